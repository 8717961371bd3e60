import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, checkArgument } from '../../base/options.ts';
import type { Awaitable } from '../../base/promises.ts';
import type { Pipe } from '../flow.ts';
import { aPair, CallbackCursor } from './callbacks.ts';
import { pipeOf } from './pipe-of.ts';

/** As `map`, with a state that each run starts afresh. `step` returns the output with the next state. */
export function mapWithState<T, S, U>(
  step: (state: S, value: T, index: number) => Awaitable<readonly [value: U, state: S]>,
  initial: S,
  ...extra: []
): Pipe<T, U> {
  checkNoMore('mapWithState', extra);
  checkArgument('mapWithState', 'step', step, aFunction);
  return pipeOf((input, wake) => {
    let state = initial;
    return new CallbackCursor<T, readonly [U, S], U>(
      input,
      wake,
      (value, index) => step(state, value, index),
      (next) => {
        checkArgument('mapWithState', 'the result of step', next, aPair);
        state = next[1];
        return next[0];
      },
    );
  });
}
