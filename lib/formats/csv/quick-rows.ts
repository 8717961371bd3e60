// Decides when rows go to compiled code, and to which of its functions.

import type { Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import { type CompiledRows, compileRows } from './compile.ts';
import type { Fields, Values } from './fields.ts';
import type { Table } from './table.ts';
import { UsualLines } from './usual-lines.ts';

/** V8 takes some 30 ms to optimize the search of a compiled row, which less input than this cannot repay. */
const BYTES_BEFORE_SEARCHING = 2 ** 21;

/** Undefined if the table does not suit, or code generation is off. */
export function quickRowsFor(
  table: Table,
  allNames: readonly string[] | undefined,
  settings: Settings,
): QuickRows | undefined {
  const { dialect, fields, selection, width } = table;
  if (!settings.compile || width > fields.maxCount) return undefined;
  const selected = selection?.columns;
  if (selected?.some((column) => column >= width)) return undefined;
  const columns = selected ?? Array.from({ length: width }, (_, column) => column);
  const names = allNames && columns.map((column) => allNames[column]);
  const typed = columns.map((column) => dialect.types.has(allNames?.[column] ?? `${column}`));
  const compiled = compileRows({ delimiter: fields.delimiter, quote: fields.quote, selected, typed, names });
  return compiled && new QuickRows(table, compiled, settings);
}

export class QuickRows {
  readonly #input: Window;
  readonly #fields: Fields;
  readonly #values: Values;
  readonly #compiled: CompiledRows;
  readonly #lines: UsualLines;
  readonly #searchesAtOnce: boolean;

  constructor(table: Table, compiled: CompiledRows, settings: Settings) {
    const { input, fields, values } = table;
    this.#input = input;
    this.#fields = fields;
    this.#values = values;
    this.#compiled = compiled;
    this.#lines = new UsualLines(table, settings);
    this.#searchesAtOnce = settings.compilesAtOnce || values !== fields;
  }

  /** The value of the row that `fields` has read, which must be as wide as the table. */
  build(): unknown {
    const fields = this.#fields;
    if (!this.#searches) this.#compiled.builtBytes += fields.end - fields.start;
    const isPlain = this.#values === fields && !fields.hasEscapes;
    return isPlain
      ? this.#compiled.buildPlain(this.#input, fields)
      : this.#compiled.build(fields, this.#values);
  }

  /** The value of the line at the window's position, if compiled code can take it. */
  readLine(): unknown {
    const { readLine } = this.#compiled;
    if (readLine === undefined || !this.#searches) return undefined;
    const input = this.#input;
    input.viewFrom(input.position);
    return input.isPlain && this.#lines.find() ? readLine(input, this.#fields, this.#values) : undefined;
  }

  get #searches(): boolean {
    return this.#searchesAtOnce || this.#compiled.builtBytes > BYTES_BEFORE_SEARCHING;
  }
}
