import { ignore } from '../base/promises.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from './cursor.ts';
import { oneShot } from './one-shot.ts';
import { type Closing, finalize, type Outcome } from './outcome.ts';
import { Pace } from './pace.ts';

class ArrayCursor<T> implements Cursor<T> {
  readonly #values: readonly T[];
  readonly #pace: Pace;
  #index = 0;
  #isClosed = false;

  constructor(values: readonly T[], wake: Wake) {
    this.#values = values;
    this.#pace = new Pace(wake);
  }

  poll(): Polled<T> {
    if (this.#index >= this.#values.length) return DONE;
    // A loop further down polls once more if its callback has aborted the run.
    if (this.#pace.isPaused || this.#isClosed) return WAIT;
    this.#pace.tick();
    return this.#values[this.#index++];
  }

  close(outcome: Outcome): Closing {
    this.#isClosed = true;
    return outcome;
  }
}

class IteratorCursor<T> extends ResourceCursor<T> {
  readonly #iterable: Iterable<T>;
  #iterator: Iterator<T> | undefined;
  readonly #pace = new Pace(this.wake);
  #suspended = true;
  #isRunning = false;

  constructor(iterable: Iterable<T>, wake: Wake) {
    super(wake);
    this.#iterable = iterable;
    if (isIterator(iterable)) this.#iterator = iterable[Symbol.iterator]();
  }

  protected step(): Polled<T> {
    if (this.#pace.isPaused) return WAIT;
    this.#pace.tick();
    this.#iterator ??= this.#iterable[Symbol.iterator]();
    // An iterator that has thrown or finished is not asked to return, as in for...of.
    this.#suspended = false;
    this.#isRunning = true;
    try {
      const result = this.#iterator.next();
      if (result.done) return DONE;
      this.#suspended = true;
      return result.value;
    } finally {
      this.#isRunning = false;
    }
  }

  protected release(outcome: Outcome): Closing {
    // A generator that aborts its own run cannot be told to return until it has yielded.
    if (this.#isRunning) return Promise.resolve().then(() => this.release(outcome));
    return this.#suspended ? finalize(outcome, () => this.#iterator?.return?.()) : outcome;
  }
}

class AsyncIteratorCursor<T> extends ResourceCursor<T> {
  readonly #iterable: AsyncIterable<T>;
  #iterator: AsyncIterator<T> | undefined;
  #next: Task<IteratorResult<T>> | undefined;
  #isRunning = false;
  readonly #pace = new Pace(this.wake);

  constructor(iterable: AsyncIterable<T>, wake: Wake) {
    super(wake);
    this.#iterable = iterable;
    if (isIterator(iterable)) this.#iterator = iterable[Symbol.asyncIterator]();
  }

  protected step(): Polled<T> {
    if (this.#pace.isPaused) return WAIT;
    this.#iterator ??= this.#iterable[Symbol.asyncIterator]();
    if (this.#next === undefined) {
      this.#isRunning = true;
      try {
        this.#next = new Task(this.#iterator.next(), this.wake);
      } finally {
        this.#isRunning = false;
      }
    }
    const result = this.#next.poll();
    if (result === WAIT) return WAIT;
    if (result.done) return DONE;
    this.#next = undefined;
    this.#pace.tick();
    return result.value;
  }

  protected release(outcome: Outcome): Closing {
    let last: IteratorResult<T> | typeof WAIT | undefined;
    try {
      // A generator may abort its own run before its `next` has returned.
      last = this.#isRunning ? WAIT : this.#next?.poll();
    } catch {
      return outcome;
    }
    if (last !== WAIT && last?.done) return outcome;
    return finalize(outcome, () => {
      const returning = this.#iterator?.return?.();
      // A generator queues return() behind its pending next(), which may never settle.
      return last === WAIT ? void Promise.resolve(returning).catch(ignore) : returning;
    });
  }
}

function isIterator(source: object): boolean {
  return typeof (source as Iterator<unknown>).next === 'function';
}

export function iterablePlan<T>(iterable: Iterable<T>): Plan<T> {
  if (Array.isArray(iterable)) return { open: (wake) => new ArrayCursor(iterable, wake) };
  const open = (wake: Wake) => new IteratorCursor(iterable, wake);
  return isIterator(iterable) ? oneShot(open) : { open };
}

export function asyncIterablePlan<T>(iterable: AsyncIterable<T>): Plan<T> {
  const open = (wake: Wake) => new AsyncIteratorCursor(iterable, wake);
  return isIterator(iterable) ? oneShot(open) : { open };
}
