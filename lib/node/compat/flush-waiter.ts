import type { Readable } from 'node:stream';
import { nextTurn } from '../../base/next-turn.ts';
import { microtask } from '../../base/real-timers.ts';
import { whenFlushed } from './downstream.ts';

/**
 * Tells when the values that a stream has pushed have reached their consumer. Destroying a stream discards its buffer,
 * and under `pipeline()` those of the streams after it, so an error has to wait for that.
 *
 * | State    | Meaning                                                   | Next           |
 * | -------- | --------------------------------------------------------- | -------------- |
 * | open     | The stream may push more values.                          | sealed, done   |
 * | sealed   | It will push no more, and some may be in its buffer.      | flushing, done |
 * | flushing | They have left it, and its destinations are writing them. | done           |
 * | done     | They are written, or nobody wants them.                   |                |
 */
export class FlushWaiter {
  /** While a stream before this one is to fail once the values are delivered: the streams whose end waits for that. */
  #unended: Readable[] | undefined;
  readonly #stream: Readable;
  readonly #signal: AbortSignal | undefined;
  readonly #isTaken: () => boolean;
  readonly #waiting: (() => void)[] = [];
  #state: 'open' | 'sealed' | 'flushing' | 'done' = 'open';

  /** `isTaken` says whether the consumer has taken all that the stream holds. */
  constructor(stream: Readable, signal: AbortSignal | undefined, isTaken: () => boolean) {
    this.#stream = stream;
    this.#signal = signal;
    this.#isTaken = isTaken;
  }

  whenDone(callback: () => void): void {
    this.#waiting.push(callback);
    this.#signal?.addEventListener('abort', this.abandon);
    if (this.#state === 'done' || this.#signal?.aborted) this.abandon();
    else this.check();
  }

  /** Ends the readable side of this stream or of one before it, unless an error may follow its values. */
  end(stream: Readable): void {
    if (this.#unended === undefined) stream.push(null);
    else this.#unended.push(stream);
  }

  holdEnds(): void {
    this.#unended ??= [];
  }

  releaseEnds(): void {
    const unended = this.#unended ?? [];
    this.#unended = undefined;
    for (const stream of unended) if (!stream.destroyed) stream.push(null);
  }

  seal(): void {
    if (this.#state === 'open') this.#state = 'sealed';
    this.check();
  }

  /** To be called when `isTaken` may have turned true. */
  check(): void {
    if (this.#state !== 'sealed' || this.#waiting.length === 0 || !this.#isTaken()) return;
    this.#state = 'flushing';
    // The last value may be on its way out of `read`.
    microtask(() => whenFlushed(this.#stream).then(this.abandon));
  }

  /** Ends the wait. */
  readonly abandon = (): void => {
    this.#state = 'done';
    if (this.#waiting.length === 0) return;
    this.#signal?.removeEventListener('abort', this.abandon);
    // A consumer that pumps the last value on, or that is about to throw an error of its own, has this turn to do so.
    for (const callback of this.#waiting.splice(0)) nextTurn(callback);
  };
}
