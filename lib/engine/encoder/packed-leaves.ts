// How numbers are written that are packed into bits or groups of bits.

import type { BitField, PackedNumber } from '../../grammar/inverse.ts';
import { domain, NUMBER } from './domain.ts';
import { isIntegerIn, SAFE_COUNT, SAFE_INTEGER } from './number-leaves.ts';
import type { Output } from './output.ts';
import type { Leaf } from './parts.ts';

export function packedLeaf(inverse: PackedNumber): Leaf {
  return inverse.kind === 'bit field' ? bitFieldLeaf(inverse) : VARINT_LEAVES[inverse.kind]();
}

/** The fields of a group are written in order, ahead of the position, and the last one moves past them all. */
function bitFieldLeaf({ offset, width, advance }: BitField): Leaf {
  const most = 2 ** width - 1;
  const firstByte = offset >> 3;
  const lastByte = (offset + width - 1) >> 3;
  const earlierBits = 0xff00 >> (offset & 7);
  const spareBits = -(offset + width) & 7;
  return {
    kind: 'leaf',
    expected: `an integer from 0 to ${most}`,
    takes: domain(NUMBER, 0, most),
    write(output, value) {
      if (!isIntegerIn(value, 0, most)) return false;
      const bytes = output.reserve(lastByte + 1);
      const start = output.position;
      const kept = bytes[start + firstByte] & earlierBits;
      bytes[start + lastByte] = value << spareBits;
      for (
        let index = lastByte - 1, higher = value >>> (8 - spareBits);
        index >= firstByte;
        index--, higher >>>= 8
      )
        bytes[start + index] = higher;
      bytes[start + firstByte] |= kept;
      output.position = start + advance;
      return true;
    },
  };
}

/** Writes the seven bits `lowest`, and then `higher` in further groups. */
function addGroups(output: Output, lowest: number, higher: number): true {
  let group = lowest;
  for (let left = higher; left > 0; left = Math.floor(left / 128)) {
    output.addByte(group | 0x80);
    group = left & 0x7f;
  }
  return output.addByte(group);
}

const VARINT_LEAVES = {
  varint: (): Leaf => ({
    kind: 'leaf',
    expected: SAFE_COUNT,
    takes: domain(NUMBER, 0),
    write: (output, value) =>
      isIntegerIn(value, 0, Number.MAX_SAFE_INTEGER) &&
      addGroups(output, value & 0x7f, Math.floor(value / 128)),
  }),
  zigzag: (): Leaf => ({
    kind: 'leaf',
    expected: SAFE_INTEGER,
    takes: domain(NUMBER),
    write(output, value) {
      if (!Number.isSafeInteger(value)) return false;
      const isNegative = (value as number) < 0;
      const half = isNegative ? -(value as number) - 1 : (value as number);
      return addGroups(output, ((half & 0x3f) << 1) | Number(isNegative), Math.floor(half / 64));
    },
  }),
};
