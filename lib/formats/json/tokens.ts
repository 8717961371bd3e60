// The inner loops that the checker and the builder share.

import { isDigit, isWhiteSpace, SPACE } from '../../base/ascii.ts';
import { EACH_BYTE, firstMarked, HIGH_BITS } from '../../base/words.ts';

/** From `end` on it gives NUL, which JSON allows nowhere. */
export function byteAt(bytes: Uint8Array, position: number, end: number): number {
  return position < end ? bytes[position] : 0;
}

export function digitsEnd(bytes: Uint8Array, start: number, end: number): number {
  let position = start;
  while (position < end && isDigit(bytes[position])) position++;
  return position;
}

/** The position of the first byte from `start` that is not JSON's white space, or `end`. */
export function skipSpace(bytes: Uint8Array, start: number, end: number): number {
  // Mostly there is none. Without a loop this is small, and V8 has room to inline more into the builder.
  return start < end && bytes[start] > SPACE ? start : spaceEnd(bytes, start, end);
}

function spaceEnd(bytes: Uint8Array, start: number, end: number): number {
  let position = start;
  for (; position < end; position++) {
    const byte = bytes[position];
    if (!isWhiteSpace(byte)) break;
  }
  return position;
}

/**
 * Moves four bytes at a time to the next quote, backslash or control character, or to within three bytes of `end`.
 * A subtraction sets the high bit of a byte that is too small, and its borrow can only disturb the later bytes.
 */
export function skipPlainText(words: DataView, start: number, end: number): number {
  let position = start;
  // With `| 0`, V8 leaves the checks for overflow out of the loop.
  for (const last = (end - 4) | 0; position <= last; position = (position + 4) | 0) {
    const word = words.getInt32(position, true);
    const below = (word - 0x20202020) | ((word ^ 0x22222222) - EACH_BYTE) | ((word ^ 0x5c5c5c5c) - EACH_BYTE);
    const stops = below & ~word & HIGH_BITS;
    if (stops !== 0) return position + firstMarked(stops);
  }
  return position;
}

/** The text that checked content of a string, without its quotes, stands for. */
export function unescaped(content: string): string {
  return content.includes('\\') ? JSON.parse(`"${content}"`) : content;
}
