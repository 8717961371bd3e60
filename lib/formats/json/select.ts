// The option `select`.

import { aString, isListOfDifferent, type Rule, rule } from '../../base/options.ts';
import { setOwn } from '../../base/records.ts';
import { Shape } from './shape.ts';

export const selectRule: Rule = /* @__PURE__ */ rule(
  'an array of one or more names, none of them twice',
  (value) => isListOfDifferent(value, aString),
);

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Defines what `select` makes of a value. All runs of a format share one. */
export class Picker {
  /** For the kernel, if the names suit it. */
  readonly shape: Shape | undefined;
  readonly #names: readonly string[];

  constructor(names: readonly string[]) {
    this.#names = [...names];
    this.shape = Shape.of(this.#names);
  }

  pick(value: unknown): unknown {
    if (!isObject(value)) return value;
    const picked = {};
    for (const name of this.#names) if (Object.hasOwn(value, name)) setOwn(picked, name, value[name]);
    return picked;
  }
}

export function withPicker<Options extends { readonly select?: readonly string[] }>(
  options: Options,
): Options & { readonly picker?: Picker } {
  return options.select === undefined ? options : { ...options, picker: new Picker(options.select) };
}
