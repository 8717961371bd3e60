import { typeRemedy } from '#csv-advice';
import { describe } from '../../base/errors.ts';
import { Decoding } from '../../engine/decoding.ts';
import type { Window } from '../../engine/input/window.ts';
import { expectationFault, type Fault, ParseError } from '../../engine/parse-error.ts';
import type { Settings } from '../../engine/settings.ts';
import { isMisreadNumber } from './built-in-types.ts';
import type { Fields, Values } from './fields.ts';
import type { ColumnType } from './options.ts';

/** The value of a field whose text is not in the window as it stands. */
export function readText(type: ColumnType, text: string, settings: Settings): unknown {
  if (typeof type === 'function') return type(text);
  const { compile, maxDepth, maxItems, maxRecordBytes } = settings;
  const decoding = new Decoding(type.whole, {
    compile: compile && undefined,
    maxDepth,
    maxItems,
    maxRecordBytes,
  });
  decoding.push(text);
  decoding.finish();
  return decoding.next();
}

/** The fields of a row, each read by the type of its column. */
export class TypedFields implements Values {
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #fields: Fields;
  readonly #types: readonly (ColumnType | undefined)[];
  readonly #readers: readonly (((end: number) => unknown) | undefined)[];
  readonly #names: readonly string[] | undefined;

  constructor(
    input: Window,
    settings: Settings,
    fields: Fields,
    types: readonly (ColumnType | undefined)[],
    names: readonly string[] | undefined,
  ) {
    this.#input = input;
    this.#settings = settings;
    this.#fields = fields;
    this.#types = types;
    this.#readers = types.map((type) =>
      typeof type === 'object' ? type.openField(input, settings) : undefined,
    );
    this.#names = names;
  }

  value(start: number, end: number, column: number): unknown {
    const input = this.#input;
    const fields = this.#fields;
    const type = this.#types[column];
    if (type === undefined) return fields.value(start, end);
    try {
      if (typeof type === 'function') return this.#call(type, fields.value(start, end));
      if (fields.mayBeEscaped(start)) {
        const text = fields.value(start, end);
        if (text !== input.text(start, end)) return readText(type, text, this.#settings);
      }
      input.position = start;
      const value = this.#readers[column]?.(end);
      input.position = fields.start;
      return value;
    } catch (error) {
      input.position = fields.start;
      // Invalid text is the earlier fault, and is raised here as itself.
      throw input.error(start, this.#explain(fields.value(start, end), column, error));
    }
  }

  #call(type: (text: string) => unknown, text: string): unknown {
    const value = type(text);
    // A promise is a value like any other, but one that is rejected fails the run.
    if (typeof value === 'object') this.#input.watch(value);
    if (isMisreadNumber(type, text, value)) throw new Error('Expected a number');
    return value;
  }

  #explain(text: string, column: number, cause: unknown): Fault {
    const fault = cause instanceof ParseError ? cause.parts.fault : undefined;
    const expected = fault?.expected ?? [];
    const thrown = cause instanceof Error ? cause.message : describe(cause);
    const why = expected.length > 0 ? expectationFault(expected, false).reason : (fault?.reason ?? thrown);
    const name = this.#names?.[column];
    const row = this.#input.latin1(this.#fields.start, this.#fields.end);
    const remedy = typeRemedy(this.#types[column] as ColumnType, text, row);
    return {
      code: fault?.code === 'LIMIT_EXCEEDED' ? fault.code : 'UNEXPECTED_INPUT',
      reason: `Column ${describe(name ?? column + 1)} cannot be ${describe(text)}`,
      remedy: remedy ? `${why}. ${remedy}` : why,
      limit: fault?.limit,
      expected,
      ...(fault === undefined && { cause }),
    };
  }
}
