// Text beyond ASCII, where a byte's position is no longer its character's.

import { validUtf8 } from '#native';
import { LINE_FEED } from '../../base/ascii.ts';
import { isContinuation, wholeCharactersEnd } from '../../base/utf8.ts';
import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';
import { UnitTable, unitSums } from './unit-table.ts';
import type { Window } from './window.ts';

/** The text of more could take 128 KiB. Memory of that size is mapped afresh each time, at a page fault for each 4 KiB. */
const WIDE_BYTES = 63 * 1024;
/** A value of this length starts no stretch. */
const LONG_VALUE_BYTES = 4096;
/** A call into the runtime's decoder costs about as much as decoding this many bytes in bulk. */
const CALL_COST = 120;
/** What lies between the first value of a stretch and the next line is counted, so that lines need no table. */
const COUNTED_BYTES = 256;
const NEVER_AGAIN = -(2 ** 30);

/** A run leaves its table here with each window, so that an idle one holds none. */
let spareTable: UnitTable | undefined;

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

/**
 * A stretch of the window decoded in one go. There are two ways to learn where a position lies in that text. What reads
 * line after line searches the text for each line end, and leaves a mark there. Other values are looked up in a table
 * from bytes to code units, which is made at first need. It spares each a loop, whose exit the processor would mispredict.
 */
export class WideText {
  text = '';
  /** The positions between which the stretch lies. */
  start = -1;
  end = -1;
  readonly #input: Window;
  /** What decoding values one by one has cost in this window. Negative for good once it has turned out not to be valid. */
  #piecemealCost = 0;
  #markedPosition = -1;
  #markedIndex = 0;
  /** How many more bytes may be counted from the mark one by one, before the table is the cheaper way. */
  #bytesToCount = 0;
  #table: UnitTable | undefined;

  constructor(input: Window) {
    this.#input = input;
  }

  /** Its offsets count from `start`. */
  get table(): UnitTable {
    return this.#table ?? this.#makeTable();
  }

  covers(start: number, end: number): boolean {
    return start >= this.start && end <= this.end;
  }

  /** The text between two positions, if they lie in the stretch and between its characters. */
  slice(start: number, end: number): string | undefined {
    if (!this.covers(start, end)) return undefined;
    if (start === end) return '';
    const { bytes } = this.#input;
    if (isContinuation(bytes[start]) || (end < this.end && isContinuation(bytes[end]))) return undefined;
    return this.between(start, end, this.indexAt(start), this.indexAt(end));
  }

  /** As `slice`, for a line. That starts after a line end, and holds none. */
  sliceLine(start: number, end: number): string | undefined {
    if (end >= this.end || start < this.start) return undefined;
    const { bytes } = this.#input;
    const first = this.indexAt(start);
    const last = this.text.indexOf(bytes[end] === LINE_FEED ? '\n' : '\r', first);
    const passed = bytes[end] !== LINE_FEED && end + 1 < this.end && bytes[end + 1] === LINE_FEED ? 2 : 1;
    this.mark(end + passed, last + passed);
    return this.between(start, end, first, last);
  }

  /** The text between two positions, which have the indexes `first` and `last`. */
  between(start: number, end: number, first: number, last: number): string {
    if (last - first !== end - start) return this.text.slice(first, last);
    // ASCII comes from the view, where it takes one byte for each character rather than two.
    const { view, viewStart } = this.#input;
    return view.slice(start - viewStart, end - viewStart);
  }

  /** The index in the text of the character that starts at `position`, which lies in the stretch. */
  indexAt(position: number): number {
    if (this.#table !== undefined) return this.#table.at(position - this.start);
    return position === this.#markedPosition ? this.#markedIndex : this.#countFromMark(position);
  }

  /** Takes note of an index that a search has found. */
  mark(position: number, index: number): void {
    this.#markedPosition = position;
    this.#markedIndex = index;
  }

  /** A few values are cheaper to decode one by one. After many, it decodes the stretch that starts with this one. */
  noteDecoding(start: number, end: number): void {
    const input = this.#input;
    this.#piecemealCost += CALL_COST + 2 * (end - start);
    const isDense = this.#piecemealCost > 4 * CALL_COST + end - input.viewStart;
    if (!isDense || end - start >= LONG_VALUE_BYTES || start < this.start || end <= this.end) return;
    const last = wholeCharactersEnd(input.bytes, start, Math.min(input.bytes.length, start + WIDE_BYTES));
    const text = validUtf8(input.bytes, start, last);
    // The stretch counts as paid for, so that the next is decoded at once if the text stays dense.
    this.#piecemealCost = text === undefined ? NEVER_AGAIN : last - input.viewStart + 2 * CALL_COST;
    if (text === undefined) return;
    this.text = text;
    this.start = start;
    this.end = last;
    this.#dropTable();
    this.#bytesToCount = end - start + COUNTED_BYTES;
    this.mark(start, 0);
  }

  clear(): void {
    // A long stretch is likely to go on in the next window.
    this.#piecemealCost = this.end - this.start > 8 * CALL_COST ? 8 * CALL_COST : 0;
    this.text = '';
    this.start = this.end = -1;
    this.#dropTable();
  }

  #countFromMark(position: number): number {
    const distance = position - this.#markedPosition;
    this.#bytesToCount -= distance;
    if (distance < 0 || this.#bytesToCount < 0) return this.table.at(position - this.start);
    const { bytes } = this.#input;
    let index = this.#markedIndex;
    for (let at = position - distance; at < position; at++) index += unitSums(bytes[at]) & 0xff;
    this.mark(position, index);
    return index;
  }

  #makeTable(): UnitTable {
    this.#table = spareTable ?? new UnitTable(WIDE_BYTES);
    spareTable = undefined;
    this.#table.fill(this.#input.numbers, this.start, this.end);
    return this.#table;
  }

  #dropTable(): void {
    spareTable ??= this.#table;
    this.#table = undefined;
  }
}
