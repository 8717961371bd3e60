// How numbers of a fixed width, and numbers in text, are written.

import type { FixedWidth } from '../../grammar/inverse.ts';
import { BIGINT, domain, NUMBER } from './domain.ts';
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
  const takes = domain(type !== 'float' && width === 8 ? BIGINT : NUMBER);
  const leaf = (expected: string, write: Leaf['write']): Leaf => ({
    kind: 'leaf',
    expected,
    takes,
    write,
    width,
  });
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
  const write: Leaf['write'] = (output, value) => {
    if (!isIntegerIn(value, least, most)) return false;
    const start = output.advance(width);
    const { bytes } = output;
    for (let index = 0; index < width; index++)
      bytes[start + (isLittleEndian ? index : width - 1 - index)] = value >> (8 * index);
    return true;
  };
  return { ...leaf(`an integer from ${least} to ${most}`, write), takes: domain(NUMBER, least, most) };
}

/** More leading zeros than this come from a mistaken length. */
const MOST_ZEROS = 2 ** 20;

type Spell = (value: unknown, isCramped: boolean) => string | undefined;

/** A number in text, which any of the characters `continuing` could go on with. */
function numeralLeaf(expected: string, first: string, continuing: string, spell: Spell): Leaf {
  const table = tableOf(continuing);
  return {
    kind: 'leaf',
    expected,
    takes: domain(NUMBER),
    isNumeral: true,
    write(output, value) {
      const usual = spell(value, false);
      const { missingBytes } = output;
      if (usual === undefined || missingBytes > MOST_ZEROS) return false;
      if (missingBytes === 0) return output.addText(usual);
      output.missingBytes = 0;
      // Another spelling may begin with another byte than the proof has seen.
      if (missingBytes < 0) output.needsReadBack = true;
      const text = spell(value, missingBytes < 0) as string;
      const sign = text[0] === '-' ? '-' : '';
      return output.addText(
        sign + text.slice(sign.length).padStart(usual.length + missingBytes - sign.length, '0'),
      );
    },
    firstBytes: tableOf(first),
    stopsBefore: (next) => areDisjoint(table, next.bytes),
  };
}

/** The shortest of such spellings as `.5`, `1.5e9` and `15e8`. */
function shortestDecimal(value: number): string {
  const [mantissa, exponent] = value.toExponential().split('e');
  const places = mantissa.split('.')[1]?.length ?? 0;
  const spellings = [
    `${value}`.replace(/^(-?)0\./, '$1.'),
    `${mantissa}e${Number(exponent)}`,
    `${mantissa.replace('.', '')}e${Number(exponent) - places}`,
  ];
  return spellings.reduce((shortest, each) => (each.length < shortest.length ? each : shortest));
}

/** Each use makes a leaf of its own, since the proof may mark it to be read back. */
export const NUMERAL_LEAVES = {
  integer: (): Leaf =>
    numeralLeaf(SAFE_INTEGER, `-${DIGITS}`, DIGITS, (value) =>
      Number.isSafeInteger(value) ? `${value}` : undefined,
    ),
  decimal: (): Leaf =>
    numeralLeaf('a finite number', `-${DIGITS}`, `${DIGITS}.eE`, (value, isCramped) => {
      if (!Number.isFinite(value)) return undefined;
      return isCramped ? shortestDecimal(value as number) : Object.is(value, -0) ? '-0' : `${value}`;
    }),
  hex: (): Leaf =>
    numeralLeaf(SAFE_COUNT, `${DIGITS}abcdef`, `${DIGITS}abcdefABCDEF`, (value) =>
      isIntegerIn(value, 0, Number.MAX_SAFE_INTEGER) ? value.toString(16) : undefined,
    ),
};
