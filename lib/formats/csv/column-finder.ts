// The fast path of `select`. It finds the selected fields of a usual line, and only counts the others. It may only give
// up, which leaves the line and every error to `Fields`.

import { EACH_BYTE, findByte, firstMarked, HIGH_BITS } from '../../base/words.ts';
import { findRemembered } from '../../engine/input/search.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import type { Fields } from './fields.ts';
import type { Table } from './table.ts';
import { UsualLines } from './usual-lines.ts';

export class ColumnFinder {
  readonly #input: Window;
  readonly #fields: Fields;
  readonly #lines: UsualLines;
  readonly #width: number;
  readonly #columns: readonly number[];

  /** `columns` are in ascending order. */
  constructor(table: Table, columns: readonly number[], settings: Settings) {
    this.#input = table.input;
    this.#fields = table.fields;
    this.#lines = new UsualLines(table, settings);
    this.#width = table.width;
    this.#columns = columns;
  }

  /** If true, `fields` is as if it had read the line at the window's position, but has only the bounds of the columns. */
  find(): boolean {
    const fields = this.#fields;
    const width = this.#width;
    // The bounds grow only within the limits on the number of fields.
    if (fields.bounds.length < 2 * width || !this.#lines.find()) return false;
    const { start, end, quote } = fields;
    if (quote >= 0 && findRemembered(this.#input, quote, start) < end) return false;
    fields.count = width;
    fields.hasEscapes = false;
    const words = this.#input.numbers;
    const { bounds, delimiter } = fields;
    const pattern = Math.imul(delimiter, EACH_BYTE);
    const columns = this.#columns;
    let position = start;
    let passed = 0;
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index];
      if (column > passed) position = passDelimiters(words, pattern, position, end, column - passed);
      if (position > end) return false;
      bounds[2 * column] = position - start;
      position = findByte(words, delimiter, position, end);
      bounds[2 * column + 1] = position++ - start;
      passed = column + 1;
    }
    return passed + countDelimiters(words, pattern, position - 1, end) === width;
  }
}

const LOW_BITS = 0x7f7f7f7f;

function marksOf(word: number, pattern: number): number {
  const rest = word ^ pattern;
  return ~(((rest & LOW_BITS) + LOW_BITS) | rest) & HIGH_BITS;
}

function countOf(marks: number): number {
  return Math.imul(marks >>> 7, EACH_BYTE) >>> 24;
}

function passDelimiters(words: DataView, pattern: number, from: number, end: number, count: number): number {
  let left = count;
  for (let position = from; position < end; position += 4) {
    let marks = marksOf(words.getInt32(position, true), pattern);
    const found = countOf(marks);
    if (found >= left) {
      while (--left > 0) marks &= marks - 1;
      return position + firstMarked(marks) + 1;
    }
    left -= found;
  }
  return end + 1;
}

function countDelimiters(words: DataView, pattern: number, from: number, end: number): number {
  let count = 0;
  let position = from;
  for (; position + 4 <= end; position += 4)
    count += countOf(marksOf(words.getInt32(position, true), pattern));
  return count + countOf(marksOf(words.getInt32(position, true), pattern) & ~(-1 << (8 * (end - position))));
}
