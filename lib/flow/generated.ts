import { checkNoMore } from '../base/arguments.ts';
import { aCount, aFunction, checkArgument } from '../base/options.ts';
import { type Awaitable, whenReady } from '../base/promises.ts';
import { DONE, type Plan } from '../cursor/cursor.ts';
import { iterablePlan } from '../cursor/iterables.ts';
import { Flow } from './flow.ts';
import { aPair, CallbackCursor } from './operators/callbacks.ts';

function copies<T>(value: T, count: number): Plan<T> {
  return iterablePlan({
    *[Symbol.iterator]() {
      for (let made = 0; made < count; made++) yield value;
    },
  });
}

/** `value`, `count` times or without end. */
export function repeat<T>(value: T, count: number = Infinity, ...extra: []): Flow<T> {
  checkNoMore('repeat', extra);
  checkArgument('repeat', 'count', count, aCount);
  return new Flow(copies(value, count));
}

/** Values made from a state. `step` returns the next value with the state after it, or nothing to end the flow. */
export function unfold<S, T>(
  seed: S,
  step: (state: S) => Awaitable<readonly [value: T, state: S] | undefined | null>,
  ...extra: []
): Flow<T> {
  checkNoMore('unfold', extra);
  checkArgument('unfold', 'step', step, aFunction);
  return new Flow<T>({
    open(wake) {
      let state = seed;
      return new CallbackCursor<undefined, readonly [T, S] | undefined | null, T>(
        copies(undefined, Infinity),
        wake,
        () => step(state),
        (next) => {
          if (next === undefined || next === null) return DONE;
          checkArgument('unfold', 'the result of step', next, aPair);
          state = next[1];
          return next[0];
        },
      );
    },
  });
}

/** `seed`, `next(seed)`, `next(next(seed))` and so on. Each is computed when it is asked for. */
export function iterate<T>(seed: T, next: (value: T) => Awaitable<T>, ...extra: []): Flow<T> {
  checkNoMore('iterate', extra);
  checkArgument('iterate', 'next', next, aFunction);
  return unfold<[T] | [], T>([], (previous) =>
    whenReady(previous.length === 0 ? seed : next(previous[0]), (value): [T, [T]] => [value, [value]]),
  );
}
