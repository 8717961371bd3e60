// Reading less of JSON and NDJSON, and the rows that are measured beside those.

import { lineByLine, throughDecoder } from '../support/drivers.js';
import { duckdb } from '../support/duckdb.js';
import { corpus, generatedText, generator, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';
import { joinedText, wholeText } from '../support/text.js';
import { record } from './json.js';

const SIZE = 6e6;
const MEMBERS = ['asin', 'rating', 'totalReviews'];

/** The file has a header and then an array for each phone. Here each becomes the text of an object. */
function phones(bytes) {
  const [names, ...rows] = bytes
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return rows.map((row) =>
    JSON.stringify(Object.fromEntries(names.map((name, index) => [name, row[index]]))),
  );
}

/** Flat records that are mostly long strings, as the phones are. Of those, one in 38 has text beyond ASCII, here `mark`. */
function products(mark) {
  const random = generator();
  const link = (words) => `https://shop.example/${random.words(words).replaceAll(' ', '-')}`;
  return Array.from({ length: 800 }, (_, index) =>
    JSON.stringify({
      asin: `B0${10_000_000 + random.below(90_000_000)}`,
      brand: random.word(),
      title: random.words(6 + random.below(12)) + (index % 38 === 0 ? mark : ''),
      url: link(9),
      image: link(11),
      rating: (10 + random.below(41)) / 10,
      reviewUrl: link(4),
      totalReviews: random.below(1000),
      prices: `$${random.below(900)}.99`,
    }),
  );
}

/** The text of the items, with its indentation. */
const performances = (bytes) => [/"performances": \[(.*?)\n {4}\]/s.exec(bytes.toString())[1]];

/** Indented, nested records that are mostly numbers, as the performances are. */
function shows() {
  const random = generator();
  const id = () => 100_000_000 + random.below(900_000_000);
  const some = (most, make) => Array.from({ length: 1 + random.below(most) }, make);
  const show = () => ({
    eventId: id(),
    id: id(),
    logo: null,
    prices: some(6, () => ({ amount: random.below(100_000), seatCategoryId: id() })),
    seatCategories: some(6, () => ({ areas: some(16, () => ({ areaId: id(), blockIds: [] })), id: id() })),
    venueCode: random.word(),
  });
  return Array.from({ length: 240 }, () => JSON.stringify(show(), null, 4).replace(/^/gm, ' '.repeat(8)));
}

const asLines = (records) => repeated(Buffer.from(`${records.join('\n')}\n`), SIZE);

function asDocument(items) {
  const copies = repeated(Buffer.from(`${items},`), SIZE).subarray(0, -1);
  return Buffer.from(`{"items":[${copies}],"meta":{"page":1,"next":null}}`);
}

const flatInputs = (shape) => ({
  'amazon_cellphones.ndjson, as objects': corpus(
    'ndjson/simdjson-examples/amazon_cellphones.ndjson',
    (bytes) => shape(phones(bytes)),
  ),
  'generated, flat': () => shape(products('™')),
});

const nestedInputs = {
  'citm_catalog.json, performances': corpus('json/simdjson-examples/citm_catalog.json', (bytes) =>
    asDocument(performances(bytes)),
  ),
  'generated, nested': () => asDocument(shows()),
};

/** `valuesOf` takes from the parsed document what the path does. `value` does so for DuckDB, whose `read_json` is far slower. */
function pathRow({ path, inputs, valuesOf, value, floor }) {
  const parsing = (decoding) => (chunks) => {
    const text = decoding(chunks);
    return (emit) => {
      for (const found of valuesOf(JSON.parse(text()))) emit(found);
    };
  };
  return {
    name: `JSON, ${path}`,
    inputs,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/json').json({ path })),
      'JSON.parse, decoding each chunk': parsing(joinedText),
      'JSON.parse, decoding the quickest way': parsing(wholeText),
      DuckDB: duckdb((file) => `SELECT ${value} AS value FROM read_text('${file}')`),
    },
    normalize: (found, contender) => (contender !== 'DuckDB' ? found : (found.value.entries ?? found.value)),
    floors: { 'JSON.parse, decoding each chunk': floor },
  };
}

const memberRow = (name, type, inputs, floor) =>
  pathRow({
    path: `$.items[*].${name}`,
    inputs,
    valuesOf: ({ items }) => items.map((item) => item[name]),
    value: `unnest(json_extract_string(content, '$.items[*].${name}')::${type}[])`,
    floor,
  });

/** Records of which each has a `null`, as rows of a database do. */
const recordsWithNull = (extend) => () => {
  const random = generator();
  const values = [];
  let size = 0;
  while (size < SIZE) {
    values.push(extend(JSON.parse(record(random, values.length)), { deletedAt: null }));
    size += JSON.stringify(values.at(-1)).length + 1;
  }
  return { size, values };
};

const encodingWith =
  (encode) =>
  ({ values }) =>
  (emit) => {
    for (const value of values) emit(encode(value));
  };

const encodingRow = {
  name: 'encodeNdjson, values with a null',
  inputs: { generated: recordsWithNull(Object.assign) },
  contenders: {
    chunkwise: (input) => encodingWith(load('chunkwise/json').encodeNdjson)(input),
    'JSON.stringify': encodingWith((value) => `${JSON.stringify(value)}\n`),
  },
  floors: { 'JSON.stringify': 0.7 },
};

const asinRow = memberRow('asin', 'VARCHAR', flatInputs(asDocument), 3);

const membersRow = {
  name: 'NDJSON, 3 members',
  inputs: flatInputs(asLines),
  contenders: {
    chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/json').ndjson({ select: MEMBERS })),
    'split and JSON.parse': (chunks) =>
      lineByLine(chunks, (line) => {
        const { asin, rating, totalReviews } = JSON.parse(line);
        return { asin, rating, totalReviews };
      }),
    DuckDB: duckdb(
      (file) =>
        `SELECT * FROM read_ndjson('${file}', columns = {asin: 'VARCHAR', rating: 'DOUBLE', totalReviews: 'INTEGER'})`,
    ),
  },
  floors: { 'split and JSON.parse': 3.5 },
};

/** The same contest on an input that suits the peer better than those for which the floor was set. */
const withoutFloor = ({ floors, ...row }, remark, inputs) => ({
  ...row,
  name: `${row.name}, ${remark}`,
  inputs,
});

/** One character beyond Latin-1 doubles the size of the peer's string, and the phones have some in each chunk. */
const onAscii = (row, shape) =>
  withoutFloor(row, 'all ASCII', { 'generated, flat': () => shape(products('')) });

export default [
  asinRow,
  onAscii(asinRow, asDocument),
  memberRow('eventId', 'INTEGER', nestedInputs, 2.8),
  pathRow({
    path: '$.meta',
    inputs: nestedInputs,
    valuesOf: ({ meta }) => [meta],
    value: `json_extract(content, '$.meta')::STRUCT(page INTEGER, next VARCHAR)`,
    floor: 3.5,
  }),
  membersRow,
  onAscii(membersRow, asLines),
  {
    name: 'NDJSON against split and JSON.parse',
    inputs: {
      ...generatedText((random, index) => `${record(random, index)}\n`, { size: SIZE }),
      ...flatInputs(asLines),
    },
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/json').ndjson()),
      'split and JSON.parse': (chunks) => lineByLine(chunks, JSON.parse),
    },
    floors: { 'split and JSON.parse': 1 },
  },
  encodingRow,
  // On Node 20 each of these objects has a hidden class of its own, which slows every look at it.
  withoutFloor(encodingRow, 'made by a spread', {
    generated: recordsWithNull((value, more) => ({ ...value, ...more })),
  }),
];
