import type { Duplex, Readable } from 'node:stream';
import { destinationsOf } from '../../streams/node/shapes.ts';

const LONGEST_PAUSE_MILLISECONDS = 20;

export function isTransform(stream: object): stream is Duplex {
  return typeof (stream as { _transform?: unknown })._transform === 'function';
}

/** The streams that `stream` is piped to, and on through Transforms. */
export function downstreamOf(stream: Readable): Set<Duplex> {
  const reached = new Set(destinationsOf(stream) as Duplex[]);
  for (const destination of reached) {
    if (isTransform(destination)) for (const next of destinationsOf(destination)) reached.add(next as Duplex);
  }
  return reached;
}

/** Tells when the values that a stream has pushed have reached their consumer. */
export class Delivery {
  /** Whether a stream before this one will fail once the values are delivered, so that this one must not end. */
  endsInFailure = false;
  readonly #stream: Readable;
  readonly #signal: AbortSignal | undefined;
  #waiting: (() => void)[] = [];
  #timer: NodeJS.Timeout | undefined = undefined;
  #pause = 0;
  #isSealed = false;
  #isAbandoned = false;
  readonly #onAbort = () => this.abandon();

  constructor(stream: Readable, signal: AbortSignal | undefined) {
    this.#stream = stream;
    this.#signal = signal;
  }

  whenDone(callback: () => void): void {
    this.#waiting.push(callback);
    this.#signal?.addEventListener('abort', this.#onAbort);
    this.check();
  }

  /** The stream will push no more values. */
  seal(): void {
    this.#isSealed = true;
    this.check();
  }

  /** Nobody wants the values any more. */
  abandon(): void {
    this.#isAbandoned = true;
    this.check();
  }

  /** To be called when the stream's buffer has become empty. */
  check(): void {
    if (this.#waiting.length === 0) return;
    clearTimeout(this.#timer);
    const isAbandoned = this.#isAbandoned || this.#signal?.aborted;
    if (!isAbandoned && (!this.#isSealed || this.#stream.readableLength > 0)) return;
    if (!isAbandoned && [...downstreamOf(this.#stream)].some(isBusy)) {
      // A Writable has no event for having finished its writes, unless it had asked its writer to wait.
      this.#pause = Math.min(this.#pause + 1, LONGEST_PAUSE_MILLISECONDS);
      this.#timer = setTimeout(() => this.check(), this.#pause);
      return;
    }
    this.#signal?.removeEventListener('abort', this.#onAbort);
    const waiting = this.#waiting;
    this.#waiting = [];
    // The last value may be on its way out of `read`. A consumer that pumps it on has this turn to do so.
    for (const callback of waiting) setImmediate(callback);
  }
}

function isBusy(stream: Duplex): boolean {
  if (stream.destroyed) return false;
  return (
    stream.writableLength > 0 ||
    (isTransform(stream) && stream.readableLength > 0 && destinationsOf(stream).length > 0)
  );
}
