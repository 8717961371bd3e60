// Text beyond ASCII, where a byte's position is no longer its character's.

import { validUtf8 } from '#native';
import { isContinuation, wholeCharactersEnd } from '../../base/utf8.ts';
import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';
import type { Window } from './window.ts';

/** Decoding more at once takes memory of a size that is mapped afresh each time, at a page fault for each 4 KiB. */
const WIDE_BYTES = 16 * 1024;
/** A call into the runtime's decoder costs about as much as decoding this many bytes in bulk. */
const CALL_COST = 120;
const NEVER_AGAIN = -(2 ** 30);
const NO_UNITS_BEFORE = /* @__PURE__ */ new Uint16Array(0);
const NO_UNITS_WITHIN = /* @__PURE__ */ new Int32Array(0);

/** The position of the first byte from `start` that is not ASCII, or the end of the window. */
export function asciiEnd({ bytes, numbers: words }: Window, start: number): number {
  const end = bytes.length;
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
  readonly #input: Window;
  #start = -1;
  #end = -1;
  #text = '';
  /** What decoding values one by one has cost in this window. Negative for good once it has turned out not to be valid. */
  #piecemealCost = 0;
  /** For each four bytes: the code units before them, */
  #unitsBefore = NO_UNITS_BEFORE;
  /** and in each of four bytes, those before that byte among them. */
  #unitsWithin = NO_UNITS_WITHIN;

  constructor(input: Window) {
    this.#input = input;
  }

  /** The text between two positions, if they lie in the stretch and between its characters. */
  slice(start: number, end: number): string | undefined {
    if (end > this.#end || start < this.#start) return undefined;
    if (start === end) return '';
    const { bytes, view, viewStart } = this.#input;
    if (isContinuation(bytes[start]) || (end < this.#end && isContinuation(bytes[end]))) return undefined;
    const first = this.#unitAt(start);
    const last = this.#unitAt(end);
    // ASCII comes from the view, where it takes one byte for each character rather than two.
    if (last - first === end - start) return view.slice(start - viewStart, end - viewStart);
    return this.#text.slice(first, last);
  }

  /** A few values are cheaper to decode one by one. After many, it decodes the stretch that starts with this one. */
  noteDecoding(start: number, end: number): void {
    const input = this.#input;
    this.#piecemealCost += CALL_COST + 2 * (end - start);
    const isDense = this.#piecemealCost > 4 * CALL_COST + end - input.viewStart;
    if (!isDense || end - start >= WIDE_BYTES / 4 || start < this.#start || end <= this.#end) return;
    const last = wholeCharactersEnd(input.bytes, start, Math.min(input.bytes.length, start + WIDE_BYTES));
    const text = validUtf8(input.bytes, start, last);
    if (text !== undefined) this.#load(text, start, last);
    // The stretch counts as paid for, so that the next is decoded at once if the text stays dense.
    this.#piecemealCost = text === undefined ? NEVER_AGAIN : last - input.viewStart + 2 * CALL_COST;
  }

  clear(): void {
    this.#text = '';
    this.#start = this.#end = -1;
    this.#piecemealCost = 0;
  }

  #load(text: string, start: number, end: number): void {
    this.#text = text;
    this.#start = start;
    this.#end = end;
    if (this.#unitsBefore === NO_UNITS_BEFORE) {
      this.#unitsBefore = new Uint16Array(WIDE_BYTES / 4 + 1);
      this.#unitsWithin = new Int32Array(WIDE_BYTES / 4 + 1);
    }
    const words = this.#input.numbers;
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

  /** The index in the text of the character that starts at `position`. */
  #unitAt(position: number): number {
    const offset = position - this.#start;
    return this.#unitsBefore[offset >> 2] + ((this.#unitsWithin[offset >> 2] >> (offset << 3)) & 0xff);
  }
}
