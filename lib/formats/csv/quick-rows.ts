// `#csv-rows`: the shortcuts through rows. It decides when they go to compiled code, and to which of its functions.

import { findByte } from '../../base/words.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import { type CompiledRows, compileRows } from './compile.ts';
import type { Fields, Values } from './fields.ts';
import type { Dialect } from './options.ts';
import { SLOTS } from './slots.ts';

/** Until V8 has optimized the search of a compiled row, which takes about this much input, `split` is quicker. */
const BYTES_BEFORE_SEARCHING = 2 ** 21;
/** How many bytes a compiled row may look at after the end of its line. */
const OVERREAD_BYTES = 4;

interface Layout {
  readonly input: Window;
  readonly dialect: Dialect;
  readonly fields: Fields;
  readonly values: Values;
  readonly width: number;
}

export interface QuickRows {
  /** The value of the row that `fields` has read, which must be as wide as the table. */
  build(): unknown;
  /** The value of the line at the window's position, if compiled code can take it. */
  readLine(): unknown;
}

/** Undefined if the table does not suit, or code generation is off. */
export function quickRowsFor(
  layout: Layout,
  allNames: readonly string[] | undefined,
  settings: Settings,
): QuickRows | undefined {
  const { dialect, fields, width } = layout;
  if (!settings.compile || width > fields.maxCount) return undefined;
  const names = allNames?.slice(0, width);
  const typed = Array.from({ length: width }, (_, column) =>
    dialect.types.has(names?.[column] ?? `${column}`),
  );
  const compiled = compileRows({ delimiter: fields.delimiter, quote: fields.quote, typed, names });
  return compiled && new CompiledTable(layout, compiled, settings);
}

/**
 * From the quoted field at `first`, passes those that have no escape and are directly followed by another, as in a
 * file that quotes everything. Returns the slot of the first that is not so, with its start set.
 */
export function passQuotedFields(input: Window, fields: Fields, first: number, lineEnd: number): number {
  const { bytes, numbers: words, position: start } = input;
  const { bounds, delimiter, quote } = fields;
  let slot = first;
  for (let position = start + bounds[slot]; slot + SLOTS < bounds.length; slot += SLOTS) {
    position = findByte(words, quote, position, lineEnd);
    if (position + 2 >= lineEnd || bytes[position + 1] !== delimiter || bytes[position + 2] !== quote) break;
    bounds[slot + 1] = position - start;
    position += 3;
    bounds[slot + SLOTS] = position - start;
  }
  return slot;
}

class CompiledTable implements QuickRows {
  readonly #input: Window;
  readonly #dialect: Dialect;
  readonly #fields: Fields;
  readonly #values: Values;
  readonly #width: number;
  readonly #compiled: CompiledRows;
  readonly #maxBytes: number;
  readonly #readsLines: boolean;
  readonly #searchesAtOnce: boolean;

  constructor({ input, dialect, fields, values, width }: Layout, compiled: CompiledRows, settings: Settings) {
    this.#input = input;
    this.#dialect = dialect;
    this.#fields = fields;
    this.#values = values;
    this.#width = width;
    this.#compiled = compiled;
    this.#maxBytes = settings.maxRecordBytes;
    this.#readsLines = fields.isUsual && !dialect.trim;
    this.#searchesAtOnce = settings.compilesAtOnce || values !== fields;
  }

  build(): unknown {
    const fields = this.#fields;
    const isPlain = this.#values === fields && !fields.hasEscapes;
    return isPlain
      ? this.#compiled.buildPlain(this.#input, fields)
      : this.#compiled.build(fields, this.#values);
  }

  readLine(): unknown {
    if (!this.#readsLines) return undefined;
    const compiled = this.#compiled;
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
    if (compiled.splitBytes > BYTES_BEFORE_SEARCHING || this.#searchesAtOnce) {
      return compiled.readLine?.(input, fields, this.#values);
    }
    compiled.splitBytes += end - start;
    const line = input.view.slice(start - input.viewStart, end - input.viewStart);
    if (line.includes(this.#dialect.quote || '\n')) return undefined;
    const texts = line.split(fields.delimiterText);
    return texts.length === this.#width ? compiled.fromTexts(texts) : undefined;
  }

  #mayBeEmpty(start: number, end: number): boolean {
    const { delimiter, quote } = this.#fields;
    const { bytes } = this.#input;
    let position = start;
    while (bytes[position] === delimiter || bytes[position] === quote) position++;
    return position === end;
  }
}
