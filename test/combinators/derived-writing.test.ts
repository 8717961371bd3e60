import { createEncoder, type EarlierFields, p } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { type Any, encoding } from './encoders.ts';

const bytes = (...values: number[]) => Uint8Array.from(values);
const deriving = (head: Any, tail: (earlier: EarlierFields<Record<string, number>>) => Any): Any =>
  head.extend(tail, { derived: ['n'] });
const byN = (tail: Parameters<typeof deriving>[1]) => deriving(p.struct({ n: p.u8 }), tail);

const packet = p.bits({ version: 4, words: 4 }).extend(
  (earlier) =>
    p.struct({
      options: p.bytes(
        earlier.field('words').map(
          (words) => 4 * (words - 5),
          (length) => length / 4 + 5,
        ),
      ),
    }),
  { derived: ['words'] },
);
const columns = byN((earlier) =>
  p.struct({ names: p.counted(earlier.field('n'), p.text(1)), widths: p.counted(earlier.field('n'), p.u8) }),
);
const optionalBody = deriving(p.struct({ n: p.u8, has: p.u8 }), (earlier) =>
  p.struct({ body: p.when(earlier.field('has'), p.text(earlier.field('n'))) }),
);
const chunk: Any = p
  .struct({ id: p.text(1), size: p.varint })
  .extend((earlier) => p.struct({ chunks: p.sized(earlier.field('size'), p.many(p.lazy(() => chunk))) }), {
    derived: ['size'],
  });

describe.each([true, false])('with compile: %s', (compile) => {
  const { written, refusalOf } = encoding({ compile });

  test.each<[string, Any, unknown, string]>([
    [
      'a pad up to a known width',
      byN((earlier) => p.struct({ cells: p.counted(2, p.text(earlier.field('n'), { pad: ' ' })) })),
      { cells: ['abc', 'a'] },
      '\x03abca  ',
    ],
    [
      'zeros up to a known width',
      byN((earlier) => p.struct({ cells: p.counted(2, p.sized(earlier.field('n'), p.integer)) })),
      { cells: [123, 7] },
      '\x03123007',
    ],
    [
      'a gap of a known width',
      byN((earlier) => p.struct({ data: p.text(earlier.field('n')) }, p.skip(earlier.field('n')))),
      { data: 'ab' },
      '\x02ab\0\0',
    ],
    [
      'a length before other fields',
      deriving(p.struct({ n: p.u24be, flags: p.u8 }), (earlier) =>
        p.struct({ body: p.bytes(earlier.field('n')) }),
      ),
      { flags: 1, body: bytes(7, 8) },
      '\0\0\x02\x01\x07\x08',
    ],
    ['an adjusted length in bits', packet, { version: 4, options: bytes(1, 2, 3, 4) }, 'F\x01\x02\x03\x04'],
    ['a count that two lists agree on', columns, { names: ['a', 'b'], widths: [1, 2] }, '\x02ab\x01\x02'],
    [
      'a bigint',
      deriving(p.struct({ n: p.u64be }), (earlier) => p.struct({ a: p.text(earlier.field('n')) })),
      { a: 'é' },
      '\0\0\0\0\0\0\0\x02\xc3\xa9',
    ],
    [
      'a head that grows',
      deriving(p.struct({ n: p.integer }, ':'), (earlier) => p.struct({ a: p.text(earlier.field('n')) })),
      { a: 'a'.repeat(120) },
      `120:${'a'.repeat(120)}`,
    ],
    [
      'nested chunks',
      chunk,
      {
        id: 'a',
        chunks: [
          { id: 'b', chunks: [{ id: 'c', chunks: [] }] },
          { id: 'd', chunks: [] },
        ],
      },
      'a\x06b\x02c\0d\0',
    ],
    [
      'a field of the tail with the same name',
      byN((earlier) => p.struct({ n: p.text(earlier.field('n')) })),
      { n: 'abc' },
      '\x03abc',
    ],
    [
      'an option that has failed after counting',
      byN((earlier) =>
        p.alt(
          p.struct('a', { list: p.counted(earlier.field('n'), p.u8) }),
          p.struct('b', { list: p.sized(earlier.field('n'), p.many(p.u16be)) }),
        ),
      ),
      { list: [1, 256] },
      '\x04b\0\x01\x01\0',
    ],
    [
      'an outer field from an inner tail',
      byN((outer) =>
        p
          .struct({ m: p.u8 })
          .extend((inner) => p.struct({ a: p.text(inner.field('m')), b: p.text(outer.field('n')) }), {
            derived: ['m'],
          }),
      ),
      { a: 'x', b: 'yz' },
      '\x02\x01xyz',
    ],
    [
      'a head whose keys are not known',
      deriving(
        p.u8.map(
          (byte) => ({ n: byte & 15, kind: byte >> 4 }),
          ({ n, kind }) => (kind << 4) | n,
        ),
        (earlier) => p.struct({ a: p.text(earlier.field('n')) }),
      ),
      { kind: 3, a: 'x' },
      '1x',
    ],
  ])('%s', (_, parser, value, expected) => {
    expect(written(parser, value)).toBe(expected);
  });

  test.each<[string, Any, unknown, unknown[], string]>([
    [
      'two counts that differ',
      columns,
      { names: ['a'], widths: [1, 2] },
      ['widths'],
      'another part has given the derived field "n"',
    ],
    [
      'a count that does not fit',
      columns,
      { names: Array(256).fill('a'), widths: [] },
      ['names'],
      '0 to 255',
    ],
    [
      'a length that its field cannot express',
      packet,
      { version: 4, options: bytes(1) },
      [],
      'derived field "words" does not fit',
    ],
    ['a field that nothing determines', optionalBody, { has: 0 }, [], 'determines the derived field "n"'],
    ['the derived field itself', columns, { n: 0, names: [], widths: [] }, ['n'], 'no such field'],
    ['a wrong head, before what it leads to', optionalBody, { has: 'yes' }, ['has'], '0 to 255'],
    [
      'a wrong head that a callback trips over',
      deriving(p.struct({ n: p.u8, name: p.text(1) }), (earlier) =>
        p.struct({
          a: p.text(earlier.field('n')),
          b: p.when(
            earlier((head) => (head.name as unknown as string).startsWith('b')),
            p.u8,
          ),
        }),
      ),
      { a: '' },
      ['name'],
      'text',
    ],
  ])('%s is refused', (_, parser, value, path, message) => {
    const error = refusalOf(parser, value);
    expect(error.path).toEqual(path);
    expect(error.message).toContain(message);
  });

  test('a callback that only sometimes looks at a derived field is a TypeError when it does', () => {
    const sly = deriving(p.struct({ n: p.u8, kind: p.u8 }), (earlier) =>
      p.struct({
        a: p.text(earlier.field('n')),
        b: p.when(
          earlier((head) => head.kind === 7 && head.n > 0),
          p.u8,
        ),
      }),
    );
    expect(written(sly, { kind: 1, a: 'x' })).toBe('\x01\x01x');
    expect(() => written(sly, { kind: 7, a: 'x' })).toThrow(
      'the derived field "n" can only be a count or a length',
    );
  });
});

test.each<[string, Parameters<typeof deriving>[1], string]>([
  [
    'the whole head as a value',
    (earlier) => p.struct({ text: p.text(earlier.field('n')), head: earlier((head) => head) }),
    'can only be a count',
  ],
  [
    'a count that is never written',
    (earlier) => p.struct({ text: p.matchedText(p.counted(earlier.field('n'), 'a')) }),
    'nothing determines',
  ],
  ['no use', () => p.struct({ a: p.u8 }), 'nothing determines the derived field "n"'],
  [
    'a callback',
    (earlier) => p.struct({ a: p.text(earlier((head) => head.n)) }),
    'a: the derived field "n" can only',
  ],
  [
    'a value',
    (earlier) => p.struct({ a: p.text(earlier.field('n')), b: earlier.field('n') }),
    'b: the derived',
  ],
  [
    'a test',
    (earlier) => p.struct({ a: p.when(earlier.field('n'), p.text(earlier.field('n'))) }),
    'can only',
  ],
  ['a tag', (earlier) => p.dispatch(earlier.field('n'), { 1: p.struct({}) }), 'can only'],
  [
    'a map without an inverse',
    (earlier) => p.struct({ a: p.text(earlier.field('n').map((n) => n - 1)) }),
    '.map(to, from)',
  ],
])('%s of a derived field is a TypeError before the first value', (_, tail, message) => {
  expect(() => createEncoder(byN(tail))).toThrow(
    expect.objectContaining({ name: 'TypeError', message: expect.stringContaining(message) }),
  );
});
