import { aFunction, checkArgument, type Rule } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';

/** Negative if `one` comes first, positive if `other` does, as for `Array.prototype.sort`. */
export type Compare<T> = (one: T, other: T) => number;

export const aNumber: Rule = { expected: 'a number', accepts: (value) => typeof value === 'number' };

export function ascending<T>(one: T, other: T): number {
  return one < other ? -1 : one > other ? 1 : 0;
}

/** A comparison that returns a boolean or a promise would give a wrong order without a word. */
export function checkedCompare<T>(caller: string, compare: Compare<T>): Compare<T> {
  checkArgument(caller, 'compare', compare, aFunction);
  return (one, other) => {
    const order = compare(one, other);
    if (typeof order !== 'number') {
      checkArgument(caller, 'the result of compare', synchronous(`${caller}: compare`, order), aNumber);
    }
    return order;
  };
}
