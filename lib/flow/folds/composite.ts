// Folds made of other folds.

import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, checkArgument, rule } from '../../base/options.ts';
import { ownString } from '../../base/own-string.ts';
import { type Awaitable, isThenable, whenReady } from '../../base/promises.ts';
import { failed, finalize, type Outcome, STOPPED, throwIfFailed } from '../../cursor/outcome.ts';
import { type Accumulator, aFold, type Fold } from '../fold.ts';
import type { Callback } from '../operators/callbacks.ts';
import { type FoldForKey, foldMaker } from '../operators/group.ts';

/** Calls `action` for each item in turn, with a promise only from the first call that returns one. */
function inTurn<T>(items: readonly T[], action: (item: T) => unknown): Awaitable<void> {
  for (let index = 0; index < items.length; index++) {
    const acting = action(items[index]);
    if (isThenable(acting)) return finishInTurn(acting, items.slice(index + 1), action);
  }
}

async function finishInTurn<T>(
  acting: unknown,
  items: readonly T[],
  action: (item: T) => unknown,
): Promise<void> {
  await acting;
  for (const item of items) await action(item);
}

function resultsOf<R>(parts: readonly Accumulator<never, R>[]): Awaitable<R[]> {
  const results: R[] = [];
  const keep = (result: R) => results.push(result);
  return whenReady(
    inTurn(parts, (part) => whenReady(part.result(), keep)),
    () => results,
  );
}

/** Releases every part, last first, whichever of them fail. */
function releaseAll(parts: readonly Accumulator<never, unknown>[], outcome: Outcome): Awaitable<void> {
  let current = outcome;
  const releasing = inTurn(parts.toReversed(), (part) => {
    const own = current.reason !== 'error' && part.done ? STOPPED : current;
    return whenReady(
      finalize(own, () => part.release?.(own)),
      (result) => {
        if (result.reason === 'error') current = result;
      },
    );
  });
  return whenReady(releasing, () => throwIfFailed(current));
}

/** A parsed string may be a view of its chunk, and a key that is kept would keep all of that alive. */
function detached<K>(key: K): K {
  return typeof key === 'string' ? (ownString(key) as K) : key;
}

/** A Map from each key to the result of a run of `fold` of its own, in order of first appearance. */
export function perKey<T, K, R>(
  keyOf: Callback<T, K>,
  fold: FoldForKey<K, NoInfer<T>, R>,
  ...extra: []
): Fold<T, Map<K, R>> {
  checkNoMore('perKey', extra);
  checkArgument('perKey', 'keyOf', keyOf, aFunction);
  const foldFor = foldMaker('perKey', fold);
  return {
    start(run) {
      const parts = new Map<K, Accumulator<T, R>>();
      let index = 0;
      const give = (key: K, value: T): unknown => {
        if (run?.hasFailed) return undefined;
        const part = parts.get(key);
        if (part !== undefined) return part.done || part.step(value);
        return whenReady(foldFor(key).start(run), (started) => {
          parts.set(detached(key), started);
          return give(key, value);
        });
      };
      return {
        step(value) {
          const key = keyOf(value, index++);
          return isThenable(key) ? key.then((settled) => give(settled, value)) : give(key, value);
        },
        result: () =>
          whenReady(
            resultsOf([...parts.values()]),
            (results) => new Map([...parts.keys()].map((key, at) => [key, results[at]])),
          ),
        release: (outcome) => releaseAll([...parts.values()], outcome),
      };
    },
  };
}

type Folds<T> = Readonly<Record<string, Fold<T, unknown>>> | readonly Fold<T, unknown>[] | [];

type Results<F> = { -readonly [Name in keyof F]: F[Name] extends Fold<never, infer R> ? R : never };

/** Runs an object or an array of folds in one pass. The result has the same shape. It finishes when all have. */
export function all<T, F extends Folds<T>>(folds: F & Folds<T>): Fold<T, Results<F>>;
export function all<T>(folds: Folds<T>, ...extra: []): Fold<T, unknown> {
  checkNoMore('all', extra);
  const aCollection = rule(
    'an object or an array of folds',
    (value) => typeof value === 'object' && value !== null,
  );
  checkArgument('all', 'the argument', folds, aCollection);
  const entries = Object.entries(folds);
  for (const [name, fold] of entries) checkArgument('all', `"${name}"`, fold, aFold);
  const shape = (results: unknown[]) =>
    Array.isArray(folds) ? results : Object.fromEntries(entries.map(([name], at) => [name, results[at]]));
  return {
    start(run) {
      const parts: Accumulator<T, unknown>[] = [];
      const accumulator: Accumulator<T, unknown> = {
        get done() {
          return parts.every((part) => part.done);
        },
        step: (value) => inTurn(parts, (part) => part.done || run?.hasFailed || part.step(value)),
        result: () => whenReady(resultsOf(parts), shape),
        release: (outcome) => releaseAll(parts, outcome),
      };
      // If one fails to start, those before it are released.
      const starting = finalize(STOPPED, () =>
        inTurn(
          entries,
          ([, fold]) => run?.hasFailed || whenReady(fold.start(run), (part) => parts.push(part)),
        ),
      );
      return whenReady(starting, ({ reason, error }) =>
        whenReady(reason === 'error' ? releaseAll(parts, failed(error)) : undefined, () => accumulator),
      );
    },
  };
}
