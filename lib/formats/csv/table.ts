import { compileRows } from '#csv-rows';
import { describe, invalidArgument } from '../../base/errors.ts';
import { synchronous } from '../../base/synchronous.ts';
import type { Window } from '../../engine/input/window.ts';
import type { ParseError } from '../../engine/parse-error.ts';
import type { Settings } from '../../engine/settings.ts';
import { validate } from '../schema.ts';
import { keepOrder, losesOrder } from './column-order.ts';
import type { CompiledRows } from './compile.ts';
import type { Fields, Values } from './fields.ts';
import { findTable, TitleCheck, titleRemedy } from './notes.ts';
import type { Dialect } from './options.ts';
import { commentRemedy, delimiterRemedy, quotingRemedy, RAGGED, SKIP_EMPTY, TRIM } from './remedies.ts';
import { buildArray, buildObject, ColumnNames } from './rows.ts';
import { SAMPLE_ROWS } from './sample.ts';
import { TypedFields } from './typed-fields.ts';

/** A file with fewer rows does not repay generating code. */
const ROWS_BEFORE_COMPILING = 16;
/** Until V8 has optimized the search of a compiled row, which takes about this much input, `split` is quicker. */
const BYTES_BEFORE_SEARCHING = 2 ** 21;
const MOST_NOTES_ABOVE_GAP = 10;
const MOST_NAMES_SHOWN = 12;
/** How many bytes a compiled row may look at after the end of its line. */
const OVERREAD_BYTES = 4;

const fieldCount = (count: number) => `${count} ${count === 1 ? 'field' : 'fields'}`;

/** What the first row settles: the width, the names and the types of those that follow. */
export class Table {
  readonly #input: Window;
  readonly #dialect: Dialect;
  readonly #fields: Fields;
  readonly #maxBytes: number;
  readonly #width: number;
  readonly #firstRow: string;
  readonly #names: ColumnNames | undefined;
  readonly #keepsOrder: boolean;
  readonly #values: Values;
  readonly #titleCheck: TitleCheck;
  readonly #searchesAtOnce: boolean;
  #mayCompile: boolean;
  /** The rows that `row` has been asked for, bad ones included. */
  #rowCount = 0;
  #compiled: CompiledRows | undefined = undefined;
  /** Set once whole lines may be left to compiled code. */
  #lineReader: CompiledRows | undefined = undefined;

  /** `fields` holds the first row. */
  constructor(input: Window, settings: Settings, dialect: Dialect, fields: Fields, isDetected: boolean) {
    const { columns, header, types } = dialect;
    this.#input = input;
    this.#dialect = dialect;
    this.#fields = fields;
    this.#maxBytes = settings.maxRecordBytes;
    this.#width = columns?.length ?? fields.count;
    this.#mayCompile = settings.compile && this.#width <= fields.maxCount;
    this.#searchesAtOnce = settings.compilesAtOnce;
    this.#firstRow = this.#written();
    this.#titleCheck = new TitleCheck(input, dialect, this.#texts(), isDetected);
    if (header) this.#checkWidth();
    this.#names = header ? this.#readHeader() : columns && new ColumnNames(columns);
    const names = this.#names?.list;
    this.#keepsOrder = losesOrder(names ?? []);
    this.#values = fields;
    if (types.size === 0) return;

    const keys = names ?? Array.from({ length: Math.max(this.#width, types.size) }, (_, index) => `${index}`);
    const missing = [...types.keys()].find((key) => !keys.includes(key));
    if (missing !== undefined) throw this.#missingColumn(missing, keys);
    if (!names && !dialect.ragged && types.size > this.#width) {
      throw this.#error(`The row has ${fieldCount(this.#width)}, but option "types" has ${types.size}`);
    }
    const ordered = keys.map((key) => types.get(key));
    this.#values = new TypedFields(input, settings, fields, ordered, names);
  }

  /** Refuses the file if the row in `fields` shows that the first was a title or a note. */
  checkForTitle(): void {
    if (this.#fields.isEmpty()) this.passEmptyRow();
    const fault = this.#titleCheck.isWatching && this.#titleCheck.check(this.#texts(), this.#written());
    if (fault) throw this.#input.error(this.#fields.start, fault);
  }

  /** Takes note of a blank line, or of a row of empty fields. */
  passEmptyRow(): void {
    if (this.#rowCount < MOST_NOTES_ABOVE_GAP) this.#titleCheck.passEmptyRow();
  }

  /** The value of the row in `fields`. */
  row(): unknown {
    const fields = this.#fields;
    this.#rowCount++;
    this.#checkWidth();
    if (this.#mayCompile && this.#rowCount >= ROWS_BEFORE_COMPILING) this.#compile();
    if (this.#compiled && fields.count === this.#width) {
      const isPlain = this.#values === fields && !fields.hasEscapes;
      return isPlain
        ? this.#compiled.buildPlain(this.#input, fields)
        : this.#compiled.build(fields, this.#values);
    }
    const names = this.#names;
    names?.extend(fields.count);
    return names ? buildObject(fields, this.#values, names.list) : buildArray(fields, this.#values);
  }

  /** The value of the line at the window's position, if compiled code can take it. */
  quickRow(): unknown {
    const compiled = this.#lineReader;
    if (compiled === undefined || this.#titleCheck.isWatching) return undefined;
    const input = this.#input;
    const start = input.position;
    input.viewFrom(start);
    if (!input.isPlain) return undefined;
    const end = input.findLineEnd(start);
    if (end + OVERREAD_BYTES > input.bytes.length || end - start > this.#maxBytes) return undefined;
    if (this.#dialect.skipEmptyRows && this.#mayBeEmpty(start, end)) return undefined;
    const fields = this.#fields;
    fields.start = start;
    fields.end = end;
    if (compiled.splitBytes > BYTES_BEFORE_SEARCHING || this.#values !== fields || this.#searchesAtOnce) {
      return compiled.readLine?.(input, fields, this.#values);
    }
    compiled.splitBytes += end - start;
    const line = input.view.slice(start - input.viewStart, end - input.viewStart);
    if (line.includes(this.#dialect.quote || '\n')) return undefined;
    const texts = line.split(fields.delimiterText);
    return texts.length === this.#width ? compiled.fromTexts(texts) : undefined;
  }

  /** What is delivered for the row at the window's position. */
  finish(row: unknown): unknown {
    const { schema } = this.#dialect;
    const value = schema === undefined ? row : validate(schema, row, this.#input, this.#fields.start);
    if (this.#keepsOrder) keepOrder(value, (this.#names as ColumnNames).list);
    return value;
  }

  #readHeader(): ColumnNames {
    const { columns, onHeader } = this.#dialect;
    if (columns && !onHeader) return new ColumnNames(columns);
    const names = new ColumnNames(buildArray(this.#fields, this.#fields) as string[]);
    const given: unknown = synchronous('The option "onHeader"', onHeader?.(names.list.slice()));
    if (!Array.isArray(given)) return columns ? new ColumnNames(columns) : names;
    if (given.length === this.#width && given.every((name) => typeof name === 'string'))
      return new ColumnNames(given);
    throw invalidArgument(
      `csv: option "onHeader" must return nothing, or ${this.#width} strings for this file`,
    );
  }

  #written(): string {
    return this.#input.latin1(this.#fields.start, this.#fields.end);
  }

  #texts(): string[] {
    return buildArray(this.#fields, { value: (start, end) => this.#input.latin1(start, end) }) as string[];
  }

  #checkWidth(): void {
    const { count } = this.#fields;
    const { columns, header, ragged } = this.#dialect;
    if (count === this.#width || ragged) return;
    const model = columns ? 'option "columns"' : header ? 'the header' : 'the first row';
    throw this.#error(
      `The row has ${fieldCount(count)}, but ${model} has ${this.#width},`,
      this.#widthRemedy(),
    );
  }

  #mayBeEmpty(start: number, end: number): boolean {
    const { delimiter, quote } = this.#fields;
    const { bytes } = this.#input;
    let position = start;
    while (bytes[position] === delimiter || bytes[position] === quote) position++;
    return position === end;
  }

  #compile(): void {
    const { delimiter, quote, isUsual } = this.#fields;
    const { types, trim } = this.#dialect;
    const names = this.#names?.list.slice(0, this.#width);
    const typed = Array.from({ length: this.#width }, (_, column) =>
      types.has(names?.[column] ?? `${column}`),
    );
    this.#mayCompile = false;
    this.#compiled = compileRows({ delimiter, quote, typed, names });
    if (isUsual && !trim) this.#lineReader = this.#compiled;
  }

  #widthRemedy(): string {
    const dialect = this.#dialect;
    const { count, delimiterText } = this.#fields;
    const row = this.#written();
    if (this.#fields.isEmpty()) return SKIP_EMPTY;
    if (!/[^ \t]/.test(row)) return `${SKIP_EMPTY} and trim: true`;
    const [comment] = /^```/.exec(this.#firstRow) ?? /^(```|#|\/\/)/.exec(row) ?? [];
    if (comment && row !== this.#firstRow) return commentRemedy(comment);
    const isEarly = this.#rowCount < SAMPLE_ROWS;
    const cause =
      (count > this.#width && quotingRemedy(row, delimiterText, dialect)) ||
      (isEarly && delimiterRemedy(row, this.#firstRow, delimiterText)) ||
      (isEarly && this.#findTitle()) ||
      (isEarly && count < this.#width && quotingRemedy(this.#firstRow, delimiterText, dialect));
    if (cause) return cause;
    const lacksName =
      dialect.header && this.#rowCount === 1 && count === this.#width + 1 && !row.endsWith(delimiterText);
    const shifted =
      'If the header has no name for the first column, pass skipLines: 1 and all the names as columns';
    return `${RAGGED}${lacksName ? `. ${shifted}` : ''}`;
  }

  /** The remedy, if the rows from here on are a table that the first row is no part of. */
  #findTitle(): string | undefined {
    const { header, columns } = this.#dialect;
    const table = findTable(this.#input, this.#dialect);
    if (table === undefined || (columns && table.header.length !== this.#width)) return undefined;
    const firstWidth = this.#firstRow.split(table.delimiter).length;
    const isOwn = table.delimiter === this.#fields.delimiterText && table.header.length === this.#width;
    if (columns ? this.#rowCount > 1 : isOwn || firstWidth === table.header.length) return undefined;
    const isWider = table.header.filter(Boolean).length > this.#width;
    const isTable = header
      ? table.hasNames && (firstWidth === 1 || (table.hasRows && isWider))
      : firstWidth === 1 || (table.hasRows && isWider);
    return isTable || (this.#titleCheck.mayBeTitle && this.#rowCount <= 1)
      ? titleRemedy(table.skipLines)
      : undefined;
  }

  #missingColumn(name: string, names: readonly string[]): ParseError {
    const skipLines = findTable(this.#input, this.#dialect, name)?.skipLines;
    const alike = names.find((each) => each.trim().toLowerCase() === name.toLowerCase());
    const shown = `It has ${names.slice(0, MOST_NAMES_SHOWN).map(describe).join(', ')}`;
    let remedy = names.length > MOST_NAMES_SHOWN ? `${shown}, …` : shown;
    if (alike?.trim() === name) remedy += `. ${TRIM}`;
    else if (alike !== undefined) remedy += `. Rename ${describe(alike)} with onHeader`;
    else if (this.#firstRow.startsWith('```')) remedy += `. ${commentRemedy('```')}`;
    else if (skipLines) remedy += `. ${titleRemedy(skipLines)}`;
    return this.#error(`The header lacks the column ${describe(name)} of option "types"`, remedy);
  }

  #error(reason: string, remedy?: string): ParseError {
    return this.#input.error(this.#fields.start, { code: 'UNEXPECTED_INPUT', reason, remedy });
  }
}
