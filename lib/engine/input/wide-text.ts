// Text beyond ASCII, where a byte's position is no longer its character's.

import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';

/** Decoding more at once takes memory of a size that is mapped afresh each time, at a page fault for each 4 KiB. */
export const WIDE_BYTES: number = 16 * 1024;

/** The position of the first byte from `start` that is not ASCII, or `end`. */
export function asciiEnd(words: DataView, start: number, end: number): number {
  let position = start;
  for (; position + 4 <= end; position += 4) {
    const high = words.getInt32(position) & HIGH_BITS;
    if (high !== 0) return position + (Math.clz32(high) >> 3);
  }
  while (position < end && words.getInt8(position) >= 0) position++;
  return position;
}

/** How many of these bytes start no character. A minified document is one line, so all of it is counted. */
export function continuationCount(bytes: Uint8Array, start: number, end: number): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  let position = start;
  for (; position + 4 <= end; position += 4) {
    const word = words.getInt32(position, true);
    count += Math.imul((word & ~(word << 1) & HIGH_BITS) >>> 7, EACH_BYTE) >> 24;
  }
  for (; position < end; position++) count += Number(bytes[position] >> 6 === 2);
  return count;
}

/** For four bytes of valid UTF-8, lowest first: in each, the number of UTF-16 code units that start up to there. */
function unitSums(word: number): number {
  const topTwo = word & (word << 1);
  const continuations = ((word ^ topTwo) & HIGH_BITS) >>> 7;
  const fourByteLeads = (topTwo & (topTwo << 2) & HIGH_BITS) >>> 7;
  return Math.imul((EACH_BYTE - continuations + fourByteLeads) | 0, EACH_BYTE);
}

/**
 * A stretch of the window decoded in one go, with a table from bytes to code units. Values are sliced from it without
 * a loop each, whose exit the processor would mispredict.
 */
export class WideText {
  start = 0;
  end = 0;
  text = '';
  /** For each four bytes: the code units before them, */
  readonly #unitsBefore = new Uint16Array(WIDE_BYTES / 4 + 1);
  /** and in each of four bytes, those before that byte among them. */
  readonly #unitsWithin = new Int32Array(WIDE_BYTES / 4 + 1);

  load(text: string, words: DataView, start: number, end: number): void {
    this.text = text;
    this.start = start;
    this.end = end;
    const unitsBefore = this.#unitsBefore;
    const unitsWithin = this.#unitsWithin;
    const wholeWords = (end - start) >> 2;
    let units = 0;
    for (let index = 0; index < wholeWords; index++) {
      const sums = unitSums(words.getInt32(start + (index << 2), true));
      unitsBefore[index] = units;
      unitsWithin[index] = sums << 8;
      units = (units + (sums >>> 24)) | 0;
    }
    let last = 0;
    for (let position = end - 1; position >= start + 4 * wholeWords; position--)
      last = (last << 8) | words.getUint8(position);
    unitsBefore[wholeWords] = units;
    unitsWithin[wholeWords] = unitSums(last) << 8;
  }

  clear(): void {
    this.text = '';
    this.start = this.end = -1;
  }

  /** The index in `text` of the character that starts at `position`. */
  unitAt(position: number): number {
    const offset = position - this.start;
    return this.#unitsBefore[offset >> 2] + ((this.#unitsWithin[offset >> 2] >> (offset << 3)) & 0xff);
  }
}
