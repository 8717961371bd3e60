// How numbers of a fixed width, and numbers in text, are written.

import type { FixedWidth } from '../../grammar/inverse.ts';
import type { Output } from './output.ts';
import type { Leaf } from './parts.ts';
import { areDisjoint, tableOf } from './starts.ts';

const DIGITS = '0123456789';
export const SAFE_INTEGER = 'an integer of less than 2^53 in size';
export const SAFE_COUNT = 'an integer from 0 to 2^53 - 1';

const scratch = /* @__PURE__ */ new DataView(new ArrayBuffer(8));

export function isIntegerIn(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

export function fixedWidthLeaf({ type, width, isLittleEndian }: FixedWidth): Leaf {
  const leaf = (expected: string, write: Leaf['write']): Leaf => ({ kind: 'leaf', expected, write, width });
  const addScratch = (output: Output) => {
    const start = output.advance(width);
    const { bytes } = output;
    for (let index = 0; index < width; index++) bytes[start + index] = scratch.getUint8(index);
    return true;
  };
  if (type === 'float') {
    return leaf(
      width === 8 ? 'a number' : 'a number that 32 bits hold exactly, as Math.fround() gives',
      (output, value) => {
        if (typeof value !== 'number' || (width === 4 && !Object.is(Math.fround(value), value))) return false;
        if (width === 4) scratch.setFloat32(0, value, isLittleEndian);
        else scratch.setFloat64(0, value, isLittleEndian);
        return addScratch(output);
      },
    );
  }
  const values = 2n ** BigInt(8 * width);
  const leastBig = type === 'signed' ? -values / 2n : 0n;
  const mostBig = leastBig + values - 1n;
  if (width === 8) {
    return leaf(`a bigint from ${leastBig} to ${mostBig}`, (output, value) => {
      if (typeof value !== 'bigint' || value < leastBig || value > mostBig) return false;
      scratch.setBigUint64(0, value, isLittleEndian);
      return addScratch(output);
    });
  }
  const least = Number(leastBig);
  const most = Number(mostBig);
  return leaf(`an integer from ${least} to ${most}`, (output, value) => {
    if (!isIntegerIn(value, least, most)) return false;
    const start = output.advance(width);
    const { bytes } = output;
    for (let index = 0; index < width; index++)
      bytes[start + (isLittleEndian ? index : width - 1 - index)] = value >> (8 * index);
    return true;
  });
}

/** A number in text, which any of the characters `continuing` could go on with. */
function numeralLeaf(expected: string, first: string, continuing: string, write: Leaf['write']): Leaf {
  const table = tableOf(continuing);
  return {
    kind: 'leaf',
    expected,
    write,
    firstBytes: tableOf(first),
    stopsBefore: (next) => areDisjoint(table, next.bytes),
  };
}

/** Each use makes a leaf of its own, since the proof may mark it to be read back. */
export const NUMERAL_LEAVES = {
  integer: (): Leaf =>
    numeralLeaf(
      SAFE_INTEGER,
      `-${DIGITS}`,
      DIGITS,
      (output, value) => Number.isSafeInteger(value) && output.addText(`${value}`),
    ),
  decimal: (): Leaf =>
    numeralLeaf(
      'a finite number',
      `-${DIGITS}`,
      `${DIGITS}.eE`,
      (output, value) => Number.isFinite(value) && output.addText(Object.is(value, -0) ? '-0' : `${value}`),
    ),
  hex: (): Leaf =>
    numeralLeaf(
      SAFE_COUNT,
      `${DIGITS}abcdef`,
      `${DIGITS}abcdefABCDEF`,
      (output, value) => isIntegerIn(value, 0, Number.MAX_SAFE_INTEGER) && output.addText(value.toString(16)),
    ),
};
