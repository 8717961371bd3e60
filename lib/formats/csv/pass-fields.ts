// How compiled code gets past the fields that `select` leaves out. Each function passes `count` fields from `start`, in a
// line that ends at `end`, and gives the start of the next. That is `end + 1` if they were the last, and more if the
// line has too few or must be left to `Fields`. They look at up to eight bytes after `end`.

import { EACH_BYTE, firstMarked, HIGH_BITS } from '../../base/words.ts';
import { FAR } from '../../engine/input/window.ts';

const LOW_BITS = 0x7f7f7f7f;

/** A 1 in each of the four bytes from `start` that differs from that of `pattern`, and a 0 in the others. */
const othersAt = (words: DataView, start: number, pattern: number): number => {
  const rest = words.getInt32(start, true) ^ pattern;
  return ((((rest & LOW_BITS) + LOW_BITS) | rest) >> 7) & EACH_BYTE;
};

const sumOfBytes = (word: number): number => Math.imul(word, EACH_BYTE) >> 24;

/** For a line without quotes. Counting many bytes at once spares the mispredicted branch at the end of each field. */
export function passBareFields(words: DataView, start: number, end: number, count: number, delimiter: number): number {
  const pattern = Math.imul(delimiter, EACH_BYTE);
  let left = count;
  let position = start;
  for (; left > 1 && position < end - 16; position = (position + 16) | 0) {
    const others =
      othersAt(words, position, pattern) +
      othersAt(words, (position + 4) | 0, pattern) +
      othersAt(words, (position + 8) | 0, pattern) +
      othersAt(words, (position + 12) | 0, pattern);
    const rest = (left - 16 + sumOfBytes(others)) | 0;
    if (rest <= 0) break;
    left = rest;
  }
  for (; position < end; position = (position + 4) | 0) {
    let marks = othersAt(words, position, pattern) ^ EACH_BYTE;
    if (end - position < 4) marks &= ~(-1 << (8 * (end - position)));
    const found = sumOfBytes(marks);
    if (found >= left) {
      while (--left > 0) marks &= marks - 1;
      return position + firstMarked(marks) + 1;
    }
    left -= found;
  }
  return end + left;
}

/** For any line. */
export function passFields(words: DataView, start: number, end: number, count: number, delimiter: number, quote: number): number {
  const quotes = Math.imul(quote, EACH_BYTE);
  const delimiters = Math.imul(delimiter, EACH_BYTE);
  const between = quote | (delimiter << 8) | (quote << 16);
  let position = start;
  let left = count;
  while (left > 0) {
    if (position > end) return FAR;
    if (words.getUint8(position) !== quote) {
      position = Math.min(findPattern(words, delimiters, position, end), end) + 1;
      left--;
      continue;
    }
    for (;;) {
      position = findPattern(words, quotes, (position + 1) | 0, end);
      if (position >= end) return FAR;
      const word = words.getInt32(position, true) & 0xffffff;
      if (word === between && left > 1) {
        left = (left - 1) | 0;
        position = (position + 2) | 0;
        continue;
      }
      const next = (word >> 8) & 0xff;
      position++;
      if (next === quote) continue;
      if (next !== delimiter && position < end) return FAR;
      break;
    }
    position++;
    left--;
  }
  return position;
}

const findPattern = (words: DataView, pattern: number, start: number, end: number): number => {
  let position = start;
  for (; position < end; position = (position + 4) | 0) {
    const word = words.getInt32(position, true) ^ pattern;
    const zeros = (word - EACH_BYTE) & ~word & HIGH_BITS;
    if (zeros !== 0) return (position + ((31 - Math.clz32(zeros & -zeros)) >> 3)) | 0;
  }
  return position;
};
