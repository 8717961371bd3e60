import { throughDecoder, throughPipeline } from '../support/drivers.js';
import { corpus, generatedText, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';
import { udsv } from '../support/specialists.js';
import { quickestDecoder } from '../support/text.js';

export const ORDER_HEADER = 'id,date,customer,city,quantity,price,status,note\n';

export const order = ({ below, pick, word, words }, index) =>
  [
    index,
    `20${10 + below(15)}-0${1 + below(9)}-1${below(10)}`,
    words(2),
    word(),
    below(500),
    `${below(1000)}.${10 + below(90)}`,
    pick(['open', 'paid', 'sent', '']),
    below(4) > 0 ? words(3) : `"${words(2)}, ${below(5) > 0 ? word() : `""${word()}""`}"`,
  ].join(',');

const generated = generatedText((random, index) => `${order(random, index)}\n`, {
  head: ORDER_HEADER,
});

/** The header once, and the rows many times. */
function lengthened(file) {
  const bytes = file.at(-1) === 0x0a ? file : Buffer.concat([file, Buffer.from('\n')]);
  const headerEnd = bytes.indexOf('\n') + 1;
  return Buffer.concat([bytes.subarray(0, headerEnd), repeated(bytes.subarray(headerEnd))]);
}

const inputs = {
  ...generated,
  'RAPTOR, numeric': corpus('csv/fivethirtyeight/modern_RAPTOR_by_player.csv', lengthened),
  'flying etiquette, some quotes': corpus('csv/fivethirtyeight/flying-etiquette.csv', lengthened),
  'countries, quoted, non-ASCII': corpus('csv/countries/countries.csv', lengthened),
};

const ours = (options) => (chunks) => throughDecoder(chunks, load('chunkwise/csv').csv(options));

/** RFC 4180 for files with commas and LF, and no check of the width. */
function withCombinators(chunks) {
  const { p } = load('chunkwise');
  const field = p.alt(p.quoted({ escape: '"' }), p.textWhile(/[^,\n]/));
  const row = p.seq(p.sepBy(field, ','), '\n').map(([fields]) => fields);
  return throughDecoder(chunks, row);
}

/** The whole lines among the first `length` code units of a generated input. */
function textOf(input, length) {
  const text = generated[input]().toString();
  return text.slice(0, text.lastIndexOf('\n', length) + 1);
}

const inEncoding = (encoding, name, encoded) => ({
  name: `CSV in ${name}`,
  inputs: encoded,
  contenders: {
    chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/csv').csv(), { encoding }),
    uDSV: udsv('stringObjs', undefined, undefined, encoding),
  },
});

export default [
  {
    name: 'CSV to objects',
    inputs,
    contenders: { chunkwise: ours({}), uDSV: udsv('stringObjs') },
    floors: { uDSV: 1 },
  },
  {
    ...inEncoding('utf-16le', 'UTF-16', {
      'generated, ASCII': () => Buffer.from(textOf('generated, ASCII', 3e6), 'utf16le'),
      'generated, non-ASCII': () => Buffer.from(textOf('generated, non-ASCII', 3e6), 'utf16le'),
    }),
    floors: { uDSV: 0.5 },
  },
  inEncoding('windows-1252', 'windows-1252', {
    'generated, with accents': () =>
      Buffer.from(textOf('generated, ASCII', 6e6).replaceAll('ber', 'bér'), 'latin1'),
  }),
  {
    name: 'CSV to arrays',
    inputs,
    contenders: {
      chunkwise: ours({ header: false }),
      'chunkwise, with combinators': withCombinators,
      uDSV: udsv('stringArrs', { header: () => [] }),
    },
    floors: { uDSV: 1 },
  },
  {
    name: 'CSV with three numeric columns',
    inputs: generated,
    contenders: {
      chunkwise: ours({ types: { id: Number, quantity: Number, price: Number } }),
      'chunkwise, checked by parsers': (chunks) => {
        const { integer, decimal } = load('chunkwise').p;
        return ours({ types: { id: integer, quantity: integer, price: decimal } })(chunks);
      },
      uDSV: udsv('typedObjs', {}, ({ cols }) => {
        for (const column of cols) {
          column.type = ['id', 'quantity', 'price'].includes(column.name) ? 'n' : 's';
          column.repl = {};
        }
      }),
    },
  },
  {
    name: 'CSV with the place of each row',
    inputs,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/csv').csv(), { located: true }),
      'chunkwise, without located': ours({}),
    },
    normalize: (row, contender) => (contender === 'chunkwise' ? row.value : row),
    floors: { 'chunkwise, without located': 0.6 },
  },
  {
    name: 'CSV with the place of each row, in a pipeline',
    inputs,
    contenders: {
      chunkwise: (chunks) =>
        throughPipeline(chunks, () =>
          load('chunkwise/node').toTransform(load('chunkwise/csv').csv(), { located: true }),
        ),
      'csv-parse, with info and raw': async (chunks) => {
        const { parse } = await import('csv-parse');
        return throughPipeline(chunks, () => parse({ columns: true, info: true, raw: true }));
      },
    },
    normalize: (row, contender) => (contender === 'chunkwise' ? row.value : row.record),
    floors: { 'csv-parse, with info and raw': 5 },
  },
  {
    name: 'CSV in a pipeline',
    inputs,
    contenders: {
      chunkwise: (chunks) =>
        throughPipeline(chunks, () => load('chunkwise/node').toTransform(load('chunkwise/csv').csv())),
      'csv-parse': async (chunks) => {
        const { parse } = await import('csv-parse');
        return throughPipeline(chunks, () => parse({ columns: true }));
      },
      papaparse: async (chunks) => {
        const { default: papa } = await import('papaparse');
        // It decodes each chunk on its own, which breaks a character that a chunk cuts, so it is given strings.
        const openDecoder = quickestDecoder(chunks);
        return (emit) => {
          const texts = chunks.map(openDecoder());
          return throughPipeline(texts, () => papa.parse(papa.NODE_STREAM_INPUT, { header: true }))(emit);
        };
      },
    },
  },
];
