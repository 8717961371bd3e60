// Text that is long enough to be decoded in stretches. Two files run these tests, one on each side of `#native`.

import { createDecoder, type Format, ParseError, p } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { sse } from 'chunkwise/sse';
import fc from 'fast-check';
import { expect, test } from 'vitest';

type Row = [string, string, string];
type Options = NonNullable<Parameters<typeof createDecoder>[2]>;

const RUNS = Number(process.env.PROPERTY_RUNS ?? 12);
const PIECES = ['', 'a', 'plain ascii words', '\x7f', 'é', 'Ċ', '東京', '🌱', '\ufffd', '\ufeff', 'ÿ'];

const field = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join(''));
const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
const until = (delimiter: string) => p.terminated(p.textUntil(delimiter), delimiter);
const latin1Of = (text: string) => Buffer.from(text).toString('latin1');

interface Kind {
  readonly format: Format<unknown>;
  write(row: Row, lineEnd: string): string;
  value(row: Row): unknown;
}

const KINDS: Record<string, Kind> = {
  lines: { format: lines(), write: (row, end) => `-${row}${end}`, value: (row) => `-${row}` },
  'events that end with their data': {
    format: sse(),
    write: ([id, , data], end) => `id: ${id}${end}event: é${end}data: ${data}${end}${end}`,
    value: ([id, , data]) => ({ event: 'é', data, id }),
  },
  'events with comments and several lines': {
    format: sse(),
    write: ([id, event, data], end) =>
      `${id === '' ? `:${data}${end}` : ''}data: ${data}${end}event: -${event}${end}data: ${id}${end}id: ${id}${end}${end}`,
    value: ([id, event, data]) => ({ event: `-${event}`, data: `${data}\n${id}`, id }),
  },
  'events with short ids': {
    format: sse(),
    write: ([id, , data], end) => `id: ${id.length}${end}data: ${data}${end}${end}`,
    value: ([id, , data]) => ({ event: 'message', data, id: `${id.length}` }),
  },
  CSV: {
    format: csv({ header: false, delimiter: ',' }),
    write: ([first, second, third], end) => `-${first},${quoted(second && `${second}",`)},${third}${end}`,
    value: ([first, second, third]) => [`-${first}`, second && `${second}",`, third],
  },
  'CSV with types': {
    format: csv({ columns: ['a', 'n', 'b', 'c'], delimiter: ',', types: { n: Number, b: (text) => [text] } }),
    write: ([a, b, c], end) => `-${a},${a.length},${b},${c}${end}`,
    value: ([a, b, c]) => ({ a: `-${a}`, n: a.length, b: [b], c }),
  },
  NDJSON: { format: ndjson(), write: (row, end) => JSON.stringify({ row }) + end, value: (row) => ({ row }) },
  'records that end beyond ASCII': {
    format: until('。'),
    write: (row) => `-${row}。`,
    value: (row) => `-${row}`,
  },
  'a grammar that looks ahead and skips': {
    format: p
      .seq('-', p.lookahead(p.textUntil(';')), until(','), p.skipWhile(/[^,]/), ',', until(';'))
      .map(([, all, first, , , third]) => [all, first, third]),
    write: (row) => `-${row};`,
    value: (row) => [`${row}`, row[0], row[2]],
  },
  'a grammar that searches for DEL': {
    format: p.seq(until(','), until('\x7f'), p.textWhile(/[^;]/), ';').map((parts) => parts.slice(0, 3)),
    write: ([first, second]) => `-${first},${second}\x7f;`,
    value: ([first, second]) => [`-${first}`, ...`${second}\x7f`.split(/\x7f(.*)/s, 2)],
  },
  'a grammar with a run up to DEL': {
    format: p.terminated(p.textWhile(/[^\x7f]/), '\x7f'),
    write: (row) => `${`${row}`.replaceAll('\x7f', '')}\x7f`,
    value: (row) => `${row}`.replaceAll('\x7f', ''),
  },
  'a grammar with Latin-1 values': {
    format: p
      .seq(until(','), p.text(p.terminated(p.integer, ':'), { encoding: 'latin1' }), ';')
      .map((parts) => parts.slice(0, 2)),
    write: ([first, second]) => `-${first},${Buffer.byteLength(second)}:${second};`,
    value: ([first, second]) => [`-${first}`, latin1Of(second)],
  },
};

/** Some rows repeated, among rows of ASCII, so that the text is dense in places and sparse in others. */
const rowsAndCuts = fc
  .record({
    rows: fc.array(fc.tuple(field, field, field), { minLength: 1, maxLength: 12 }),
    runs: fc.array(fc.tuple(fc.boolean(), fc.constantFrom(1, 7, 90, 900)), { minLength: 2, maxLength: 6 }),
    lineEnd: fc.constantFrom('\n', '\n', '\r\n', '\r'),
    sizes: fc.array(fc.oneof(fc.integer({ min: 1, max: 5000 }), fc.constant(200_000)), { minLength: 1 }),
    compile: fc.boolean(),
  })
  .map(({ rows, runs, ...rest }) => ({
    ...rest,
    rows: runs.flatMap(([isAscii, count]) =>
      Array.from(
        { length: count },
        (_, index): Row => (isAscii ? ['a', 'b', `${index}`] : rows[index % rows.length]),
      ),
    ),
  }));

function outcome(format: Format<unknown>, input: Uint8Array, sizes: number[], options: Options) {
  const values: unknown[] = [];
  const decoder = createDecoder(format, (value) => values.push(value), options);
  try {
    for (let start = 0, index = 0; start < input.length; index++) {
      const end = start + Math.max(sizes[index % sizes.length], index);
      decoder.write(input.subarray(start, end));
      start = end;
    }
    decoder.end();
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    values.push([error.code, error.offset, error.line, error.column]);
  }
  return JSON.stringify(values);
}

export function testLongText(): void {
  test.each(Object.entries(KINDS))('%s: long text is right for any cuts', (_, { format, write, value }) => {
    fc.assert(
      fc.property(rowsAndCuts, ({ rows, lineEnd, sizes, compile }) => {
        const input = Buffer.from(rows.map((row) => write(row, lineEnd)).join(''));
        expect(outcome(format, input, sizes, { compile })).toBe(JSON.stringify(rows.map(value)));
      }),
      { seed: 1, numRuns: RUNS },
    );
  });

  // Under `copy` each value is decoded by itself.
  test.each(Object.entries(KINDS))('%s: a wrong byte in long text has its place', (_, { format, write }) => {
    const byte = fc.constantFrom(0xff, 0x80, 0xe2, 0xf0);
    const invalidText = fc.constantFrom('error' as const, 'replace' as const);
    fc.assert(
      fc.property(
        rowsAndCuts,
        fc.nat(),
        byte,
        invalidText,
        ({ rows, lineEnd, sizes, compile }, at, byte, invalidText) => {
          const input = Buffer.from(rows.map((row) => write(row, lineEnd)).join(''));
          input[input.length - 1 - (at % input.length)] = byte;
          const plain = outcome(format, input, [input.length], { invalidText, copy: true, compile: false });
          expect(outcome(format, input, sizes, { invalidText, compile })).toBe(plain);
        },
      ),
      { seed: 2, numRuns: RUNS },
    );
  });

  test.each(['utf-16le', 'utf-16be'])('long text in %s is right up to a lone surrogate', (encoding) => {
    const flaw = fc.constantFrom('', '\ud800', '\udc00');
    fc.assert(
      fc.property(rowsAndCuts, flaw, ({ rows, sizes }, flaw) => {
        const texts = rows.map((row) => `-${row}`);
        const good = `${texts.join('\n')}\n`;
        // At an odd address, where no Uint16Array can lie.
        const input = Buffer.from(
          `\0${Buffer.from(`${good}é${flaw}\n`, 'utf16le').toString('latin1')}`,
          'latin1',
        ).subarray(1);
        if (encoding === 'utf-16be') input.swap16();
        const last = flaw ? ['INVALID_ENCODING', Buffer.byteLength(good) + 2, rows.length + 1, 2] : 'é';
        expect(outcome(lines(), input, sizes, { encoding })).toBe(JSON.stringify([...texts, last]));
      }),
      { seed: 3, numRuns: RUNS },
    );
  });

  test('long text in a one-byte encoding is right up to a byte that it lacks', () => {
    const input = Buffer.from(`${'\x80 \xe1\xe2\xe3 plain\n'.repeat(5000)}\xe1\xd2\n`, 'latin1');
    const expected = [...Array(5000).fill('€ αβγ plain'), ['INVALID_ENCODING', 5000 * 17 + 2, 5001, 2]];
    expect(outcome(lines(), input, [50_000], { encoding: 'windows-1253' })).toBe(JSON.stringify(expected));
  });
}
