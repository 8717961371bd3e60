import { createEncoder, p } from 'chunkwise';
import { checkEncoding } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';
import { latin1 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

function groupsOf(value: bigint): number[] {
  return value < 128n ? [Number(value)] : [Number(value % 128n) + 128, ...groupsOf(value / 128n)];
}

const random = new Random(64);
const widths = Array.from({ length: 64 }, (_, index) => BigInt(index + 1));
const randomBits = () => (BigInt(random.below(2 ** 32)) << 32n) | BigInt(random.below(2 ** 32));
/** The least, the most and another value of each number of bits. */
const stored = [
  0n,
  ...widths.flatMap((width) => [1n << (width - 1n), (1n << width) - 1n, randomBits() >> (64n - width)]),
];

describe.each([
  ['varint64', p.varint64, (value: bigint) => value, [-1n, 2n ** 64n]],
  [
    'zigzag64',
    p.zigzag64,
    (value: bigint) => (value % 2n === 0n ? value / 2n : -(value + 1n) / 2n),
    [-(2n ** 63n) - 1n, 2n ** 63n],
  ],
])('%s', (_, parser, meaningOf, beyond) => {
  const values = stored.map(meaningOf);

  test('reads values of every width', () => {
    expectResult(parser, Uint8Array.from(stored.flatMap(groupsOf)), { values }, { singleCuts: 60 });
  });

  test('writes them in the fewest bytes', () => {
    const { written } = checkEncoding(parser, values);
    expect(written.map(({ bytes }) => [...bytes])).toEqual(stored.map(groupsOf));
  });

  test('reads groups of zeros at the end', () => {
    expectResult(parser, `\x82${'\x80'.repeat(8)}\0`, { values: [meaningOf(2n)] });
  });

  test.each([
    [`${'\x80'.repeat(9)}\x02`, 'UNEXPECTED_INPUT', 'too large for 64 bits'],
    [`${'\xff'.repeat(9)}\x7f`, 'UNEXPECTED_INPUT', 'too large for 64 bits'],
    [`${'\x80'.repeat(10)}\0`, 'UNEXPECTED_INPUT', 'at most 10 bytes'],
    ['\x80\x80', 'UNEXPECTED_END', 'a varint'],
  ])('fails rather than wrap (%#)', (input, error, message) => {
    expect(expectResult(parser, input, { values: [], error })?.message).toContain(message);
  });

  test('refuses to write what is beyond 64 bits, or no bigint', () => {
    const { written, refused } = checkEncoding(parser, [...beyond, 1 as never, '1' as never]);
    expect(written).toEqual([]);
    for (const { error } of refused)
      expect(error.message).toContain(`a bigint from ${beyond[0] + 1n} to ${beyond[1] - 1n}`);
  });

  test('serves as a length and as a count', () => {
    const record = p.struct({ name: p.text(parser), items: p.counted(parser, p.u8) });
    const value = { name: 'a'.repeat(200), items: [7, 8] };
    expect(checkEncoding(record, [value]).refused).toEqual([]);
  });
});

test('a length has the bytes of its varint', () => {
  expect(createEncoder(p.text(p.varint64))('ab')).toEqual(latin1('\x02ab'));
  expect(createEncoder(p.text(p.zigzag64))('ab')).toEqual(latin1('\x04ab'));
});

test('an impossible length is a ParseError', () => {
  const error = expectResult(p.text(p.zigzag64), '\x01', { values: [], error: 'UNEXPECTED_INPUT' });
  expect(error?.message).toContain('-1 is not a possible length');
  expect(() => expectResult(p.bytes(p.varint64), `${'\xff'.repeat(9)}\x01a`, { values: [] })).toThrow(
    expect.objectContaining({ name: 'ParseError' }),
  );
});

test('a derived field may be a bigint', () => {
  const parser = p
    .struct({ length: p.varint64, id: p.u8 })
    .extend((earlier) => p.struct({ name: p.text(earlier.field('length')) }), { derived: ['length'] });
  const name = 'a'.repeat(300);
  expect(checkEncoding(parser, [{ id: 7, name }]).written[0].bytes).toEqual(latin1(`\xac\x02\x07${name}`));
});
