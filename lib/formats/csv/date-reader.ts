// The usual layouts of ISO 8601 straight from a field's bytes. Any other, and a date that may not exist, is left
// to `readIsoDate`.

import { COLON, DIGIT_ZERO, FULL_STOP, HYPHEN, isDigit, PLUS, SPACE } from '../../base/ascii.ts';
import type { ByteReader } from './byte-readers.ts';

const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
const DATE_BYTES = 'YYYY-MM-DD'.length;
const TIME_BYTES = 'THH:mm:ss'.length;
const OFFSET_BYTES = '+HH:mm'.length;
/** What is no pair of digits counts as this, which is too much for any part of a date. */
const NOT_DIGITS = 10_000;
/** In a year that is no leap year. */
const DAYS_BEFORE_MONTH: readonly number[] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
/** From the start of the year 0. */
const DAYS_BEFORE_1970 = 719_528;

/** `YYYY-MM-DD`, perhaps with `HH:mm:ss` after a T or a space. That may have a fraction, and Z or an offset. */
export class DateReader implements ByteReader {
  readonly alphabet = '0123456789-T :.Z+';
  value: Date | undefined;

  read(words: DataView, start: number, limit: number): number {
    let position = start + DATE_BYTES;
    if (position > limit) return -1;
    let time = daysAt(words, start) * 86_400_000;
    const mark = position + TIME_BYTES <= limit ? words.getUint8(position) : 0;
    if (mark === LETTER_T || mark === SPACE) {
      time += 1000 * secondsAt(words, position + 1);
      position += TIME_BYTES;
      if (position + 1 < limit && words.getUint8(position) === FULL_STOP) {
        const fractionStart = ++position;
        for (let unit = 100; position < limit && isDigit(words.getUint8(position)); unit = (unit / 10) | 0)
          time += unit * (words.getUint8(position++) - DIGIT_ZERO);
        if (position === fractionStart) return -1;
      }
      const zone = position < limit ? words.getUint8(position) : 0;
      if (zone === LETTER_Z) {
        position++;
      } else if ((zone === PLUS || zone === HYPHEN) && position + OFFSET_BYTES <= limit) {
        time += minutesAt(words, position + 1) * (zone === PLUS ? -60_000 : 60_000);
        position += OFFSET_BYTES;
      }
    }
    if (Number.isNaN(time)) return -1;
    this.value = new Date(time);
    return position;
  }
}

/** Since 1970, or NaN. */
function daysAt(words: DataView, start: number): number {
  const year = 100 * pairAt(words, start) + pairAt(words, start + 2);
  const month = pairAfter(HYPHEN, words, start + 4);
  const day = pairAfter(HYPHEN, words, start + 7);
  if (year >= NOT_DIGITS || month < 1 || month > 12 || day < 1) return Number.NaN;
  const days = daysBefore(year, month) + day - 1;
  return day <= 28 || days < daysBefore(year, month + 1) ? days : Number.NaN;
}

/** From 1970 to the first of a month, which may be the thirteenth. */
function daysBefore(year: number, month: number): number {
  // The years, from 0 on, whose February is over.
  const years = month > 2 ? year + 1 : year;
  const leapDays = ((years + 3) >> 2) - (((years + 99) / 100) | 0) + (((years + 399) / 400) | 0);
  return 365 * year + leapDays + DAYS_BEFORE_MONTH[month - 1] - DAYS_BEFORE_1970;
}

/** Of `HH:mm:ss`, or NaN. */
function secondsAt(words: DataView, start: number): number {
  const seconds = pairAfter(COLON, words, start + 5);
  return seconds > 59 ? Number.NaN : 60 * minutesAt(words, start) + seconds;
}

/** Of `HH:mm`, or NaN. */
function minutesAt(words: DataView, start: number): number {
  const hours = pairAt(words, start);
  const minutes = pairAfter(COLON, words, start + 2);
  return hours > 23 || minutes > 59 ? Number.NaN : 60 * hours + minutes;
}

function pairAfter(mark: number, words: DataView, start: number): number {
  return words.getUint8(start) === mark ? pairAt(words, start + 1) : NOT_DIGITS;
}

function pairAt(words: DataView, start: number): number {
  const tens = words.getUint8(start) - DIGIT_ZERO;
  const ones = words.getUint8(start + 1) - DIGIT_ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? 10 * tens + ones : NOT_DIGITS;
}
