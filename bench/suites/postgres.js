// The two messages of PostgreSQL's protocol that carry its data: DataRow from the server, and Bind from the client.

import { throughDecoder } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';

function rows(ascii) {
  const random = generator({ ascii });
  return Array.from({ length: 40_000 }, (_, index) => [
    String(index),
    random.words(2),
    String(random.below(10_000) / 100),
    random.below(3) === 0 ? null : random.words(5),
    `2024-03-${10 + random.below(20)} 12:00:${10 + random.below(50)}+00`,
    random.pick(['t', 'f']),
  ]);
}

const int32 = (value) => [value >> 24, value >> 16, value >> 8, value];

/** Written by hand, so that the input owes nothing to a contender. */
function dataRowOf(cells) {
  const bytesOf = (cell) =>
    cell === null ? int32(-1) : [...int32(Buffer.byteLength(cell)), ...Buffer.from(cell)];
  const body = [0, cells.length, ...cells.flatMap(bytesOf)];
  return Buffer.from([...Buffer.from('D'), ...int32(body.length + 4), ...body]);
}

const inputsAs = (shape) => ({
  'six cells, ASCII': () => shape(rows(true)),
  'six cells, non-ASCII': () => shape(rows(false)),
});

function partsOf(p) {
  const length = p.i32be.map(
    (total) => total - 4,
    (size) => size + 4,
  );
  return {
    message: (type, ...parts) => p.sized(length, p.struct({ type: p.succeed(type) }, ...parts)),
    string: p.terminated(p.textUntil('\0'), '\0'),
    cell: p.alt(p.literal(Uint8Array.of(0xff, 0xff, 0xff, 0xff)).as(null), p.text(p.i32be)),
  };
}

function fromServer(p) {
  const { message, string, cell } = partsOf(p);
  const column = p.struct({
    name: string,
    table: p.u32be,
    position: p.i16be,
    dataType: p.u32be,
    size: p.i16be,
    modifier: p.i32be,
    format: p.i16be,
  });
  const notes = p.manyUntil(p.seq(p.text(1), string), '\0');
  return p.dispatch(p.text(1), {
    1: message('parsed'),
    2: message('bound'),
    C: message('complete', { tag: string }),
    D: message('row', { fields: p.counted(p.i16be, cell) }),
    E: message('error', { notes }),
    K: message('key', { process: p.i32be, secret: p.i32be }),
    N: message('notice', { notes }),
    R: message('authentication', { method: p.i32be, data: p.rest }),
    S: message('parameter', { name: string, value: string }),
    T: message('columns', { columns: p.counted(p.i16be, column) }),
    Z: message('ready', { status: p.text(1) }),
  });
}

function bind(p) {
  const { message, string, cell } = partsOf(p);
  const formats = p.counted(p.i16be, p.i16be);
  const values = p.counted(p.i16be, cell);
  return p.preceded(
    'B',
    message('bind', { portal: string, statement: string, formats, values, resultFormats: formats }),
  );
}

function toBind(valuesOfRows) {
  const binds = valuesOfRows.map((values) => ({
    type: 'bind',
    portal: '',
    statement: 'insert_order',
    formats: values.map(() => 0),
    values,
    resultFormats: [0],
  }));
  return { binds, size: binds.length, unit: 'M messages' };
}

export default [
  {
    name: 'PostgreSQL rows, read',
    inputs: inputsAs((all) => Buffer.concat(all.map(dataRowOf))),
    normalize: ({ fields }) => fields,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, fromServer(load('chunkwise').p)),
      async 'pg-protocol'(chunks) {
        const { Parser } = await import('pg-protocol/dist/parser.js');
        return (emit) => {
          const parser = new Parser();
          for (const chunk of chunks) parser.parse(chunk, emit);
        };
      },
    },
    floors: { 'pg-protocol': 1 },
  },
  {
    name: 'PostgreSQL Bind, written',
    inputs: inputsAs(toBind),
    contenders: {
      chunkwise({ binds }) {
        const { createEncoder, p } = load('chunkwise');
        const write = createEncoder(bind(p));
        return (emit) => {
          for (const message of binds) emit(write(message));
        };
      },
      async 'pg-protocol'({ binds }) {
        const { serialize } = await import('pg-protocol');
        return (emit) => {
          for (const message of binds) emit(serialize.bind(message));
        };
      },
    },
    floors: { 'pg-protocol': 0.7 },
  },
];
