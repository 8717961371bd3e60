import { checkNoMore } from '../../base/arguments.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { Flow } from '../flow.ts';
import { MergedInputs } from '../operators/merged-inputs.ts';
import { MultiInputCursor, plansOf, type Sources, type ValueOf } from './inputs.ts';

export class MergeCursor<T> extends MultiInputCursor<T, T> {
  readonly #merged: MergedInputs<T>;

  constructor(plans: readonly Plan<T>[], wake: Wake) {
    const merged = new MergedInputs<T>(wake);
    super(
      plans.map((plan) => ({ open: () => merged.add(plan) })),
      wake,
    );
    this.#merged = merged;
  }

  protected step(): Polled<T> {
    const merged = this.#merged;
    while (merged.hasReady && !this.isFinished) {
      const value = merged.pollNext();
      if (value !== WAIT) return value;
    }
    return merged.size === 0 ? DONE : WAIT;
  }
}

/** The values of all sources, as they arrive. Sources that are ready together take turns. */
export function merge<S extends Sources>(sources: S, ...extra: []): Flow<ValueOf<S[number]>> {
  if (typeof extra.at(0) !== 'number') checkNoMore('merge', extra, 'Pass the sources in one array');
  const plans = plansOf<ValueOf<S[number]>>('merge', sources);
  return new Flow({ open: (wake) => new MergeCursor(plans, wake) });
}
