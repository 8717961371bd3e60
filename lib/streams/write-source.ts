import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { oneShot } from '../cursor/one-shot.ts';
import { type Closing, type Outcome, throwIfFailed } from '../cursor/outcome.ts';

/** The writable side of a stream, as the source of a flow. It holds one write at a time. */
export class Inlet<T> implements Cursor<T> {
  /** Set once no more writes will come. */
  outcome: Outcome | undefined = undefined;
  readonly plan: Plan<T> = oneShot((wake) => {
    this.#wake = wake;
    return this;
  });
  readonly #release: (outcome: Outcome) => Closing;
  #wake: Wake = ignore;
  #value: T | typeof WAIT = WAIT;
  #onDone: (() => void) | undefined = undefined;
  #isClosed = false;
  #discards = false;

  /** `release` is called once, when the flow closes its source. */
  constructor(release: (outcome: Outcome) => Closing) {
    this.#release = release;
  }

  /** `onDone` is called when the flow asks for the next value, since until then it may be using this one. */
  offer(value: T, onDone: () => void): void {
    this.#onDone = onDone;
    if (this.#discards) {
      this.acknowledge();
    } else {
      this.#value = value;
      this.#wake();
    }
  }

  end(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.#wake();
  }

  /** Lets the writer go on, which it may do at once. */
  acknowledge(): void {
    const onDone = this.#onDone;
    this.#onDone = undefined;
    onDone?.();
  }

  poll(): Polled<T> {
    if (this.#value === WAIT) this.acknowledge();
    const value = this.#value;
    this.#value = WAIT;
    if (value !== WAIT || this.outcome === undefined) return value;
    throwIfFailed(this.outcome);
    return DONE;
  }

  /** Accepts and drops every write from now on. */
  drain(): void {
    this.#isClosed = this.#discards = true;
    this.#value = WAIT;
    this.acknowledge();
  }

  close(outcome: Outcome): Closing {
    if (this.#isClosed) return outcome;
    this.#isClosed = true;
    return this.#release(outcome);
  }
}
