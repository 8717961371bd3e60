import { Readable, Writable } from 'node:stream';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';

const ROW_COUNT = 50_000;
const PAGE_ROWS = 1000;
const JOINED_LENGTH = 64 * 1024;

function orders(ascii) {
  const { below, pick, word, words } = generator({ ascii });
  const rows = Array.from({ length: ROW_COUNT }, (_, id) => ({
    id,
    date: `20${10 + below(15)}-0${1 + below(9)}-1${below(10)}`,
    customer: words(2),
    quantity: below(500),
    status: pick(['open', 'paid', 'sent', null]),
    note: below(4) > 0 ? words(3) : `${words(2)}, "${word()}"`,
  }));
  return { rows, size: rows.length, unit: 'M rows' };
}

async function* oneByOne(rows) {
  for (const row of rows) yield row;
}

/** The two ways in which a query gives its rows. */
const inputs = {
  'an array, ASCII': () => orders(true),
  'an array, non-ASCII': () => orders(false),
  'an async generator, ASCII': () => ({ ...orders(true), isAsync: true }),
};

/** Ways to make strings of many rows without the library's joining. All write the same CSV. */
const BY_HAND = {
  async *'encodeCsvRow, joined by hand'({ rows, isAsync }) {
    const { encodeCsvRow } = load('chunkwise/csv');
    let text = encodeCsvRow(Object.keys(rows[0]));
    const add = (row) => {
      text += encodeCsvRow([row.id, row.date, row.customer, row.quantity, row.status, row.note]);
      return text.length >= JOINED_LENGTH;
    };
    const take = () => {
      const joined = text;
      text = '';
      return joined;
    };
    if (isAsync) {
      for await (const row of oneByOne(rows)) if (add(row)) yield take();
    } else {
      for (const row of rows) if (add(row)) yield take();
    }
    yield take();
  },
  'encodeCsv, joined by hand': (input) =>
    csvOf(input)
      .pipe(load('chunkwise').groupByCount(PAGE_ROWS))
      .map((lines) => lines.join('')),
};

const sourceOf = ({ rows, isAsync }) => (isAsync ? oneByOne(rows) : rows);
const csvOf = (input) => load('chunkwise').flow(sourceOf(input)).pipe(load('chunkwise/csv').encodeCsv());

/** `ours(input, emit)` beside `send(strings, emit)` for each way of joining by hand. */
function row(name, ours, send) {
  const byHand = Object.entries(BY_HAND).map(([way, join]) => [
    way,
    async (input) => (emit) => send(join(input), emit),
  ]);
  return {
    name,
    inputs,
    contenders: { chunkwise: async (input) => (emit) => ours(input, emit), ...Object.fromEntries(byHand) },
    floors: Object.fromEntries(byHand.map(([way]) => [way, 0.77])),
  };
}

async function readAll(stream, emit) {
  for await (const chunk of stream) emit(chunk);
}

function webStreamOf(strings) {
  const iterator = strings[Symbol.asyncIterator]();
  const encoder = new TextEncoder();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(encoder.encode(value));
    },
  });
}

/** What gzip makes depends on how its input is cut, so its last eight bytes are compared: the CRC and length of that. */
function gzipSink(emit) {
  let tail = Buffer.alloc(0);
  return new Writable({
    write(chunk, _encoding, done) {
      tail = Buffer.concat([tail, chunk.subarray(-8)]).subarray(-8);
      done();
    },
    final(done) {
      emit(tail);
      done();
    },
  });
}

const intoGzip = (strings, emit) => nodePipeline(Readable.from(strings), createGzip(), gzipSink(emit));

export default [
  row(
    'CSV through toReadableStream',
    (input, emit) => readAll(load('chunkwise/web').toReadableStream(csvOf(input)), emit),
    (strings, emit) => readAll(webStreamOf(strings), emit),
  ),
  row(
    'CSV through toReadable',
    (input, emit) => readAll(load('chunkwise/node').toReadable(csvOf(input)), emit),
    (strings, emit) => readAll(Readable.from(strings, { objectMode: false }), emit),
  ),
  row(
    'CSV into gzip',
    (input, emit) => load('chunkwise/node').pipeline(csvOf(input), createGzip(), gzipSink(emit)),
    intoGzip,
  ),
  row(
    'CSV into a CompressionStream',
    (input, emit) =>
      load('chunkwise/node').pipeline(csvOf(input), new CompressionStream('gzip'), gzipSink(emit)),
    (strings, emit) =>
      nodePipeline(webStreamOf(strings).pipeThrough(new CompressionStream('gzip')), gzipSink(emit)),
  ),
  row(
    "toTransform into gzip, in Node's pipeline",
    (input, emit) => {
      const encoder = load('chunkwise/node').toTransform(load('chunkwise/csv').encodeCsv());
      return nodePipeline(Readable.from(sourceOf(input)), encoder, createGzip(), gzipSink(emit));
    },
    intoGzip,
  ),
];
