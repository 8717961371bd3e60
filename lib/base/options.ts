import { describe, invalidArgument } from './errors.ts';

/** What an option or an argument must be. */
export interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

/** One rule for each option, so that an option added to the type cannot go unchecked. */
export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule };

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts };
}

export function oneOf(...choices: readonly unknown[]): Rule {
  return rule(`one of ${choices.map(describe).join(', ')}`, (value) => choices.includes(value));
}

/** A whole number from `least` up, or Infinity. */
export function atLeast(least: number): Rule {
  return rule(
    `a whole number, ${least} or more`,
    (value) => value === Infinity || (Number.isSafeInteger(value) && (value as number) >= least),
  );
}

export const anything: Rule = rule('any value', () => true);
export const aBoolean: Rule = rule('true or false', (value) => typeof value === 'boolean');
export const aString: Rule = rule('a string', (value) => typeof value === 'string');
export const aFunction: Rule = rule('a function', (value) => typeof value === 'function');
export const aCount: Rule = atLeast(0);
export const aFiniteCount: Rule = /* @__PURE__ */ rule(
  'a whole number, 0 or more',
  (value) => value !== Infinity && aCount.accepts(value),
);
export const aSignal: Rule = rule(
  'an AbortSignal',
  (value) => typeof (value as AbortSignal | null)?.aborted === 'boolean',
);

/** Whether `value` is an array of one or more items that `item` accepts, all different. */
export function isListOfDifferent(value: unknown, item: Rule): boolean {
  return (
    Array.isArray(value) && value.length > 0 && new Set(value.filter(item.accepts)).size === value.length
  );
}

export function checkArgument(caller: string, name: string, value: unknown, wanted: Rule): void {
  if (!wanted.accepts(value)) {
    throw invalidArgument(`${caller}: ${name} must be ${wanted.expected}, but is ${describe(value)}`);
  }
}

/** Refuses unknown and ill-typed options by name. An option set to `undefined` counts as absent. */
export function checkOptions(caller: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(`${caller}: the options must be an object, but are ${describe(options)}`);
  }
  for (const name in options) {
    if (!Object.hasOwn(options, name)) continue;
    const value = (options as Record<string, unknown>)[name];
    if (!Object.hasOwn(rules, name)) {
      throw invalidArgument(`${caller}: unknown option "${name}". It takes ${Object.keys(rules).join(', ')}`);
    }
    if (value !== undefined) checkArgument(caller, `option "${name}"`, value, rules[name]);
  }
}

/** As `checkOptions`, for options that are read later. By then the caller may have changed the object, so this is a copy. */
export function copyOptions<Options extends object>(
  caller: string,
  options: Options,
  rules: Readonly<Record<string, Rule>>,
): Options {
  checkOptions(caller, options, rules);
  const copy = { ...options };
  if (Object.getPrototypeOf(options) === Object.prototype) return copy;
  // An instance of a class, or an object that inherits its defaults.
  for (const name of Object.keys(rules) as (keyof Options)[]) if (name in options) copy[name] = options[name];
  return copy;
}

/** Options meant for the run are easily given to the format, where they would be ignored. */
export function checkNoArguments(caller: string, given: readonly unknown[]): void {
  if (given.length === 0 || given[0] === undefined) return;
  const names = typeof given[0] === 'object' ? Object.keys(given[0] ?? {}) : undefined;
  if (names?.length === 0) return;
  const what = names === undefined ? describe(given[0]) : `option "${names[0]}"`;
  throw invalidArgument(
    `${caller} takes no options, but got ${what}. Those of a run go to decode() or its kin`,
  );
}
