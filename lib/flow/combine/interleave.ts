import { checkNoMore } from '../../base/arguments.ts';
import { copyOptions, oneOf } from '../../base/options.ts';
import { Queue } from '../../base/queue.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { Flow } from '../flow.ts';
import { MultiInputCursor, plansOf, type Sources, type ValueOf } from './inputs.ts';

/** Options of `interleave`. */
export interface InterleaveOptions {
  /** Whose end is the end: that of all sources (the default), of the first in the list, or of any. */
  until?: 'all' | 'first' | 'shortest';
}

class InterleaveCursor<T> extends MultiInputCursor<T, T> {
  readonly #until: InterleaveOptions['until'];
  readonly #turns = new Queue<number>();
  #current: number | undefined;

  constructor(plans: readonly Plan<T>[], options: InterleaveOptions, wake: Wake) {
    super(plans, wake);
    this.#until = options.until;
    for (const index of plans.keys()) this.#turns.push(index);
  }

  protected step(): Polled<T> {
    while (!this.isFinished && (this.#current !== undefined || this.#turns.length > 0)) {
      const index = this.#current ?? this.#turns.shift();
      const value = this.inputs[index].poll();
      this.#current = value === WAIT ? index : undefined;
      if (value === WAIT) return WAIT;
      if (value !== DONE) {
        this.#turns.push(index);
        return value;
      }
      if (this.#until === 'shortest' || (this.#until === 'first' && index === 0)) break;
    }
    return DONE;
  }
}

/** One value from each source in turn, waiting for the source whose turn it is. */
export function interleave<S extends Sources>(
  sources: S,
  options: InterleaveOptions = {},
  ...extra: []
): Flow<ValueOf<S[number]>> {
  checkNoMore('interleave', extra);
  const own = copyOptions('interleave', options, { until: oneOf('all', 'first', 'shortest') });
  const plans = plansOf<ValueOf<S[number]>>('interleave', sources);
  return new Flow({ open: (wake) => new InterleaveCursor(plans, own, wake) });
}
