import { CARRIAGE_RETURN, LINE_FEED } from '../../base/ascii.ts';
import { agrees, toBytes } from '../../base/bytes.ts';
import type { Window } from '../../engine/input/window.ts';
import { LineEnds } from '../../engine/scanners/line-ends.ts';
import type { Scanner } from '../../engine/scanners/scanner.ts';
import type { Settings } from '../../engine/settings.ts';
import { END, MORE } from '../../engine/signals.ts';
import { DelimiterDetector } from './delimiter.ts';
import { Fields } from './fields.ts';
import type { Dialect } from './options.ts';
import { Table } from './table.ts';

/** The line by which Excel is told the delimiter. */
const SEPARATOR_LINE = /^sep=([^\x80-\xff])$/i;
const SEPARATOR_LINE_BYTES = 5;

/** Decides what each line starts, a row or something to skip, and keeps the position and the line count. */
export class CsvScanner implements Scanner<unknown> {
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #dialect: Dialect;
  readonly #comment: Uint8Array;
  readonly #fields: Fields;
  readonly #lineEnds = new LineEnds();
  #delimiter: string | undefined;
  #detector: DelimiterDetector | undefined;
  #table: Table | undefined;
  #isAtStart = true;
  /** The current line counts among them, however much of it is already gone. */
  #linesToSkip: number;
  /** What an error that is raised now spoils. A bad header spoils every row after it. */
  #atStake: 'file' | 'line' | 'row' = 'file';

  constructor(input: Window, settings: Settings, dialect: Dialect) {
    this.#input = input;
    this.#settings = settings;
    this.#dialect = dialect;
    this.#comment = toBytes(dialect.comment);
    this.#fields = new Fields(input, dialect, settings);
    this.#delimiter = dialect.delimiter;
    this.#linesToSkip = dialect.skipLines;
  }

  next(): unknown {
    const fields = this.#fields;
    for (;;) {
      if (!fields.isWaiting) {
        if (!this.#reachRow()) return this.#input.ended ? END : MORE;
        if (this.#table === undefined && !this.#chooseDelimiter()) return MORE;
        this.#atStake = 'row';
        const row = this.#table?.quickRow();
        if (row !== undefined) return this.#deliver(row, false);
      }
      this.#atStake = this.#table === undefined && this.#dialect.header ? 'file' : 'line';
      if (!fields.read()) return MORE;
      const row = this.#takeFields();
      if (row !== undefined) return this.#deliver(row, fields.maySpanLines);
      this.#lineEnds.pass(this.#input, fields.end, fields.maySpanLines);
    }
  }

  /** Where the quotes are at fault, only the first line is skipped: those after it are likely to be good rows. */
  recover(): boolean {
    if (this.#atStake === 'row') this.#lineEnds.pass(this.#input, this.#fields.end, true);
    else this.#linesToSkip = 1;
    return this.#atStake !== 'file';
  }

  #deliver(row: unknown, maySpanLines: boolean): unknown {
    const value = (this.#table as Table).finish(row);
    this.#lineEnds.pass(this.#input, this.#fields.end, maySpanLines);
    return value;
  }

  /** The value of the row that has been read, or undefined for the header and for a row to skip. */
  #takeFields(): unknown {
    const dialect = this.#dialect;
    if (dialect.skipEmptyRows && this.#fields.isEmpty()) return this.#table?.passEmptyRow();
    this.#atStake = 'file';
    if (this.#table === undefined) {
      const isDetected = this.#delimiter === undefined;
      this.#table = new Table(this.#input, this.#settings, dialect, this.#fields, isDetected);
      if (dialect.header) return undefined;
    } else {
      this.#table.checkForTitle();
    }
    this.#atStake = 'row';
    return this.#table.row();
  }

  /** Passes the lines that are not rows. False if the bytes at hand run out first. */
  #reachRow(): boolean {
    const input = this.#input;
    const { bytes } = input;
    const comment = this.#comment;
    for (;;) {
      this.#lineEnds.skipLateLineFeed(input);
      const start = input.position;
      if (start === bytes.length) return false;
      const first = bytes[start];
      if (this.#isAtStart) {
        if (!this.#readSeparatorLine()) return false;
      } else if (this.#linesToSkip > 0 || first === LINE_FEED || first === CARRIAGE_RETURN) {
        const end = input.findLineEnd(start);
        if (this.#linesToSkip === 0) this.#table?.passEmptyRow();
        if (end < bytes.length && this.#linesToSkip > 0) this.#linesToSkip--;
        this.#lineEnds.pass(input, end);
      } else if (comment.length === 0 || !agrees(bytes, start, bytes.length, comment)) {
        return true;
      } else if (start + comment.length > bytes.length) {
        return input.ended;
      } else {
        this.#linesToSkip = 1;
      }
    }
  }

  /** False if more bytes must tell whether the file starts with one. */
  #readSeparatorLine(): boolean {
    const input = this.#input;
    const start = input.position;
    const end = Math.min(input.findLineEnd(start), start + SEPARATOR_LINE_BYTES + 1);
    if (end === input.bytes.length && end - start <= SEPARATOR_LINE_BYTES && !input.ended) return false;
    this.#isAtStart = false;
    const named = SEPARATOR_LINE.exec(input.latin1(start, end))?.[1];
    if (named !== undefined && named !== this.#dialect.quote && named !== this.#dialect.escape) {
      this.#delimiter ??= named;
      this.#linesToSkip ||= 1;
    }
    return true;
  }

  /** False if more bytes must decide. */
  #chooseDelimiter(): boolean {
    let delimiter = this.#delimiter;
    if (delimiter === undefined) {
      this.#atStake = 'file';
      this.#detector ??= new DelimiterDetector(this.#input, this.#dialect, this.#settings);
      delimiter = this.#detector.detect();
      if (delimiter === undefined) return false;
      this.#detector = undefined;
    }
    this.#fields.useDelimiter(delimiter);
    return true;
  }
}
