// Decimal numbers straight from a field's bytes. It takes only what `Number`, `parseFloat` and `csvTypes.number` all read
// alike, and only where the result is sure to be the nearest number. The rest is undefined, and left to them.

import { COMMA, DIGIT_ZERO, FULL_STOP, HYPHEN, isDigit } from '../../base/ascii.ts';
import { POWERS_OF_TEN } from '../../base/decimal.ts';
import { HIGH_BITS } from '../../base/words.ts';

const ZEROS = 0x30303030;
/** Added to a byte, this sets its high bit from just above the digit 9. */
const ABOVE_NINE = 0x46464646;

export function numberFromBytes(words: DataView, start: number, end: number): number | undefined {
  return readNumber(words, start, end, FULL_STOP);
}

export function commaNumberFromBytes(words: DataView, start: number, end: number): number | undefined {
  return readNumber(words, start, end, COMMA);
}

function readNumber(words: DataView, start: number, end: number, point: number): number | undefined {
  if (start === end) return undefined;
  // Signs come in no order, so a branch would often be mispredicted.
  const minus = ((words.getUint8(start) ^ HYPHEN) - 1) >>> 31;
  let position = start + minus;
  let digits = 0;
  let byte = 0;
  for (; position < end; position++) {
    byte = words.getUint8(position);
    if (!isDigit(byte)) break;
    digits = digits * 10 + (byte - DIGIT_ZERO);
  }
  if (position === start + minus) return undefined;
  let places = 0;
  if (byte === point) {
    const fractionStart = ++position;
    for (; position + 4 <= end; position += 4) {
      const word = words.getInt32(position, true);
      if (((word + ABOVE_NINE) | (word - ZEROS)) & HIGH_BITS) break;
      digits = digits * 1e4 + fourDigits(word - ZEROS);
    }
    for (; position < end; position++) {
      byte = words.getUint8(position);
      if (!isDigit(byte)) break;
      digits = digits * 10 + (byte - DIGIT_ZERO);
    }
    places = position - fractionStart;
  }
  if (position < end || digits > Number.MAX_SAFE_INTEGER || places >= POWERS_OF_TEN.length) return undefined;
  return (digits / POWERS_OF_TEN[places]) * (1 - 2 * minus);
}

/** The number that has these four bytes as its digits, the lowest byte first. */
function fourDigits(word: number): number {
  const pairs = (Math.imul(word, 10) + (word >> 8)) & 0x00ff00ff;
  return (Math.imul(pairs, 100) + (pairs >> 16)) & 0xffff;
}
