import { checkNoMore } from '../../base/arguments.ts';
import { invalidArgument } from '../../base/errors.ts';
import { aFunction, checkArgument } from '../../base/options.ts';
import { ignore, isThenable } from '../../base/promises.ts';
import type { Fold } from '../fold.ts';
import type { Callback, Reducer } from '../operators/callbacks.ts';

/**
 * Any other argument may be the key that `perKey(keyOf, folds.count)` passes. It takes no rest parameter, which the
 * minifier of webpack 5.114 confuses with another variable when it inlines both this and its caller.
 */
export function checkNoCallback(caller: string, argument: unknown): void {
  if (typeof argument === 'function') checkNoMore(caller, [argument], 'Use filter or map before the fold');
}

/** All the values, in an array. */
export function toArray<T>(...extra: []): Fold<T, T[]> {
  checkNoCallback('toArray', extra.at(0));
  return {
    start() {
      const values: T[] = [];
      return { step: (value) => values.push(value), result: () => values };
    },
  };
}

/** The last state that `reducer` returns. Without `initial` it starts from the first value, and needs one. */
export function reduce<T>(reducer: Reducer<T, T>): Fold<T, T>;
export function reduce<T, S>(reducer: Reducer<T, S>, initial: S): Fold<T, S>;
export function reduce<T, S>(reducer: Reducer<T, S>, ...initial: [S?]): Fold<T, S> {
  checkNoMore('reduce', initial.slice(1));
  checkArgument('reduce', 'the callback', reducer, aFunction);
  return {
    start() {
      let hasState = initial.length > 0;
      let state = initial[0] as S;
      let index = 0;
      const keep = (next: S) => {
        state = next;
      };
      return {
        step(value) {
          const next = hasState ? reducer(state, value, index) : (value as unknown as S);
          hasState = true;
          index++;
          return isThenable(next) ? next.then(keep) : keep(next);
        },
        result() {
          if (hasState) return state;
          throw invalidArgument('reduce: the flow is empty, so it needs an initial value');
        },
      };
    },
  };
}

/** Calls `effect` for each value, and waits for it if it is async. */
export function forEach<T>(effect: Callback<T, unknown>, ...extra: []): Fold<T, void> {
  checkNoMore('forEach', extra);
  checkArgument('forEach', 'the callback', effect, aFunction);
  return {
    start() {
      let index = 0;
      return { step: (value) => effect(value, index++), result: ignore };
    },
  };
}
