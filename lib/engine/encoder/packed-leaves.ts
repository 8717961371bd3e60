// How numbers are written that are packed into bits, groups of bits or a fixed number of digits.

import type { BitField, Digits, PackedNumber } from '../../grammar/inverse.ts';
import { BIGINT, domain, NUMBER } from './domain.ts';
import { isIntegerIn, SAFE_COUNT, SAFE_INTEGER } from './number-leaves.ts';
import type { Output } from './output.ts';
import type { Leaf } from './parts.ts';
import { tableOf } from './starts.ts';

export function packedLeaf(inverse: PackedNumber): Leaf {
  if (inverse.kind === 'bit field') return bitFieldLeaf(inverse);
  return inverse.kind === 'digits' ? digitsLeaf(inverse) : VARINT_LEAVES[inverse.kind]();
}

/** The fields of a group are written ahead of the position, each over its own bits. The last one moves past them all. */
function bitFieldLeaf({ width, isSigned, lowByte, shift, highByte, highMask, advance }: BitField): Leaf {
  const least = isSigned ? -(2 ** (width - 1)) : 0;
  const most = least + 2 ** width - 1;
  const room = Math.max(lowByte, highByte) + 1;
  const step = Math.sign(highByte - lowByte);
  const lowMask = (0xff << shift) & (step === 0 ? highMask : 0xff);
  const lowValues = 256 >> shift;
  return {
    kind: 'leaf',
    expected: `an integer from ${least} to ${most}`,
    takes: domain(NUMBER, least, most),
    write(output, value) {
      if (!isIntegerIn(value, least, most)) return false;
      const bytes = output.reserve(room);
      const start = output.position;
      const low = start + lowByte;
      bytes[low] = (bytes[low] & ~lowMask) | ((value << shift) & lowMask);
      if (step !== 0) {
        const high = start + highByte;
        // Unlike a shift, a division keeps the bits above the 32nd. Rounding down gives two's complement.
        let higher = Math.floor(value / lowValues);
        for (let at = low + step; at !== high; at += step, higher = Math.floor(higher / 256))
          bytes[at] = higher;
        bytes[high] = (bytes[high] & ~highMask) | (higher & highMask);
      }
      output.position = start + advance;
      return true;
    },
  };
}

const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyz';

function digitsLeaf({ width, radix }: Digits): Leaf {
  // Not by `**`, which an engine need not compute exactly.
  let values = 1;
  for (let place = 0; place < width && values < 2 ** 53; place++) values *= radix;
  const most = Math.min(values - 1, Number.MAX_SAFE_INTEGER);
  return {
    kind: 'leaf',
    expected: `an integer from 0 to ${most}`,
    takes: domain(NUMBER, 0, most),
    width,
    firstBytes: tableOf(DIGITS.slice(0, radix)),
    mayBeEmpty: width === 0,
    write(output, value) {
      if (!isIntegerIn(value, 0, most)) return false;
      const start = output.advance(width);
      const { bytes } = output;
      for (let at = start + width - 1, left = value; at >= start; at--) {
        const digit = left % radix;
        bytes[at] = DIGITS.charCodeAt(digit);
        left = (left - digit) / radix;
      }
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

/** Splits a bigint in one step, where arithmetic would make another for each group. */
const halves = /* @__PURE__ */ new DataView(new ArrayBuffer(8));

function varint64Leaf(isZigzag: boolean): Leaf {
  const least = isZigzag ? -(2n ** 63n) : 0n;
  const most = least + 2n ** 64n - 1n;
  return {
    kind: 'leaf',
    expected: `a bigint from ${least} to ${most}`,
    takes: domain(BIGINT),
    write(output, value) {
      if (typeof value !== 'bigint' || value < least || value > most) return false;
      halves.setBigUint64(0, value, true);
      let low = halves.getInt32(0, true);
      let high = halves.getInt32(4, true);
      if (isZigzag) {
        const sign = high >> 31;
        high = ((high << 1) | (low >>> 31)) ^ sign;
        low = (low << 1) ^ sign;
      }
      while (high !== 0 || low >>> 7 !== 0) {
        output.addByte((low & 0x7f) | 0x80);
        low = (low >>> 7) | (high << 25);
        high >>>= 7;
      }
      return output.addByte(low);
    },
  };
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
  varint64: (): Leaf => varint64Leaf(false),
  zigzag64: (): Leaf => varint64Leaf(true),
};
