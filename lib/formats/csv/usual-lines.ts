import type { Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import type { Fields } from './fields.ts';
import type { Table } from './table.ts';

/** How many bytes a fast path may look at after the end of its line. */
const OVERREAD_BYTES = 4;

/** Finds the lines that a fast path may try to read in place of `Fields`. */
export class UsualLines {
  readonly #input: Window;
  readonly #fields: Fields;
  readonly #isUsualDialect: boolean;
  readonly #skipsEmptyRows: boolean;
  readonly #maxBytes: number;

  constructor({ input, dialect, fields }: Table, settings: Settings) {
    this.#input = input;
    this.#fields = fields;
    this.#isUsualDialect = fields.isUsual && !dialect.trim;
    this.#skipsEmptyRows = dialect.skipEmptyRows;
    this.#maxBytes = settings.maxRecordBytes;
  }

  /** Whether the line at the window's position is one. If so, it is from `fields.start` to `fields.end`. */
  find(): boolean {
    if (!this.#isUsualDialect) return false;
    const input = this.#input;
    const start = input.position;
    const end = input.findLineEnd(start);
    if (end + OVERREAD_BYTES > input.bytes.length || end - start > this.#maxBytes) return false;
    if (this.#skipsEmptyRows && this.#mayBeEmpty(start, end)) return false;
    this.#fields.start = start;
    this.#fields.end = end;
    return true;
  }

  #mayBeEmpty(start: number, end: number): boolean {
    const { delimiter, quote } = this.#fields;
    const { bytes } = this.#input;
    let position = start;
    while (bytes[position] === delimiter || bytes[position] === quote) position++;
    return position === end;
  }
}
