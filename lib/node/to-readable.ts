import type { Readable as NodeReadable } from 'node:stream';
import { Readable } from '#stream';
import { checkNoMore } from '../base/arguments.ts';
import { nextTick } from '../base/next-turn.ts';
import { isDisturbed, iteratorFor, noteBody } from '../cursor/fetch-body.ts';
import { failed, type Outcome, STOPPED, throwIfFailed } from '../cursor/outcome.ts';
import { Run, RunIterator } from '../cursor/run.ts';
import { ByteRun } from '../run/byte-run.ts';
import type { ChunkSource } from '../streams/chunk-source.ts';
import { destroyStream } from '../streams/node/destroy.ts';
import { nodeStreamPlan } from '../streams/node/reader.ts';
import { type OwnStream, ownStream } from '../streams/own-stream.ts';
import { FlushWaiter } from './compat/flush-waiter.ts';
import { asError } from './falsy-error.ts';

class RunReadable extends Readable {
  readonly #run: ByteRun;
  readonly #flushWaiter = new FlushWaiter(this, undefined, () => this.readableLength < this.#wanted);
  /** How many bytes the consumer's next `read` needs. A failure cannot wait for it to take fewer. */
  #wanted = 1;

  constructor(run: ByteRun) {
    // So its buffer never has a second chunk, which `read` would copy onto the first.
    super({ highWaterMark: 1 });
    this.#run = run;
  }

  /** @internal */
  get [ownStream](): OwnStream {
    return { read: () => this.read(), close: (outcome) => this.#leave(outcome) };
  }

  override _read(): void {
    // Outside the promise, so that what a 'data' listener throws is an uncaught exception, as with any stream.
    this.#run.next().then(
      (chunk) => nextTick(() => this.destroyed || this.push(chunk ?? null)),
      (error) => {
        this.#flushWaiter.seal();
        this.#flushWaiter.whenDone(() => this.destroy(asError(error)));
      },
    );
  }

  override read(size?: number): unknown {
    const chunk = super.read(size);
    // Node itself calls `read(0)`, which takes nothing.
    if (size !== 0) this.#wanted = chunk === null ? (size ?? 1) : 1;
    this.#flushWaiter.check();
    return chunk;
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#flushWaiter.abandon();
    void this.#run.close(error ? failed(error) : STOPPED).then((result) => {
      nextTick(() => done(result.reason === 'error' ? asError(result.error) : null));
    });
  }

  /** Leaving a loop early is a stop. Node's own iterator would make it an AbortError. */
  override [Symbol.asyncIterator](): ReturnType<NodeReadable[typeof Symbol.asyncIterator]> {
    return iteratorFor(this, new RunIterator(new Run(nodeStreamPlan(this)))) as never;
  }

  /** @internal */
  get [isDisturbed](): undefined {
    return noteBody(this);
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    throwIfFailed(await this.#leave(STOPPED));
  }

  /** For a consumer that awaits the finalizers, and hears of their failure itself. */
  async #leave(outcome: Outcome): Promise<Outcome> {
    if (outcome.reason === 'end') return outcome;
    const closing = this.#run.close(outcome);
    await destroyStream(this, outcome);
    return closing;
  }
}

/**
 * Strings or bytes as a Node Readable of bytes, such as a reply of Fastify. It reads on demand, and joins what is ready
 * into chunks of up to 64 KiB. Destroying it stops the source, and `'close'` waits for the finalizers. A failure comes
 * after the chunks before it are written.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { encodeCsv } from 'chunkwise/csv';
 * import { toReadable } from 'chunkwise/node';
 *
 * toReadable(flow([{ item: 'fig', count: 3 }]).pipe(encodeCsv())).pipe(process.stdout);
 * // => item,count
 * // => fig,3
 * ```
 */
export function toReadable(chunks: ChunkSource, ...extra: []): NodeReadable {
  checkNoMore('toReadable', extra);
  return new RunReadable(new ByteRun('toReadable', chunks));
}
