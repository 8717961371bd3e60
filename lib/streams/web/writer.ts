import { inOnePiece } from '../../base/bytes.ts';
import { ignore } from '../../base/promises.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { briefly } from '../briefly.ts';
import type { Writer } from '../writer.ts';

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

export class WebWriter implements Writer {
  wake: Wake = ignore;
  outcome: Outcome | undefined;
  /** Nobody else can end a stream while it is locked. */
  readonly isEnded = false;
  readonly #writer: ReturnType<WebWritable<unknown>['getWriter']>;
  readonly #ends: boolean;
  readonly #takesBytes: boolean;
  #unconfirmed = 0;
  readonly #fail = (error: unknown) => this.#settle(failed(error));

  constructor(stream: WebWritable<never>, ends = true, takesBytes = false) {
    this.#writer = (stream as WebWritable<unknown>).getWriter();
    this.#ends = ends;
    this.#takesBytes = takesBytes;
    this.#writer.closed.catch(this.#fail);
  }

  get isFull(): boolean {
    return this.#unconfirmed > 0;
  }

  get isIdle(): boolean {
    return !this.isFull;
  }

  write(value: unknown): void {
    this.#unconfirmed++;
    this.#writer.write(this.#takesBytes ? inOnePiece(value) : value).then(() => {
      this.#unconfirmed--;
      this.wake();
    }, this.#fail);
  }

  corkForTick(): void {}

  keep(): void {
    this.outcome ??= STOPPED;
    this.#writer.releaseLock();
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
      return this.isFull ? void aborting?.catch(ignore) : aborting && briefly(aborting);
    });
  }

  destroy(outcome: Outcome): Closing {
    return this.close(outcome);
  }

  #settle(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake();
  }
}
