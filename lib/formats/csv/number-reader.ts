// Decimal numbers straight from a field's bytes. It takes only what `Number`, `parseFloat` and `csvTypes.number` all read
// alike, and only where the result is sure to be the nearest number.

import { DIGIT_ZERO, HYPHEN, isDigit, PLUS } from '../../base/ascii.ts';
import { POWERS_OF_TEN } from '../../base/decimal.ts';
import { HIGH_BITS } from '../../base/words.ts';
import type { ByteReader } from './byte-readers.ts';

/** Greater powers of ten are not exact. */
const MOST_PLACES = 22;
const LETTER_E = 0x65;
const LOWER_CASE = 0x20;
const ZEROS = 0x30303030;
/** Added to a word, this sets the high bit of each ASCII byte above the digit 9. */
const ABOVE_NINE = 0x46464646;
/** Digits that add up to less than this are off by far less than 2 ** 31. */
const LONG_DIGITS_LIMIT = 1e21;
/** Far more than the relative error of a correction. */
const MARGIN = 2 ** -30;

export class NumberReader implements ByteReader {
  readonly alphabet: string;
  value: number = Number.NaN;
  readonly #point: number;

  constructor(point: string) {
    this.alphabet = `0123456789${point}-+eE`;
    this.#point = point.charCodeAt(0);
  }

  read(words: DataView, start: number, limit: number): number {
    if (start === limit) return -1;
    // Signs come in no order, so a branch would often be mispredicted.
    const minus = ((words.getUint8(start) ^ HYPHEN) - 1) >>> 31;
    const first = start + minus;
    let position = first;
    let digits = 0;
    let byte = 0;
    for (; position < limit; position++) {
      byte = words.getUint8(position);
      if ((byte - DIGIT_ZERO) >>> 0 > 9) break;
      digits = digits * 10 + (byte - DIGIT_ZERO);
    }
    const wholeDigits = position - first;
    let places = 0;
    if (byte === this.#point) {
      const fractionStart = ++position;
      for (; position + 4 <= limit; position += 4) {
        const word = words.getInt32(position, true);
        if (((word + ABOVE_NINE) | (word - ZEROS)) & HIGH_BITS) break;
        digits = digits * 1e4 + fourDigits((word - ZEROS) | 0);
      }
      for (; position < limit; position++) {
        byte = words.getUint8(position);
        if ((byte - DIGIT_ZERO) >>> 0 > 9) break;
        digits = digits * 10 + (byte - DIGIT_ZERO);
      }
      places = position - fractionStart;
    }
    if (wholeDigits + places === 0) return -1;
    if ((byte | LOWER_CASE) === LETTER_E || digits > Number.MAX_SAFE_INTEGER || places > MOST_PLACES)
      return this.#readUnusual(words, start, position, limit, digits, places);
    this.value = ((1 - 2 * minus) * digits) / POWERS_OF_TEN[places];
    return position;
  }

  /** Goes on after the digits of a number that has very many, or an exponent. */
  #readUnusual(
    words: DataView,
    start: number,
    digitsEnd: number,
    limit: number,
    digits: number,
    places: number,
  ): number {
    let position = digitsEnd;
    let scale = -places;
    if (position + 1 < limit && (words.getUint8(position) | LOWER_CASE) === LETTER_E) {
      const sign = words.getUint8(++position);
      if (sign === HYPHEN || sign === PLUS) position++;
      const exponentStart = position;
      let exponent = 0;
      for (; position < limit && isDigit(words.getUint8(position)); position++)
        exponent = exponent * 10 + (words.getUint8(position) - DIGIT_ZERO);
      if (position === exponentStart) return -1;
      scale += sign === HYPHEN ? -exponent : exponent;
    }
    if (Math.abs(scale) > MOST_PLACES) return -1;
    const power = POWERS_OF_TEN[Math.abs(scale)];
    let size = Number.NaN;
    if (digits <= Number.MAX_SAFE_INTEGER) size = scale < 0 ? digits / power : digits * power;
    else if (scale < 0 && digits < LONG_DIGITS_LIMIT)
      size = nearestQuotient(digits, lostInRounding(words, start, digitsEnd, digits), power);
    this.value = words.getUint8(start) === HYPHEN ? -size : size;
    return Number.isNaN(size) ? -1 : position;
  }
}

/** The number that has these four bytes as its digits, the lowest byte first. */
const fourDigits = (word: number): number => {
  const pairs = (Math.imul(word, 10) + (word >> 8)) & 0x00ff00ff;
  return (Math.imul(pairs, 100) + (pairs >> 16)) & 0xffff;
};

/** What `rounded` lacks of the integer that the digits in a range make. Their lowest 32 bits are enough to tell. */
function lostInRounding(words: DataView, start: number, end: number, rounded: number): number {
  let lowBits = 0;
  for (let position = start; position < end; position++) {
    const byte = words.getUint8(position);
    if (isDigit(byte)) lowBits = (Math.imul(lowBits, 10) + byte - DIGIT_ZERO) | 0;
  }
  return (lowBits - (rounded | 0)) | 0;
}

/** The nearest number to `(large + small) / divisor`, or NaN if that is too close to half-way between two to be sure. */
function nearestQuotient(large: number, small: number, divisor: number): number {
  const quotient = large / divisor;
  const product = quotient * divisor;
  const remainder = large - product - productError(quotient, divisor, product);
  const correction = (remainder + small) / divisor;
  const nearest = quotient + correction * (1 - MARGIN);
  return nearest === quotient + correction * (1 + MARGIN) ? nearest : Number.NaN;
}

/** Exactly what the rounded `product` of two numbers lacks, by Dekker's method: products of their halves are exact. */
function productError(one: number, other: number, product: number): number {
  const oneHigh = highHalf(one);
  const otherHigh = highHalf(other);
  const oneLow = one - oneHigh;
  const otherLow = other - otherHigh;
  return oneHigh * otherHigh - product + oneHigh * otherLow + oneLow * otherHigh + oneLow * otherLow;
}

function highHalf(value: number): number {
  const scaled = value * (2 ** 27 + 1);
  return scaled - (scaled - value);
}
