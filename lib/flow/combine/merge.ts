import { Queue } from '../../base/queue.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { Flow } from '../flow.ts';
import { Junction, plansOf, type Sources, type ValueOf } from './junction.ts';

/** Only inputs that have woken are polled, so a value costs the same however many others are idle. */
export class MergeCursor<T> extends Junction<T, T> {
  readonly #ready: Queue<number>;
  readonly #states: ('ready' | 'idle' | 'ended')[];
  readonly #markReady: (index: number) => void;
  #open: number;

  constructor(plans: readonly Plan<T>[], wake: Wake) {
    const ready = new Queue<number>();
    const states = plans.map((): 'ready' | 'idle' | 'ended' => 'idle');
    const markReady = (index: number) => {
      if (states[index] !== 'idle') return;
      states[index] = 'ready';
      ready.push(index);
    };
    super(plans, wake, (index) => () => {
      markReady(index);
      wake();
    });
    this.#ready = ready;
    this.#states = states;
    this.#markReady = markReady;
    this.#open = plans.length;
    for (const index of plans.keys()) markReady(index);
  }

  protected step(): Polled<T> {
    while (this.#ready.length > 0 && !this.isFinished) {
      const index = this.#ready.shift();
      if (this.#states[index] === 'ended') continue;
      this.#states[index] = 'idle';
      const value = this.inputs[index].poll();
      if (value === DONE) {
        this.#states[index] = 'ended';
        this.#open--;
      } else if (value !== WAIT) {
        this.#markReady(index);
        return value;
      }
    }
    return this.#open === 0 ? DONE : WAIT;
  }
}

/** The values of all sources, as they arrive. Sources that are ready together take turns. */
export function merge<S extends Sources>(sources: S): Flow<ValueOf<S[number]>> {
  const plans = plansOf<ValueOf<S[number]>>('merge', sources);
  return new Flow({ open: (wake) => new MergeCursor(plans, wake) });
}
