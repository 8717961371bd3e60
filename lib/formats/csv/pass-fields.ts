import { EACH_BYTE, firstMarked, HIGH_BITS } from '../../base/words.ts';
import { FAR } from '../../engine/input/window.ts';

/**
 * How compiled code gets past fields that `select` leaves out, in a line with quotes that ends at `end`. It gives the
 * start of the field after `count` of them, which is `end + 1` after the last. More leaves the line to `Fields`.
 */
export function passFields(
  words: DataView,
  start: number,
  end: number,
  count: number,
  delimiter: number,
  quote: number,
): number {
  const delimiters = Math.imul(delimiter, EACH_BYTE);
  const quotes = Math.imul(quote, EACH_BYTE);
  const betweenQuoted = quote | (delimiter << 8) | (quote << 16);
  let position = start;
  for (let left = count; left > 0; left--, position++) {
    if (position > end) return FAR;
    if (words.getUint8(position) !== quote) {
      position = Math.min(findPattern(words, delimiters, position, end), end);
      continue;
    }
    for (;;) {
      position = findPattern(words, quotes, (position + 1) | 0, end);
      if (position >= end) return FAR;
      // In a file that quotes everything, this goes on from one field to the next.
      if (left > 1 && (words.getInt32(position, true) & 0xffffff) === betweenQuoted) {
        left--;
        position += 2;
      } else if (words.getUint8(++position) !== quote) {
        break;
      }
    }
    if (position < end && words.getUint8(position) !== delimiter) return FAR;
  }
  return position;
}

/** As `findByte`, but it may look and stop beyond `end`, which makes it a fifth quicker here. */
const findPattern = (words: DataView, pattern: number, start: number, end: number): number => {
  let position = start;
  for (; position < end; position = (position + 4) | 0) {
    const word = words.getInt32(position, true) ^ pattern;
    const zeros = (word - EACH_BYTE) & ~word & HIGH_BITS;
    if (zeros !== 0) return (position + firstMarked(zeros)) | 0;
  }
  return position;
};
