// Numbers written as text.

import { DIGIT_ZERO, FULL_STOP, HYPHEN, hexValue, isDigit, PLUS } from '../base/ascii.ts';
import { EXACT_DIGITS, POWERS_OF_TEN } from '../base/decimal.ts';
import { byteSet } from '../grammar/character-set.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { type Captured, createNode, type Filter } from '../grammar/node.ts';
import { atom, capture, runNode } from './building.ts';
import { Parser } from './parser.ts';
import { alt, optional, seq } from './structure.ts';
import { skipWhile } from './text.ts';

const sign = skipWhile(/[+-]/, { max: 1 });
const digits = skipWhile(/[0-9]/, { min: 1 });
const fraction = seq('.', digits);
const exponent = seq(skipWhile(/[eE]/, { min: 1, max: 1 }), sign, digits);

function toInteger({ bytes }: Captured, start: number, end: number): number {
  const first = bytes[start];
  let value = first < DIGIT_ZERO ? 0 : first - DIGIT_ZERO;
  for (let position = start + 1; position < end; position++)
    value = value * 10 + (bytes[position] - DIGIT_ZERO);
  return first === HYPHEN ? 0 - value : value;
}

/** The value of bytes that are known to be a decimal number. */
export function toDecimal(input: Captured, start: number, end: number): number {
  if (end - start > EXACT_DIGITS) return Number(input.latin1(start, end));
  const { bytes } = input;
  const first = bytes[start];
  let value = 0;
  let places = 0;
  for (let position = first === HYPHEN || first === PLUS ? start + 1 : start; position < end; position++) {
    const byte = bytes[position];
    if (byte === FULL_STOP) places = end - position - 1;
    else if (byte <= DIGIT_ZERO + 9) value = value * 10 + (byte - DIGIT_ZERO);
    else return Number(input.latin1(start, end));
  }
  if (places > 0) value /= POWERS_OF_TEN[places];
  return first === HYPHEN ? -value : value;
}

function toHex({ bytes }: Captured, start: number, end: number): number {
  let value = 0;
  for (let position = start; position < end; position++) {
    const byte = bytes[position];
    value = value * 16 + hexValue(byte);
  }
  return value;
}

const EXACT: Filter = {
  test: Number.isSafeInteger,
  message: () => 'The integer is too large to be exact as a number',
};

/** Refuses an integer that a number would round. */
export function exact(parser: Parser<number>, inverse?: Inverse): Parser<number> {
  return new Parser(createNode('filter', EXACT, [parser.node], inverse));
}

/** The usual case on its own, as one leaf, costs the interpreter half as much. */
const unsigned = runNode(byteSet(isDigit, 'an integer'), 1);

/** Decimal digits with an optional sign. Beyond 2^53 it fails rather than round. */
export const integer: Parser<number> = exact(
  alt(capture(unsigned, toInteger), atom('an integer', capture(seq(sign, digits).node, toInteger))),
  { kind: 'integer' },
);

/** A number with an optional sign, fraction and exponent, such as `-1.5e3`. */
export const decimal: Parser<number> = atom(
  'a number',
  capture(seq(sign, alt(seq(digits, optional(fraction)), fraction), optional(exponent)).node, toDecimal, {
    kind: 'decimal',
  }),
);

/** Hexadecimal digits in either case, without a prefix. Beyond 2^53 it fails rather than round. */
export const hex: Parser<number> = exact(
  atom('a hexadecimal number', capture(skipWhile(/[0-9a-fA-F]/, { min: 1 }).node, toHex)),
  { kind: 'hex' },
);
