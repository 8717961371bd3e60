import { setOwn } from '../../base/records.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Fields, Values } from './fields.ts';

/** The option `select`, as it applies to one file. */
export class Selection {
  /** The columns of the file that a row has, in the order of the row. */
  readonly columns: readonly number[];
  /** Their names, unless rows are arrays. */
  readonly names: readonly string[] | undefined;
  readonly #inFileOrder: readonly number[];

  constructor(columns: readonly number[], names: readonly string[] | undefined) {
    this.columns = columns;
    this.#inFileOrder = [...columns].sort((one, other) => one - other);
    this.names = names;
  }

  /** Invalid text is reported as a parse without `select` and `types` would: first, and in the order of the file. */
  checkText(input: Window, fields: Fields): void {
    for (const column of this.#inFileOrder) {
      if (column < fields.count) input.checkText(fields.startOf(column), fields.endOf(column));
    }
  }

  /** What a ragged row lacks is absent from an object, and undefined in an array. */
  build(fields: Fields, values: Values): unknown {
    const { columns, names } = this;
    if (names === undefined) {
      return columns.map((column, index) =>
        column < fields.count ? fields.valueAt(column, values, index) : undefined,
      );
    }
    const row: Record<string, unknown> = {};
    for (let index = 0; index < columns.length; index++) {
      if (columns[index] < fields.count)
        setOwn(row, names[index], fields.valueAt(columns[index], values, index));
    }
    return row;
  }
}
