import { atLeast, checkOptions } from '../../base/options.ts';
import { type Cursor, DONE, isValue, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { type Closing, type Outcome, stopAll, throwIfFailed, withError } from '../../cursor/outcome.ts';
import { flatMapPlan, planOf, type Source } from '../../streams/source.ts';
import type { Callback } from './callbacks.ts';
import { MergedInputs } from './merged-inputs.ts';
import { HoldingOperator } from './operator.ts';

/** Options of `Flow.flatMap`. */
export interface FlatMapOptions {
  /** The most sources that are open at once. Above the default of 1, their values are delivered as they come. */
  readonly concurrency?: number;
}

class ConcurrentFlatMapCursor<T, U> extends HoldingOperator<T, U> {
  readonly #expand: Callback<T, Source<U>>;
  readonly #concurrency: number;
  /** Each is a sequence, which has released its source by the time it ends. */
  readonly #open = new Set<Cursor<U>>();
  readonly #merged = new MergedInputs<U>(this.wake, (ended) => this.#open.delete(ended));
  #index = 0;

  constructor(input: Plan<T>, expand: Callback<T, Source<U>>, concurrency: number, wake: Wake) {
    super(input, wake);
    this.#expand = expand;
    this.#concurrency = concurrency;
  }

  protected step(): Polled<U> {
    const merged = this.#merged;
    while (!this.isFinished) {
      this.#openNext();
      if (!merged.hasReady || this.isFinished) break;
      const value = this.#pollSource();
      if (value !== WAIT) return value;
    }
    if (merged.size > 0 || this.inputOutcome === undefined) return WAIT;
    throwIfFailed(this.inputOutcome);
    return DONE;
  }

  protected override release(outcome: Outcome): Closing {
    return stopAll([...this.#open, this.input], outcome);
  }

  #openNext(): void {
    if (this.inputOutcome !== undefined || this.#merged.size >= this.#concurrency) return;
    const value = this.pollInput();
    if (!isValue(value) || this.isFinished) return;
    const expand = this.#expand;
    const index = this.#index++;
    this.#open.add(this.#merged.add(planOf(() => expand(value, index))));
  }

  #pollSource(): Polled<U> {
    try {
      return this.#merged.pollNext();
    } catch (error) {
      throw this.inputOutcome === undefined ? error : withError(this.inputOutcome, error).error;
    }
  }
}

export function concurrentFlatMapPlan<T, U>(
  input: Plan<T>,
  expand: Callback<T, Source<U>>,
  options: FlatMapOptions,
): Plan<U> {
  checkOptions('flatMap', options, { concurrency: atLeast(1) });
  const { concurrency = 1 } = options;
  if (concurrency === 1) return flatMapPlan(input, expand);
  return { open: (wake) => new ConcurrentFlatMapCursor(input, expand, concurrency, wake) };
}
