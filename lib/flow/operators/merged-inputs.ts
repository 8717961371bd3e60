import { Queue } from '../../base/queue.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';

// | State | Meaning                   | Next                                                  |
// | ----- | ------------------------- | ----------------------------------------------------- |
// | ready | In the queue to be polled | ready after a value, idle after WAIT, ended after DONE |
// | idle  | Its last poll said WAIT   | ready when it wakes                                   |
// | ended | It has said DONE          |                                                       |
interface Input<T> {
  cursor: Cursor<T>;
  state: 'ready' | 'idle' | 'ended';
}

/** Inputs that take turns. Only those that have woken are polled, so a value costs the same however many are idle. */
export class MergedInputs<T> {
  /** The number of inputs that have not ended. */
  size = 0;
  readonly #ready = new Queue<Input<T>>();
  readonly #wake: Wake;
  readonly #onEnd: ((cursor: Cursor<T>) => void) | undefined;

  constructor(wake: Wake, onEnd?: (cursor: Cursor<T>) => void) {
    this.#wake = wake;
    this.#onEnd = onEnd;
  }

  get hasReady(): boolean {
    return this.#ready.length > 0;
  }

  /** Opens `plan`. Closing it is left to the caller. */
  add(plan: Plan<T>): Cursor<T> {
    const input = { state: 'ready' } as Input<T>;
    input.cursor = plan.open(() => {
      this.#markReady(input);
      this.#wake();
    });
    this.#ready.push(input);
    this.size++;
    return input.cursor;
  }

  /** Polls the input whose turn it is, given `hasReady`. WAIT stands for anything but a value. */
  pollNext(): Exclude<Polled<T>, typeof DONE> {
    const input = this.#ready.shift();
    if (input.state === 'ended') return WAIT;
    input.state = 'idle';
    const value = input.cursor.poll();
    if (value === DONE) {
      input.state = 'ended';
      this.size--;
      this.#onEnd?.(input.cursor);
      return WAIT;
    }
    if (value !== WAIT) this.#markReady(input);
    return value as Exclude<T, typeof DONE>;
  }

  #markReady(input: Input<T>): void {
    if (input.state !== 'idle') return;
    input.state = 'ready';
    this.#ready.push(input);
  }
}
