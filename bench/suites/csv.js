import { throughDecoder, throughPipeline } from '../support/drivers.js';
import { duckdb } from '../support/duckdb.js';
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
function lengthened(file, size) {
  const bytes = file.at(-1) === 0x0a ? file : Buffer.concat([file, Buffer.from('\n')]);
  const headerEnd = bytes.indexOf('\n') + 1;
  return Buffer.concat([bytes.subarray(0, headerEnd), repeated(bytes.subarray(headerEnd), size)]);
}

const RAPTOR = 'csv/fivethirtyeight/modern_RAPTOR_by_player.csv';
const COUNTRIES = 'csv/countries/countries.csv';

const inputs = {
  ...generated,
  'RAPTOR, numeric': corpus(RAPTOR, lengthened),
  'flying etiquette, some quotes': corpus('csv/fivethirtyeight/flying-etiquette.csv', lengthened),
  'countries, quoted, non-ASCII': corpus(COUNTRIES, lengthened),
};

const SIZE = 6e6;

/** A file under `header`, whose fields are `field(random, column)`. */
function generatedTable(header, field) {
  const row = (random) => `${header.map((_, column) => field(random, column))}\n`;
  return generatedText(row, { head: `${header}\n`, size: SIZE });
}

/** `count` names, with those that `known` has at their indexes. */
const headerOf = (count, known) =>
  Array.from({ length: count }, (_, index) => known[index] ?? `other${index}`);

// The generated tables have the selected columns where the corpora have them.
const PLAYER_COLUMNS = { 0: 'player_name', 2: 'season', 14: 'war_total' };
const COUNTRY_COLUMNS = { 0: 'name.common', 13: 'capital', 69: 'area' };

const players = {
  'RAPTOR, numeric': corpus(RAPTOR, (file) => lengthened(file, SIZE)),
  'generated, numeric': generatedTable(headerOf(21, PLAYER_COLUMNS), ({ below, words }, column) => {
    if (column < 2) return words(2 - column);
    if (column < 5) return below(5000);
    return (below(2 ** 30) / 2 ** 26 - 8).toFixed(below(4) > 0 ? 9 : 15);
  })['generated, ASCII'],
};

const countries = {
  'countries, quoted, non-ASCII': corpus(COUNTRIES, (file) => lengthened(file, SIZE)),
  'generated, quoted, non-ASCII': generatedTable(
    headerOf(76, COUNTRY_COLUMNS),
    ({ below, words }) => `"${words(1 + below(3))}"`,
  )['generated, non-ASCII'],
};

const events = {
  'generated, ASCII': generatedTable(['day', 'time', 'count', 'amount'], ({ below }, column) => {
    if (column > 1) return column === 2 ? below(500) : `${below(1000)}.${10 + below(90)}`;
    const time = new Date(1e12 + 1000 * below(1e9) + below(1000)).toISOString();
    return column === 0 ? time.slice(0, 10) : time;
  })['generated, ASCII'],
};

const ours = (options) => (chunks) => throughDecoder(chunks, load('chunkwise/csv').csv(options));

/** uDSV's typed objects, with its letter for each column from `typeOf(name, index)`. An empty number is null. */
const typedUdsv = (typeOf) =>
  udsv('typedObjs', {}, ({ cols }) => {
    for (const [index, column] of cols.entries()) {
      column.type = typeOf(column.name, index);
      column.repl = column.type === 's' ? {} : { empty: null };
    }
  });

/** DuckDB is told all about the file, as uDSV is. Finding that out would take five times as long as the query. */
function duckdbDialect([first]) {
  const names = first.toString().split(/\r?\n/, 1)[0].replaceAll('"', '').split(',');
  const columns = names.map((name) => `'${name}': 'VARCHAR'`);
  return `auto_detect = false, header = true, delim = ',', quote = '"', escape = '"', columns = {${columns}}`;
}

/** uDSV cannot leave columns out. Its rows are cut down for the comparison, outside the timing. */
function selectionRow(name, tables, columns, floor) {
  const select = Object.values(columns);
  const list = select.map((column) => `coalesce("${column}", '') AS "${column}"`);
  return {
    name,
    inputs: tables,
    contenders: {
      chunkwise: ours({ select }),
      'chunkwise, without code generation': (chunks) =>
        throughDecoder(chunks, load('chunkwise/csv').csv({ select }), { compile: false }),
      'chunkwise, without select': ours({}),
      uDSV: udsv('stringObjs'),
      DuckDB: duckdb((path, chunks) => `SELECT ${list} FROM read_csv('${path}', ${duckdbDialect(chunks)})`),
    },
    normalize: (row, contender) =>
      /uDSV|without select/.test(contender)
        ? Object.fromEntries(select.map((column) => [column, row[column]]))
        : row,
    floors: { uDSV: floor },
  };
}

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
    floorsOn: { 'generated, non-ASCII': { uDSV: 0.9 } },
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
  selectionRow('CSV, 3 columns of 21', players, PLAYER_COLUMNS, 2),
  selectionRow('CSV, 3 columns of 76', countries, COUNTRY_COLUMNS, 2.3),
  {
    name: 'CSV, 19 numeric columns',
    inputs: players,
    contenders: {
      chunkwise: (chunks) => {
        const { csvTypes } = load('chunkwise/csv');
        const names = chunks[0].toString().split('\n', 1)[0].split(',').slice(2);
        return ours({ types: Object.fromEntries(names.map((name) => [name, csvTypes.number()])) })(chunks);
      },
      uDSV: typedUdsv((_, index) => (index < 2 ? 's' : 'n')),
    },
    floors: { uDSV: 1.1 },
  },
  {
    name: 'CSV, two ISO dates and two numbers',
    inputs: events,
    contenders: {
      chunkwise: (chunks) => {
        const { date, number } = load('chunkwise/csv').csvTypes;
        return ours({ types: { day: date(), time: date(), count: number(), amount: number() } })(chunks);
      },
      uDSV: typedUdsv((_, index) => (index < 2 ? 'd' : 'n')),
    },
    floors: { uDSV: 0.6 },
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
