// Grammars that users write: a binary record, a recursive one, classes of letters, and one for each connection.

import { throughDecoder } from '../support/drivers.js';
import { corpus, generatedText, generator } from '../support/inputs.js';
import { chevrotainJson, chunkwiseJson, peggyJson } from '../support/json-grammars.js';
import { load } from '../support/load.js';
import { wholeText } from '../support/text.js';

function sensorRecords() {
  const random = generator();
  const records = Array.from({ length: 200_000 }, (_, index) => {
    const name = Buffer.from(random.word());
    const record = Buffer.alloc(18 + name.length);
    record.writeUInt8(0x40 | random.below(16), 0);
    record.writeUInt16BE(random.below(65536), 1);
    record.writeUInt32BE(index, 3);
    record.writeDoubleBE(random.below(10_000) / 8, 7);
    record.writeInt16LE(random.below(200) - 100, 15);
    record.writeUInt8(name.length, 17);
    name.copy(record, 18);
    return record;
  });
  return Buffer.concat(records);
}

const item = (random, index) =>
  `${index > 0 ? ',' : ''}${JSON.stringify({
    id: index,
    name: random.words(3),
    price: random.below(10_000) / 100,
    tags: [random.word(), random.word()],
    stock: { open: random.below(2) === 0, note: null, sizes: [1, 2, random.below(50)] },
  })}\n`;

/** The peers take the whole text, so they join and decode the chunks first. */
const onWholeText = (makeParser) => async (chunks) => {
  const parse = await makeParser();
  const decodeAll = wholeText(chunks);
  return (emit) => emit(parse(decodeAll()));
};

/** About 2 MB of words, with each Latin letter moved to the alphabet that starts at `firstLetter`. */
const wordsFrom = (firstLetter) => () => {
  const shift = firstLetter.charCodeAt(0) - 'a'.charCodeAt(0);
  const moved = (letter) => String.fromCharCode(letter.charCodeAt(0) + shift);
  return Buffer.from(`${generator().words(250_000).toLowerCase().replace(/[a-z]/g, moved)} `);
};

const wordsOf = (characters) => ({
  name: `words of ${characters}`,
  inputs: { Latin: wordsFrom('a'), Cyrillic: wordsFrom('а') },
  contenders: {
    chunkwise(chunks) {
      const { p } = load('chunkwise');
      return throughDecoder(chunks, p.between('', p.textWhile(characters), ' '));
    },
    'a regular expression, on the whole text': (chunks) => {
      const decodeAll = wholeText(chunks);
      return (emit) => {
        const word = new RegExp(`(${characters.source}*) `, `${characters.flags}y`);
        const text = decodeAll();
        for (let match = word.exec(text); match !== null; match = word.exec(text)) emit(match[1]);
      };
    },
  },
});

/** Each chunk is all that one connection sends. */
const forEachConnection = (grammarSource) => (chunks) => {
  const { p, parseAll } = load('chunkwise');
  const grammar = grammarSource(() =>
    p.struct({ name: p.textUntil('=') }, '=', { value: p.integer }, p.newline),
  );
  return (emit) => {
    for (const chunk of chunks) for (const value of parseAll(grammar(), chunk)) emit(value);
  };
};

function connections() {
  const random = generator();
  const setting = () => `${random.word()}=${random.below(1000)}\n`;
  return Array.from({ length: 2000 }, () => Buffer.from(Array.from({ length: 20 }, setting).join('')));
}

export default [
  wordsOf(/\S/),
  wordsOf(/\p{L}/u),
  {
    name: 'a grammar built for each connection',
    inputs: { '2,000 connections of 20 records': connections },
    contenders: {
      chunkwise: forEachConnection((build) => build),
      'chunkwise, one grammar for all': forEachConnection((build) => {
        const shared = build();
        return () => shared;
      }),
    },
  },
  {
    name: 'a binary record',
    inputs: { generated: sensorRecords },
    normalize: ({ version, flags, sensor, sequence, value, offset, name }) => [
      version,
      flags,
      sensor,
      sequence,
      value,
      offset,
      name,
    ],
    contenders: {
      chunkwise(chunks) {
        const { p } = load('chunkwise');
        const head = p.bits({ version: 4, flags: 4 });
        const record = p.struct({
          head,
          sensor: p.u16be,
          sequence: p.u32be,
          value: p.f64be,
          offset: p.i16le,
          name: p.text(p.u8),
        });
        const flat = record.map(({ head, sensor, sequence, value, offset, name }) => ({
          version: head.version,
          flags: head.flags,
          sensor,
          sequence,
          value,
          offset,
          name,
        }));
        return throughDecoder(chunks, flat);
      },
      async 'binary-parser, on the whole input'(chunks) {
        const { Parser } = await import('binary-parser');
        const record = new Parser()
          .bit4('version')
          .bit4('flags')
          .uint16be('sensor')
          .uint32be('sequence')
          .doublebe('value')
          .int16le('offset')
          .uint8('length')
          .string('name', { length: 'length' });
        const all = new Parser().array('records', { type: record, readUntil: 'eof' });
        const whole = Buffer.concat(chunks);
        return (emit) => {
          for (const value of all.parse(whole).records) emit(value);
        };
      },
    },
  },
  {
    name: 'JSON as a recursive grammar',
    inputs: {
      citm_catalog: corpus('json/simdjson-examples/citm_catalog.json'),
      ...generatedText(item, { head: '[', tail: ']', size: 2e6 }),
    },
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, chunkwiseJson(load('chunkwise').p)),
      chevrotain: onWholeText(chevrotainJson),
      peggy: onWholeText(peggyJson),
    },
    floors: { chevrotain: 2, peggy: 2 },
  },
];
