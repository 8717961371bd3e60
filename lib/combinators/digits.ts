// Numbers written with a fixed number of digits.

import { checkNoMore } from '../base/arguments.ts';
import { DIGIT_ZERO } from '../base/ascii.ts';
import { aFiniteCount, checkArgument, checkOptions, rule } from '../base/options.ts';
import { byteSet } from '../grammar/character-set.ts';
import type { Digits } from '../grammar/inverse.ts';
import { impossibleLength, impossibleRange } from '../grammar/lengths.ts';
import type { Convert } from '../grammar/node.ts';
import { capture, runNode } from './building.ts';
import { exact } from './numbers.ts';
import { Parser } from './parser.ts';

/** Which digits `p.digits` reads. */
export interface DigitsOptions {
  /** From 2 to 36, and 10 by default. Letters are read in either case, and written in lower case. */
  readonly radix?: number;
}

const RULES = {
  radix: rule(
    'a whole number from 2 to 36',
    (value) => Number.isInteger(value) && Number(value) >= 2 && Number(value) <= 36,
  ),
};

const NAMES: Readonly<Record<number, string>> = {
  2: 'a binary digit',
  8: 'an octal digit',
  10: 'a digit',
  16: 'a hexadecimal digit',
};

/** Exactly `width` digits, as a number. An encoder writes leading zeros. Beyond 2^53 it fails rather than round. */
export function digits(width: number, options?: DigitsOptions): Parser<number>;
export function digits(width: number): Parser<number>;
export function digits(width: number, options: DigitsOptions = {}, ...extra: []): Parser<number> {
  // `widths.map(p.digits)` adds an index and the array.
  if (typeof options === 'number' && Array.isArray(extra.at(0))) return digits(width);
  checkNoMore('digits', extra);
  checkOptions('digits', options, RULES);
  const failing = width === Infinity ? impossibleRange(width, width) : impossibleLength(width);
  if (failing !== undefined) return new Parser(failing);
  checkArgument('digits', 'the width', width, aFiniteCount);
  const { radix = 10 } = options;
  byRadix[radix] ??= digitsIn(radix);
  return byRadix[radix](width);
}

const byRadix: ((width: number) => Parser<number>)[] = [];
const WIDEST_REMEMBERED = 64;

/** A `chain` may ask for each value. A parser that it gets again is also compiled. */
function digitsIn(radix: number): (width: number) => Parser<number> {
  const set = byteSet(
    (byte) => Number.parseInt(String.fromCharCode(byte), radix) >= 0,
    NAMES[radix] ?? `a digit of base ${radix}`,
  );
  const toNumber: Convert<unknown, number> = ({ bytes }, start, end) => {
    let value = 0;
    for (let position = start; position < end; position++)
      value = value * radix + valueOfDigit(bytes[position]);
    return value;
  };
  const known: Parser<number>[] = [];
  return (width) => {
    if (known[width] !== undefined) return known[width];
    const run = runNode(set, width, width);
    const inverse: Digits = { kind: 'digits', width, radix };
    const parser =
      radix ** width < 2 ** 53 ? capture(run, toNumber, inverse) : exact(capture(run, toNumber), inverse);
    if (width <= WIDEST_REMEMBERED) known[width] = parser;
    return parser;
  };
}

/** For a byte that is known to be a digit or a letter. */
function valueOfDigit(byte: number): number {
  return byte <= DIGIT_ZERO + 9 ? byte - DIGIT_ZERO : (byte | 0x20) - 0x61 + 10;
}
