import { microtask } from '../../base/real-timers.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { ENDED, failed, type Outcome } from '../../cursor/outcome.ts';
import { ownStreamOf } from '../own-stream.ts';
import { isInMiddle, noteOrphan } from './close-source.ts';
import { wasReset } from './http2.ts';
import { isPipedInto } from './pipes.ts';
import { hasEnded, hasEndToCome } from './private-state.ts';
import { type NodeSource, prematureClose } from './shapes.ts';

type EventEmitter = import('node:events').EventEmitter;

/** Minipass emits no 'close' when it is destroyed, but an event under a symbol that is also one of its keys. */
function closeEventOf(stream: NodeSource): string | symbol {
  if (!('emittedEnd' in stream)) return 'close';
  return Object.getOwnPropertySymbols(stream).find((key) => key.description === 'destroyed') ?? 'close';
}

/** Learns how a readable stream ends. It listens from the start, so an error before the first read is not uncaught. */
export class EndWatcher {
  outcome: Outcome | undefined;
  /** Called when `outcome` is set. */
  readonly wake: Wake;
  readonly #stream: NodeSource;
  readonly #closeEvent: string | symbol;
  readonly #onEnd = () => {
    // readable-stream 2 emits 'end' also when it is destroyed, and its error, if any, a tick later.
    if (this.#stream.destroyed && this.#stream.readableEnded === undefined && 'unpipe' in this.#stream)
      microtask(this.#onClose);
    else this.#settle(wasReset(this.#stream) ? failed(prematureClose()) : ENDED);
  };
  readonly #onError = (error: unknown) => this.#settle(failed(error));
  readonly #onClose = () => {
    if (this.outcome === undefined && !hasEndToCome(this.#stream))
      this.#onError(this.#stream.errored ?? prematureClose());
  };
  readonly #onUnpipe = (earlier: unknown) => {
    if (this.#stream.destroyed && isInMiddle(this.#stream)) noteOrphan(this.#stream, earlier as NodeSource);
  };

  constructor(stream: NodeSource, wake: Wake) {
    this.#stream = stream;
    this.#closeEvent = closeEventOf(stream);
    this.wake = wake;
    if (hasEnded(stream)) this.outcome = ENDED;
    else if (stream.destroyed) this.outcome = failed(stream.errored ?? prematureClose());
    // Ahead of the listeners by which a `pipe()` ends or destroys its destination.
    const listen = (stream as Partial<EventEmitter>).prependListener ?? stream.on;
    listen.call(stream, 'end', this.#onEnd);
    listen.call(stream, this.#closeEvent, this.#onClose);
    stream.on('error', this.#onError);
    if (isPipedInto(stream) && ownStreamOf(stream) === undefined) stream.on('unpipe', this.#onUnpipe);
  }

  detach(): void {
    this.#stream.removeListener('end', this.#onEnd);
    this.#stream.removeListener(this.#closeEvent, this.#onClose);
    this.#stream.removeListener('error', this.#onError);
    this.#stream.removeListener('unpipe', this.#onUnpipe);
  }

  #settle(outcome: Outcome): void {
    if (this.outcome !== undefined) return;
    this.outcome = outcome;
    this.wake();
  }
}
