import { ignore } from '../../base/promises.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import type { Outlet } from '../writer.ts';
import { destroyStream, HAS_ENOUGH, type NodeWritable, prematureClose } from './shapes.ts';

export class NodeOutlet implements Outlet {
  wake: Wake = ignore;
  outcome: Outcome | undefined;
  isFull: boolean;
  readonly #stream: NodeWritable;
  readonly #ends: boolean;
  /** Middleware and other stream libraries have a `write` that takes no callback, and would never call ours. */
  readonly #confirms: boolean;
  #ending = false;
  #unconfirmed = 0;
  readonly #listeners = Object.entries({
    drain: () => {
      this.isFull = false;
      this.wake();
    },
    finish: () => this.#settle(this.#ending ? ENDED : failed(prematureClose())),
    [HAS_ENOUGH]: () => this.#settle(STOPPED),
    error: (error: unknown) => this.#settle(failed(error)),
    close: () => {
      // A stream from before Node 0.10 has no 'finish'.
      const isLegacy = !('writableFinished' in this.#stream || '_writableState' in this.#stream);
      this.#settle(isLegacy && this.#ending ? ENDED : failed(this.#stream.errored ?? prematureClose()));
    },
  });
  readonly #onWritten = (error?: Error | null) => {
    this.#unconfirmed--;
    if (error) this.#settle(failed(this.#stream.errored ?? this.#causeOf(error)));
    else if (this.isIdle && this.#ending && !this.#ends) this.#settle(ENDED);
    else if (this.isIdle) this.wake();
  };

  /** Unless it `ends` the stream, the outlet leaves it open for others, however the run goes. */
  constructor(stream: NodeWritable, ends = true) {
    this.#stream = stream;
    this.#ends = ends;
    this.#confirms = stream.write.length >= 3;
    this.isFull = stream.writableNeedDrain === true;
    if (stream.destroyed || stream.writableFinished)
      this.outcome = failed(stream.errored ?? prematureClose());
    for (const [event, listener] of this.#listeners) stream.on(event, listener);
  }

  get isIdle(): boolean {
    return this.#unconfirmed === 0;
  }

  write(value: unknown): void {
    if (!this.#confirms) {
      if (this.#stream.write(value as never) === false) this.isFull = true;
      return;
    }
    this.#unconfirmed++;
    try {
      if (this.#stream.write(value as never, this.#onWritten) === false) this.isFull = true;
    } catch (error) {
      // A value of the wrong type is thrown back, and its callback never comes.
      this.#unconfirmed--;
      throw error;
    }
  }

  end(): void {
    this.#ending = true;
    if (this.#ends) this.#stream.end();
    // The owner of a corked stream uncorks it when we are done.
    else if (this.isIdle || this.#stream.writableCorked) this.#settle(ENDED);
  }

  close(given: Outcome): Closing {
    // A Duplex can fail on its last writes after its output has ended.
    const hasFailedLate = given.reason === 'end' && this.outcome !== ENDED && this.#stream.errored;
    const outcome = hasFailedLate ? failed(this.#stream.errored) : given;
    for (const [event, listener] of this.#listeners) this.#stream.removeListener(event, listener);
    if (this.outcome === ENDED || this.outcome === STOPPED) return outcome;
    if (this.#ends) return finalize(outcome, () => destroyStream(this.#stream, outcome));
    // A write's callback hears of a failure before the stream emits it.
    if (this.outcome !== undefined) this.#stream.on('error', ignore);
    return outcome;
  }

  /** A write also fails because the stream, or the client of a response, has gone. Callers know that by one code. */
  #causeOf(writeError: Error): Error {
    return this.#stream.destroyed || 'writeHead' in this.#stream ? prematureClose() : writeError;
  }

  #settle(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake();
  }
}
