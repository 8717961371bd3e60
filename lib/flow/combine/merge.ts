import { checkNoMore } from '../../base/arguments.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { type Closing, type Outcome, stopAll } from '../../cursor/outcome.ts';
import { Flow } from '../flow.ts';
import { MergedInputs } from '../operators/merged-inputs.ts';
import { plansOf, type Sources, type ValueOf } from './inputs.ts';

export class MergeCursor<T> extends ResourceCursor<T> {
  readonly #merged: MergedInputs<T>;
  readonly #inputs: readonly Cursor<T>[];

  constructor(plans: readonly Plan<T>[], wake: Wake) {
    super(wake);
    this.#merged = new MergedInputs<T>(wake);
    this.#inputs = plans.map((plan) => this.#merged.add(plan));
  }

  protected step(): Polled<T> {
    const merged = this.#merged;
    while (merged.hasReady && !this.isFinished) {
      const value = merged.pollNext();
      if (value !== WAIT) return value;
    }
    return merged.size === 0 ? DONE : WAIT;
  }

  protected release(outcome: Outcome): Closing {
    return stopAll(this.#inputs, outcome);
  }
}

/** The values of all sources, as they arrive. Sources that are ready together take turns. */
export function merge<S extends Sources>(sources: S, ...extra: []): Flow<ValueOf<S[number]>> {
  if (typeof extra.at(0) !== 'number') checkNoMore('merge', extra, 'Pass the sources in one array');
  const plans = plansOf<ValueOf<S[number]>>('merge', sources);
  return new Flow({ open: (wake) => new MergeCursor(plans, wake) });
}
