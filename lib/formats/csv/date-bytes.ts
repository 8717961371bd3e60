// The usual layouts of ISO 8601 straight from a field's bytes. Any other, and a date that may not exist, is undefined and
// left to `readIsoDate`.

import { COLON, DIGIT_ZERO, FULL_STOP, HYPHEN, isDigit, PLUS, SPACE } from '../../base/ascii.ts';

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
export function dateFromBytes(words: DataView, start: number, end: number): Date | undefined {
  const timeStart = start + DATE_BYTES;
  if (timeStart > end) return undefined;
  const time = daysAt(words, start) * 86_400_000 + (timeStart === end ? 0 : timeAt(words, timeStart, end));
  return Number.isNaN(time) ? undefined : new Date(time);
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

/** In milliseconds since midnight in UTC, or NaN. */
function timeAt(words: DataView, start: number, end: number): number {
  let position = start + TIME_BYTES;
  if (position > end) return Number.NaN;
  const hour = pairAfter(words.getUint8(start) === SPACE ? SPACE : LETTER_T, words, start);
  const minute = pairAfter(COLON, words, start + 3);
  const second = pairAfter(COLON, words, start + 6);
  if (hour > 23 || minute > 59 || second > 59) return Number.NaN;
  let time = ((hour * 60 + minute) * 60 + second) * 1000;
  if (position < end && words.getUint8(position) === FULL_STOP) {
    const fractionStart = ++position;
    for (let unit = 100; position < end && isDigit(words.getUint8(position)); unit = (unit / 10) | 0)
      time += unit * (words.getUint8(position++) - DIGIT_ZERO);
    if (position === fractionStart) return Number.NaN;
  }
  return position === end ? time : time - offsetAt(words, position, end);
}

/** Of the zone, in milliseconds, or NaN. */
function offsetAt(words: DataView, start: number, end: number): number {
  const sign = words.getUint8(start);
  if (sign === LETTER_Z && start + 1 === end) return 0;
  if ((sign !== PLUS && sign !== HYPHEN) || start + OFFSET_BYTES !== end) return Number.NaN;
  const hours = pairAt(words, start + 1);
  const minutes = pairAfter(COLON, words, start + 3);
  if (hours > 23 || minutes > 59) return Number.NaN;
  return (hours * 60 + minutes) * (sign === PLUS ? 60_000 : -60_000);
}

function pairAfter(mark: number, words: DataView, start: number): number {
  return words.getUint8(start) === mark ? pairAt(words, start + 1) : NOT_DIGITS;
}

function pairAt(words: DataView, start: number): number {
  const tens = words.getUint8(start) - DIGIT_ZERO;
  const ones = words.getUint8(start + 1) - DIGIT_ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? 10 * tens + ones : NOT_DIGITS;
}
