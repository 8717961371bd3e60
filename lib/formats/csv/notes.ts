// Spreadsheets and exports put a title and notes above a table, often padded to its width. These rules keep them from
// being taken for the header and the first rows.

import { byteString, toBytes } from '../../base/bytes.ts';
import { describe } from '../../base/errors.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Fault } from '../../engine/parse-error.ts';
import type { Dialect } from './options.ts';
import { DELIMITERS, RowSampler, SAMPLE_ROWS } from './sample.ts';

/** The fields of a row, with one character for each byte. */
type Row = readonly string[];

/** So near a title, little evidence is enough. */
const ROWS_NEAR_TITLE = 4;

const isWord = (text: string) => /[a-z\x80-\xff]/i.test(text) && !/^(n\/?a|nan|null|none)$/i.test(text);
const isName = (text: string) => text === '' || isWord(text) || /^(19|20)\d\d$/.test(text);
const hasOnlyNames = (row: Row) => row.every(isName) && row.some(isWord);
/** As in `Period:,March`. */
const hasLabel = (row: Row) => /: *$/.test(row[0]) && !/: *$/.test(row[1] ?? '');
/** pandas and R leave the index column without a name. */
const filledCount = (row: Row) => row.filter((text, column) => text || (column === 0 && row[1])).length;

/** Where a table starts. */
export interface FoundTable {
  readonly skipLines: number;
  readonly delimiter: string;
  readonly header: Row;
  readonly hasNames: boolean;
  readonly hasRows: boolean;
}

const lineAt = (input: Window) =>
  input.error(input.position, { code: 'UNEXPECTED_INPUT', reason: '' }).line ?? 1;

export const titleRemedy = (skipLines: number): string =>
  `The first line looks like a title: skip it with skipLines: ${skipLines}`;

/** The table that most of the rows at hand belong to, from the window's position. It serves only to give advice. With `name`, its header must have that. */
export function findTable(input: Window, dialect: Dialect, name?: string): FoundTable | undefined {
  const delimiters = dialect.delimiter ? [byteString(toBytes(dialect.delimiter))] : [...DELIMITERS];
  const sampler = new RowSampler(dialect, delimiters.join(''));
  const shapes = new Map<string, { delimiter: string; weight: number; rows: { row: Row; line: number }[] }>();
  for (let sampled = sampler.next(input); sampled !== undefined; sampled = sampler.next(input)) {
    for (const delimiter of delimiters) {
      const row = sampled.text.split(delimiter);
      if (row.length === 1 || hasLabel(row)) continue;
      const shape = shapes.get(delimiter + row.length) ?? { delimiter, weight: 0, rows: [] };
      shapes.set(delimiter + row.length, shape);
      // Notes come first, so later rows count for more.
      shape.weight += sampled.line + 1;
      shape.rows.push({ row, line: sampled.line });
    }
  }
  const [best] = [...shapes.values()].sort((one, other) => other.weight - one.weight);
  if (best === undefined) return undefined;
  const { delimiter, rows } = best;
  const counts = rows.map(({ row }) => filledCount(row));
  let index = counts.indexOf(Math.max(...counts));
  // A header may leave a column without a name.
  if (index > 0 && !hasOnlyNames(rows[index].row) && hasOnlyNames(rows[index - 1].row)) index--;
  if (name !== undefined) index = rows.findIndex(({ row }) => row.includes(byteString(toBytes(name))));
  if (index < 0) return undefined;
  const { row: header, line } = rows[index];
  const skipLines = lineAt(input) + line - 1;
  return { skipLines, delimiter, header, hasNames: hasOnlyNames(header), hasRows: rows.length > index + 1 };
}

/** Watches the rows after a first row that may be a title or a note, until one of them settles that. */
export class TitleCheck {
  /** Whether the first row has at most one field with text. */
  mayBeTitle: boolean;
  /** False once the first row can be trusted. */
  isWatching: boolean;
  readonly #input: Window;
  readonly #dialect: Dialect;
  readonly #first: Row;
  readonly #isDelimiterDetected: boolean;
  #rowCount = 0;
  #mostFilled: number;
  /** In a file of one column: the other delimiter that the last row had, and how often. */
  #lastShape = '';
  /** The lines above a row that looks like the real header, while the next row has still to confirm that. */
  #suspectedLines: number | undefined = undefined;

  constructor(input: Window, dialect: Dialect, first: Row, isDelimiterDetected: boolean) {
    this.#input = input;
    this.#dialect = dialect;
    this.#first = first;
    this.#isDelimiterDetected = isDelimiterDetected;
    const isNote = hasLabel(first) || first[0].startsWith('# ');
    this.#mostFilled = isNote ? 1 : filledCount(first);
    this.mayBeTitle = first.filter(Boolean).length <= 1 && (first.length === 1 || first.at(-1) === '');
    this.isWatching = dialect.columns === undefined && (isNote || first.length === 1 || first.includes(''));
  }

  /** An empty row often parts notes from their table, but in a file that is spaced throughout it means nothing. */
  passEmptyRow(): void {
    this.#suspectedLines = undefined;
    this.isWatching = this.#dialect.columns === undefined;
    this.#mostFilled = 1;
  }

  /** What is wrong with the file, if the row at the window's position shows it. `written` is that row as it stands. */
  check(row: Row, written: string): Fault | undefined {
    const first = this.#first;
    this.isWatching = ++this.#rowCount < SAMPLE_ROWS;
    if (row.length === 1) return first.length === 1 ? this.#checkOneColumn(written.trim()) : undefined;
    const { header, ragged, types } = this.#dialect;
    if (!header || types.size > 0 || (row.length !== first.length && !ragged)) return undefined;
    const filled = filledCount(row);
    if (filled === 0 && first.filter(Boolean).length === 1) this.mayBeTitle = true;
    if (this.#suspectedLines !== undefined && filled > 0) {
      this.isWatching = false;
      const hasValues = row.some((text) => /\d/.test(text) && !isName(text));
      return hasValues ? this.#notHeader('the row above this one', this.#suspectedLines) : undefined;
    }
    const isBelowTitle = this.mayBeTitle && row.length === first.length;
    const isNear = isBelowTitle && this.#rowCount <= ROWS_NEAR_TITLE && row.filter(Boolean).length > 1;
    // One unnamed column is common, so it takes more to doubt a header of two.
    if (isNear && row.filter(isWord).length >= (row.length === 2 ? 2 : 1)) return this.#notHeader('this row');
    if (hasLabel(row)) return undefined;
    if (filled > this.#mostFilled && hasOnlyNames(row)) {
      if (isBelowTitle || hasLabel(first)) return this.#notHeader('this row');
      this.#suspectedLines = lineAt(this.#input) - 1;
    } else if (filled >= first.length) {
      this.isWatching = false;
    }
    this.#mostFilled = Math.max(this.#mostFilled, filled);
    return undefined;
  }

  /** A title without a delimiter makes a file of semicolons look like a single column. */
  #checkOneColumn(text: string): Fault | undefined {
    const isBare = this.#isDelimiterDetected && text[0] !== this.#dialect.quote;
    const other = isBare ? [...DELIMITERS].find((delimiter) => text.includes(delimiter)) : undefined;
    const shape = other === undefined ? '' : other + text.split(other).length;
    const isRepeated = shape === this.#lastShape;
    this.#lastShape = shape;
    if (other === undefined || (this.#rowCount > ROWS_NEAR_TITLE && !isRepeated)) return undefined;
    const skipLines = this.#rowCount > ROWS_NEAR_TITLE ? lineAt(this.#input) - 2 : this.#linesAboveTable();
    return {
      code: 'UNEXPECTED_INPUT',
      reason: `The first row has no delimiter, but this one has ${describe(other)}`,
      remedy: `${titleRemedy(skipLines)}. If the file has only one column, pass delimiter: ','`,
    };
  }

  #linesAboveTable(): number {
    return findTable(this.#input, this.#dialect)?.skipLines ?? lineAt(this.#input) - 1;
  }

  #notHeader(row: string, skipLines = this.#linesAboveTable()): Fault {
    return {
      code: 'UNEXPECTED_INPUT',
      reason: `The header looks like a note, and ${row} like the names of a table,`,
      remedy: `${titleRemedy(skipLines)}. If it is the header, name the columns with columns: […] and header: true`,
    };
  }
}
