import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { USED } from '../cursor/one-shot.ts';
import { type Closing, type Outcome, throwIfFailed } from '../cursor/outcome.ts';

/** The writable side of a stream, as the source of one run. It holds one write at a time. */
export abstract class WriteSource implements Plan<unknown>, Cursor<unknown> {
  charset: string | undefined;
  /** Set once no more writes will come. */
  outcome: Outcome | undefined;
  wake: Wake = ignore;
  #value: unknown = WAIT;
  #onDone: ((error?: Error) => void) | undefined;
  #isOpened = false;
  #discards = false;

  /** Tells the writer that the run wants no more. It may be called more than once. */
  abstract close(outcome: Outcome): Closing;

  open(wake: Wake): Cursor<unknown> {
    if (this.#isOpened) return USED;
    this.#isOpened = true;
    this.wake = wake;
    return this;
  }

  /** `onDone` is called when the run asks for the next value, since until then it may be using this one. */
  write(value: unknown, onDone: (error?: Error) => void): void {
    if (this.#discards) {
      onDone();
    } else {
      this.#onDone = onDone;
      this.#value = value;
      this.wake();
    }
  }

  /** As `write`, for a value that the run has been given directly. */
  hold(_value: unknown, onDone: (error?: Error) => void): void {
    this.#onDone = onDone;
  }

  end(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake();
  }

  /** Lets the writer go on, which it may do at once. */
  acknowledge(error?: Error): void {
    const onDone = this.#onDone;
    this.#onDone = undefined;
    onDone?.(error);
  }

  poll(): Polled<unknown> {
    if (this.#value === WAIT) this.acknowledge();
    const value = this.#value;
    this.#value = WAIT;
    if (value !== WAIT || this.outcome === undefined) return value;
    throwIfFailed(this.outcome);
    return DONE;
  }

  /** Accepts and drops every write from now on. */
  protected discardWrites(): void {
    this.#discards = true;
    this.#value = WAIT;
    this.acknowledge();
  }
}
