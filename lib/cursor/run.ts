import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from './cursor.ts';
import { isDisturbed, iteratorFor, noteBody } from './fetch-body.ts';
import {
  type Closing,
  ENDED,
  failed,
  type Outcome,
  STOPPED,
  stoppedEarly,
  throwIfFailed,
} from './outcome.ts';

/** The consumer's end of a chain of cursors: it turns wakes into promises, and closes the chain once. */
export class Run<T> {
  /** For a consumer that polls as soon as it is woken, in place of `ready`. */
  onWake: Wake = ignore;
  readonly #cursor: Cursor<T>;
  readonly #onClosed: () => void;
  #woken = false;
  #resume: () => void = ignore;
  #closing: Promise<Outcome> | undefined;
  #interruption: Outcome = STOPPED;

  constructor(plan: Plan<T>, onClosed: () => void = ignore) {
    this.#onClosed = onClosed;
    this.#cursor = plan.open(() => this.#wake());
  }

  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  poll(): Polled<T> {
    if (this.#closing !== undefined) {
      throwIfFailed(this.#interruption);
      return DONE;
    }
    this.#woken = false;
    return this.#cursor.poll();
  }

  /** After WAIT: resolves when it is worth polling again. */
  ready(): Promise<void> {
    if (this.#woken) return Promise.resolve();
    return new Promise((resolve) => {
      this.#resume = resolve;
    });
  }

  /** The first call gets the result of the cleanup. Later calls wait for it and keep their own outcome. */
  close(outcome: Outcome): Promise<Outcome> {
    if (this.#closing !== undefined) return this.#closing.then(() => outcome);
    let settle: (closing: Closing) => void = ignore;
    this.#closing = new Promise<Outcome>((resolve) => {
      settle = resolve;
    }).finally(this.#onClosed);
    settle(this.#cursor.close(outcome));
    this.#wake();
    return this.#closing;
  }

  /** Closes the run behind its consumer's back. The consumer gets an error, lest it take a part for the whole. */
  interrupt(outcome: Outcome): Promise<Outcome> {
    if (this.#closing === undefined) {
      this.#interruption = outcome.reason === 'error' ? outcome : failed(stoppedEarly());
    }
    return this.close(outcome);
  }

  #wake(): void {
    this.#woken = true;
    // Node is told of each promise that is resolved again, which takes longer than moving ten values.
    const resume = this.#resume;
    this.#resume = ignore;
    resume();
    this.onWake();
  }
}

/** A run as an async iterator. Unlike a generator's, its `return` does not queue behind a pending `next`. */
export class RunIterator<T> implements AsyncIterableIterator<T> {
  readonly #run: Run<T>;
  #finished = false;
  #waiting = 0;
  #lastWaiter: Promise<unknown> | undefined;

  constructor(run: Run<T>) {
    this.#run = run;
  }

  next(): Promise<IteratorResult<T, undefined>> {
    if (this.#waiting > 0) return this.#enqueue(this.#lastWaiter);
    if (this.#finished) return Promise.resolve({ value: undefined, done: true });
    try {
      const value = this.#run.poll();
      if (value === WAIT) return this.#enqueue(this.#run.ready());
      return value === DONE ? this.#finish(ENDED) : Promise.resolve({ value, done: false });
    } catch (error) {
      return this.#finish(failed(error));
    }
  }

  return(): Promise<IteratorResult<T, undefined>> {
    return this.#finish(STOPPED);
  }

  throw(error: unknown): Promise<IteratorResult<T, undefined>> {
    return this.#finish(failed(error));
  }

  /** @internal */
  get [isDisturbed](): undefined {
    return noteBody(this);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iteratorFor(this, this);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  #enqueue(turn: Promise<unknown> | undefined): Promise<IteratorResult<T, undefined>> {
    this.#waiting++;
    const result = this.#nextAfter(turn);
    this.#lastWaiter = result.catch(ignore);
    return result;
  }

  async #nextAfter(turn: Promise<unknown> | undefined): Promise<IteratorResult<T, undefined>> {
    let outcome = ENDED;
    try {
      await turn;
      while (!this.#finished) {
        const value = this.#run.poll();
        if (value === DONE) break;
        if (value !== WAIT) return { value, done: false };
        await this.#run.ready();
      }
    } catch (error) {
      outcome = failed(error);
    } finally {
      this.#waiting--;
    }
    return this.#finish(outcome);
  }

  async #finish(outcome: Outcome): Promise<IteratorResult<T, undefined>> {
    this.#finished = true;
    throwIfFailed(await this.#run.close(outcome));
    return { value: undefined, done: true };
  }
}
