import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, checkArgument } from '../../base/options.ts';
import { type Awaitable, whenReady } from '../../base/promises.ts';
import type { Fold } from '../fold.ts';
import { aNumber, ascending, type Compare, checkedCompare } from '../order.ts';
import { checkNoCallback, reduce } from './basic.ts';

type Select<T> = (value: T) => Awaitable<number>;

/** How many values there are. */
export function count(...extra: []): Fold<unknown, number> {
  checkNoCallback('count', extra.at(0));
  return reduce((total: number) => total + 1, 0);
}

function totalling<T, R>(
  caller: string,
  select: Select<T> | undefined,
  finish: (total: number, count: number) => R,
): Fold<T, R> {
  if (select !== undefined) checkArgument(caller, 'select', select, aFunction);
  return {
    start() {
      let total = 0;
      let seen = 0;
      const add = (term: number) => {
        // Adding a string, such as a CSV field, would concatenate.
        if (typeof term !== 'number') checkArgument(caller, 'each value', term, aNumber);
        total += term;
        seen++;
      };
      return {
        step: (value) => (select === undefined ? add(value as number) : whenReady(select(value), add)),
        result: () => finish(total, seen),
      };
    },
  };
}

/** The sum of the values, or of what `select` makes of them. */
export function sum(): Fold<number, number>;
export function sum<T>(select: Select<T>): Fold<T, number>;
export function sum<T>(select?: Select<T>, ...extra: []): Fold<T, number> {
  checkNoMore('sum', extra);
  return totalling('sum', select, (total) => total);
}

/** The mean of the values, or of what `select` makes of them; `undefined` if there are none. */
export function mean(): Fold<number, number | undefined>;
export function mean<T>(select: Select<T>): Fold<T, number | undefined>;
export function mean<T>(select?: Select<T>, ...extra: []): Fold<T, number | undefined> {
  checkNoMore('mean', extra);
  return totalling('mean', select, (total, seen) => (seen === 0 ? undefined : total / seen));
}

function best<T>(isBetter: (value: T, bestSoFar: T) => boolean): Fold<T, T | undefined> {
  return {
    start() {
      let hasValue = false;
      let kept: T | undefined;
      return {
        step(value) {
          if (!hasValue || isBetter(value, kept as T)) kept = value;
          hasValue = true;
        },
        result: () => kept,
      };
    },
  };
}

/** The first of the least values, by `compare` or by `<`. */
export function min<T>(compare: Compare<T> = ascending, ...extra: []): Fold<T, T | undefined> {
  checkNoMore('min', extra);
  const order = checkedCompare('min', compare);
  return best((value, least) => order(value, least) < 0);
}

/** The first of the greatest values, by `compare` or by `<`. */
export function max<T>(compare: Compare<T> = ascending, ...extra: []): Fold<T, T | undefined> {
  checkNoMore('max', extra);
  const order = checkedCompare('max', compare);
  return best((value, greatest) => order(value, greatest) > 0);
}

/** The last value. */
export function last<T>(...extra: []): Fold<T, T | undefined> {
  checkNoCallback('last', extra.at(0));
  return best(() => true);
}

/** The first value. It finishes there. */
export function first<T>(...extra: []): Fold<T, T | undefined> {
  checkNoCallback('first', extra.at(0));
  return {
    start() {
      let kept: T | undefined;
      const accumulator = {
        done: false,
        step(value: T) {
          kept = value;
          accumulator.done = true;
        },
        result: () => kept,
      };
      return accumulator;
    },
  };
}
