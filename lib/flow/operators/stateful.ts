import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, checkArgument } from '../../base/options.ts';
import type { Awaitable } from '../../base/promises.ts';
import type { Pipe } from '../flow.ts';
import { aPair, statefulPlan } from './callbacks.ts';
import { pipeOf } from './pipe-of.ts';

/** As `map`, with a state that each run starts afresh. `step` returns the output with the next state. */
export function mapWithState<T, S, U>(
  step: (state: S, value: T, index: number) => Awaitable<readonly [value: U, state: S]>,
  initial: S,
  ...extra: []
): Pipe<T, U> {
  checkNoMore('mapWithState', extra);
  checkArgument('mapWithState', 'step', step, aFunction);
  const stateOf = (pair: readonly [U, S]) => {
    checkArgument('mapWithState', 'the result of step', pair, aPair);
    return pair[1];
  };
  return pipeOf((input, wake) => statefulPlan(input, initial, step, stateOf, (pair) => pair[0]).open(wake));
}
