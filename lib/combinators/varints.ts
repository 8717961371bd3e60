// Integers in groups of seven bits.

import { byteSet } from '../grammar/character-set.ts';
import { type Convert, createNode, type Filter, pickNode } from '../grammar/node.ts';
import { atom, capture, runNode } from './building.ts';
import { exact } from './numbers.ts';
import { Parser } from './parser.ts';

const continued = runNode(
  byteSet((byte) => byte >= 0x80, 'a byte'),
  0,
  9,
);
const last = runNode(
  byteSet((byte) => byte < 0x80, 'a byte'),
  1,
  1,
);

const groups = pickNode(0, [continued, last]);

function valueOfGroups(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let position = end - 1; position >= start; position--) value = value * 128 + (bytes[position] & 0x7f);
  return value;
}

function groupsAs<T>(convert: Convert<unknown, T>): Parser<T> {
  return atom('a varint of at most 10 bytes', capture(groups, convert));
}

function grouped(kind: 'varint' | 'zigzag', convert: Convert<unknown, number>): Parser<number> {
  return exact(groupsAs(convert), { kind });
}

/** An unsigned integer in groups of seven bits, lowest first (LEB128). Beyond 2^53 it fails rather than round. */
export const varint: Parser<number> = grouped('varint', (input, start, end) =>
  valueOfGroups(input.bytes, start, end),
);

/** A signed varint, as in Protocol Buffers and Avro: 0, -1, 1, -2 are stored as 0, 1, 2, 3. Beyond ±2^53 it fails. */
export const zigzag: Parser<number> = grouped('zigzag', ({ bytes }, start, end) => {
  // The sign is taken off first, since with it the largest values would be rounded.
  const half = valueOfGroups(bytes, start + 1, end) * 64 + ((bytes[start] & 0x7f) >> 1);
  return bytes[start] & 1 ? -half - 1 : half;
});

/** A bigint is made from its two halves in one step, where arithmetic would make one for each group. */
const halves = /* @__PURE__ */ new DataView(new ArrayBuffer(8));

const WITHIN_64_BITS: Filter = {
  test: (value) => value !== undefined,
  message: () => 'The integer is too large for 64 bits',
};

function grouped64(
  kind: 'varint64' | 'zigzag64',
  join: (high: number, low: number) => bigint,
): Parser<bigint> {
  const { node } = groupsAs(({ bytes }, start, end) => {
    // The tenth group has room for one bit.
    if (end - start === 10 && bytes[end - 1] > 1) return undefined;
    let high = 0;
    let low = 0;
    for (let position = end - 1; position >= start; position--) {
      high = (high << 7) | (low >>> 25);
      low = (low << 7) | (bytes[position] & 0x7f);
    }
    return join(high, low);
  });
  return new Parser(createNode('filter', WITHIN_64_BITS, [node], { kind }));
}

/** As `varint`, as a bigint. Beyond 64 bits it fails rather than wrap. */
export const varint64: Parser<bigint> = grouped64('varint64', (high, low) => {
  halves.setInt32(0, low, true);
  halves.setInt32(4, high, true);
  return halves.getBigUint64(0, true);
});

/** As `zigzag`, as a bigint. Beyond 64 bits it fails rather than wrap. */
export const zigzag64: Parser<bigint> = grouped64('zigzag64', (high, low) => {
  const sign = -(low & 1);
  halves.setInt32(0, ((low >>> 1) | (high << 31)) ^ sign, true);
  halves.setInt32(4, (high >>> 1) ^ sign, true);
  return halves.getBigInt64(0, true);
});
