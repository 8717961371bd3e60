import { EACH_BYTE, findByte, HIGH_BITS } from '../../base/words.ts';
import { FAR } from '../../engine/input/window.ts';

/** The quotes of so many bytes are found at once, as a bit for each. That spares a mispredicted branch in each field. */
export const QUOTE_BLOCK_BYTES = 32;
/** Multiplying by this gathers bits 0 and 4 of each byte in the highest byte. */
const GATHER = 0x01020408;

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
  const pattern = Math.imul(quote, EACH_BYTE);
  const betweenQuoted = quote | (delimiter << 8) | (quote << 16);
  let position = start;
  for (let left = count; left > 0; left--, position++) {
    if (position > end) return FAR;
    if (words.getUint8(position) !== quote) {
      position = findByte(words, delimiter, position, end);
      continue;
    }
    // Here `position` is at a quote after which the text goes on, and `quotes` has those of the block after that.
    for (let block = position + 1 - QUOTE_BLOCK_BYTES, quotes = 0; ; ) {
      while (quotes === 0) {
        block = Math.max(block + QUOTE_BLOCK_BYTES, position + 1);
        if (block >= end) return FAR;
        quotes = ~(
          othersAt(words, block, pattern) |
          (othersAt(words, (block + 8) | 0, pattern) << 8) |
          (othersAt(words, (block + 16) | 0, pattern) << 16) |
          (othersAt(words, (block + 24) | 0, pattern) << 24)
        );
      }
      position = (block + 31 - Math.clz32(quotes & -quotes)) | 0;
      if (position >= end) return FAR;
      if (left > 1 && (words.getInt32(position, true) & 0xffffff) === betweenQuoted) {
        left--;
        position += 2;
      } else if (words.getUint8(++position) !== quote) {
        break;
      }
      // Either way two quotes are passed. If the second lies beyond the block, no bit is left anyway.
      quotes &= quotes - 1;
      quotes &= quotes - 1;
    }
    if (position < end && words.getUint8(position) !== delimiter) return FAR;
  }
  return position;
}

/** A bit for each of eight bytes, the lowest first, which is set where that differs from those of `pattern`. */
const othersAt = (words: DataView, start: number, pattern: number): number => {
  const first = words.getInt32(start, true) ^ pattern;
  const second = words.getInt32((start + 4) | 0, true) ^ pattern;
  const low = ((((first & ~HIGH_BITS) + ~HIGH_BITS) | first) >> 7) & EACH_BYTE;
  const high = ((((second & ~HIGH_BITS) + ~HIGH_BITS) | second) >> 3) & (EACH_BYTE << 4);
  return Math.imul(low | high, GATHER) >>> 24;
};
