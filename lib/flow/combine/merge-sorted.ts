import { checkNoMore } from '../../base/arguments.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { Flow } from '../flow.ts';
import { ascending, type Compare, checkedCompare } from '../order.ts';
import { MultiInputCursor, plansOf, type Sources, type ValueOf } from './inputs.ts';

class SortedMergeCursor<T> extends MultiInputCursor<T, T> {
  readonly #compare: Compare<T>;
  /** The next value of each input. */
  readonly #heads: T[] = [];
  /** A binary heap of the inputs that have a head. */
  readonly #heap: number[] = [];
  /** The inputs whose first value has yet to arrive. */
  #unstarted: number[] = [...this.inputs.keys()];
  #topIsDelivered = false;

  constructor(plans: readonly Plan<T>[], compare: Compare<T>, wake: Wake) {
    super(plans, wake);
    this.#compare = compare;
  }

  protected step(): Polled<T> {
    const heap = this.#heap;
    if (this.#unstarted.length > 0) {
      this.#unstarted = this.#unstarted.filter((input) => !this.#start(input));
      if (this.#unstarted.length > 0) return WAIT;
      // A sorted array is a heap.
      heap.sort((one, other) => this.#order(one, other));
    } else if (this.#topIsDelivered) {
      const value = this.inputs[heap[0]].poll();
      if (value === WAIT) return WAIT;
      if (value === DONE) {
        heap[0] = heap[heap.length - 1];
        heap.pop();
      } else {
        this.#heads[heap[0]] = value;
      }
      this.#sinkTop();
    }
    this.#topIsDelivered = true;
    if (heap.length === 0) return DONE;
    const least = this.#heads[heap[0]];
    // Its input may be idle for long, and the value is not needed again.
    this.#heads[heap[0]] = undefined as T;
    return least;
  }

  #start(input: number): boolean {
    const value = this.isFinished ? WAIT : this.inputs[input].poll();
    if (value !== WAIT && value !== DONE) {
      this.#heads[input] = value;
      this.#heap.push(input);
    }
    return value !== WAIT;
  }

  #order(one: number, other: number): number {
    return this.#compare(this.#heads[one], this.#heads[other]) || one - other;
  }

  #sinkTop(): void {
    const heap = this.#heap;
    for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * parent + 1) {
      if (child + 1 < heap.length && this.#order(heap[child + 1], heap[child]) < 0) child++;
      const sinking = heap[parent];
      if (this.#order(sinking, heap[child]) < 0) return;
      heap[parent] = heap[child];
      heap[child] = sinking;
    }
  }
}

/**
 * Merges sorted sources into one sorted flow, holding one value of each. Of equal values, the earlier source's come
 * first. `compare` is as for `Array.prototype.sort`; the default orders by `<`.
 */
export function mergeSorted<S extends Sources>(
  sources: S,
  compare: Compare<ValueOf<S[number]>> = ascending,
  ...extra: []
): Flow<ValueOf<S[number]>> {
  checkNoMore('mergeSorted', extra);
  const checked = checkedCompare('mergeSorted', compare);
  const plans = plansOf<ValueOf<S[number]>>('mergeSorted', sources);
  return new Flow({ open: (wake) => new SortedMergeCursor(plans, checked, wake) });
}
