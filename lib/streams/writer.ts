// Writing a flow into a Node or Web stream.

import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, WAIT, type Wake } from '../cursor/cursor.ts';
import { type Closing, ENDED, failed, finalize, type Outcome } from '../cursor/outcome.ts';

/** A destination. It calls `wake` whenever one of its properties may have changed. */
export interface Outlet {
  wake: Wake;
  /** Set once the destination has finished or failed. */
  readonly outcome: Outcome | undefined;
  readonly isFull: boolean;
  /** Whether the destination has dealt with every write. */
  readonly isIdle: boolean;
  write(value: unknown): void;
  end(): void;
  /** Lets go of a destination that has finished, and tears down any other. */
  close(outcome: Outcome): Closing;
}

/** The part of a WHATWG WritableStream that a flow uses. */
export interface WebWritable<T> {
  getWriter(): {
    write(value: T): Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
    releaseLock(): void;
    readonly closed: Promise<unknown>;
  };
}

export class WebOutlet implements Outlet {
  wake: Wake = ignore;
  outcome: Outcome | undefined;
  isFull = false;
  readonly #writer: ReturnType<WebWritable<unknown>['getWriter']>;
  readonly #ends: boolean;
  readonly #fail = (error: unknown) => this.#settle(failed(error));

  constructor(stream: WebWritable<never>, ends = true) {
    this.#writer = (stream as WebWritable<unknown>).getWriter();
    this.#ends = ends;
    this.#writer.closed.catch(this.#fail);
  }

  get isIdle(): boolean {
    return !this.isFull;
  }

  write(value: unknown): void {
    this.isFull = true;
    this.#writer.write(value).then(() => {
      this.isFull = false;
      this.wake();
    }, this.#fail);
  }

  end(): void {
    if (this.#ends) this.#writer.close().then(() => this.#settle(ENDED), this.#fail);
    else this.#settle(ENDED);
  }

  close(outcome: Outcome): Closing {
    const isOpen = this.outcome === undefined;
    this.outcome ??= outcome;
    return finalize(outcome, () => {
      const aborting = isOpen && this.#ends ? this.#writer.abort(outcome.error) : undefined;
      this.#writer.releaseLock();
      // An abort queues behind the write in progress, which may never settle.
      return this.isFull ? void aborting?.catch(ignore) : aborting;
    });
  }

  #settle(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake();
  }
}

/** Moves values from a cursor to an outlet, as far as both allow. */
export class Feed {
  readonly #input: Cursor<unknown>;
  readonly #outlet: Outlet;
  /** Set once the input has ended or failed. */
  inputOutcome: Outcome | undefined;

  constructor(input: Cursor<unknown>, outlet: Outlet) {
    this.#input = input;
    this.#outlet = outlet;
  }

  /** Returns the outcome once there is one. The input's error is held until the values before it are written. */
  advance(): Outcome | undefined {
    const outlet = this.#outlet;
    try {
      while (this.inputOutcome === undefined && !outlet.isFull && outlet.outcome === undefined) {
        const value = this.#input.poll();
        if (value === WAIT) break;
        if (value === DONE) {
          this.inputOutcome = ENDED;
          outlet.end();
        } else {
          outlet.write(value);
        }
      }
    } catch (error) {
      this.inputOutcome = failed(error);
    }
    if (this.inputOutcome?.reason !== 'error') return outlet.outcome;
    return outlet.isIdle || outlet.outcome !== undefined ? this.inputOutcome : undefined;
  }
}
