import { ChunkwiseError } from '../base/errors.ts';
import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, isValue, type Plan } from '../cursor/cursor.ts';
import {
  type Closing,
  ENDED,
  failed,
  type Outcome,
  STOPPED,
  stopAll,
  throwIfFailed,
} from '../cursor/outcome.ts';
import { Inlet } from '../streams/write-source.ts';

/** Enqueuing many values for one pull halves the promises for each. */
const MOST_QUEUED_VALUES = 256;

/** Runs a plan between a WritableStream and a ReadableStream. */
export class StreamPair {
  readonly readable: ReadableStream<unknown>;
  readonly writable: WritableStream<unknown>;
  readonly #inlet = new Inlet<unknown>((outcome) => this.#releaseInput(outcome));
  readonly #cursor: Cursor<unknown>;
  readonly #readsAhead: boolean;
  readonly #signal: AbortSignal | undefined;
  #output!: ReadableStreamDefaultController<unknown>;
  #input!: WritableStreamDefaultController;
  /** Whether the readable side has asked for values and got none since. */
  #isWanted = false;
  #isPumping = false;
  #isWoken = false;
  #isCancelled = false;
  #onDelivered: () => void = ignore;
  #rejectWrite: (error: unknown) => void = ignore;
  #closing: Promise<Outcome> | undefined = undefined;
  #settle: (closing: Closing) => void = ignore;
  readonly #closed = new Promise<Outcome>((resolve) => {
    this.#settle = resolve;
  });

  constructor(
    planFor: (input: Plan<unknown>) => Plan<unknown>,
    readsAhead: boolean,
    signal: AbortSignal | undefined,
  ) {
    const plan = planFor(this.#inlet.plan);
    this.#readsAhead = readsAhead;
    this.#signal = signal;
    this.readable = new ReadableStream(
      {
        start: (controller) => {
          this.#output = controller;
        },
        pull: () => {
          this.#isWanted = true;
          this.#onDelivered();
          this.#pump();
        },
        cancel: (reason) => this.#cancel(reason),
      },
      // With a mark of 1, a pull says that the queue is empty.
      { highWaterMark: readsAhead ? 1 : 0 },
    );
    this.writable = new WritableStream({
      start: (controller) => this.#startInput(controller),
      write: (chunk) =>
        new Promise((resolve, reject) => {
          this.#rejectWrite = reject;
          this.#inlet.offer(chunk, resolve);
        }),
      close: async () => {
        this.#inlet.end(ENDED);
        throwIfFailed(await this.#closed);
      },
      abort: (reason) => this.#inlet.end(failed(reason)),
    });
    this.#cursor = plan.open(() => this.#pump());
    if (signal?.aborted) this.#pump();
  }

  #startInput(controller: WritableStreamDefaultController): void {
    this.#input = controller;
    // The sink's `abort` would wait behind a write that a stalled reader holds up.
    const { signal } = controller as { signal?: AbortSignal };
    signal?.addEventListener('abort', () => this.#rejectWrite(signal.reason));
  }

  #pump(): void {
    this.#isWoken = true;
    if (this.#isPumping) return;
    this.#isPumping = true;
    try {
      while (this.#isWoken && this.#closing === undefined && (this.#isWanted || this.#signal?.aborted)) {
        this.#isWoken = false;
        this.#fill();
      }
    } catch (error) {
      this.#conclude(failed(error));
    } finally {
      this.#isPumping = false;
    }
  }

  #fill(): void {
    for (let room = this.#readsAhead ? MOST_QUEUED_VALUES : 1; room > 0; room--) {
      const value = this.#cursor.poll();
      if (this.#isCancelled) return;
      if (!isValue(value)) {
        if (value === DONE) this.#conclude(ENDED);
        return;
      }
      this.#isWanted = false;
      this.#output.enqueue(value);
    }
  }

  #close(outcome: Outcome): Promise<Outcome> {
    if (this.#closing === undefined) {
      this.#closing = this.#closed;
      // A Pipe that never opened its input has not closed it.
      this.#settle(
        Promise.resolve(this.#cursor.close(outcome)).then((result) => stopAll([this.#inlet], result)),
      );
    }
    return this.#closing;
  }

  async #conclude(outcome: Outcome): Promise<void> {
    const result = await this.#close(outcome);
    // Erroring a ReadableStream discards its queue.
    if (result.reason === 'error') await this.#delivered();
    if (this.#isCancelled) return;
    if (result.reason === 'error') this.#output.error(result.error);
    else this.#output.close();
  }

  /** A consumer cancels with an error when it has failed, and without one when it has had enough. */
  async #cancel(reason: unknown): Promise<void> {
    this.#isCancelled = true;
    this.#onDelivered();
    const hasFailed = reason instanceof Error && (reason as { code?: unknown }).code !== 'STOPPED_EARLY';
    const wasClosing = this.#closing !== undefined;
    const outcome = hasFailed ? failed(reason) : STOPPED;
    const result = await this.#close(outcome);
    if (!wasClosing && result.error !== outcome.error) throwIfFailed(result);
  }

  /** Erroring the writable side cancels the source. That may tear down a whole pipeline, so the values go first. */
  async #releaseInput(outcome: Outcome): Promise<Outcome> {
    if (this.#inlet.outcome !== undefined) {
      this.#inlet.drain();
      return outcome;
    }
    await this.#delivered();
    const error =
      outcome.reason === 'error'
        ? outcome.error
        : new ChunkwiseError(
            'STOPPED_EARLY',
            'The stream stopped early and takes no more input. With pipeThrough(), or with pipeline() from ' +
              'chunkwise/node, that is a success',
          );
    this.#input.error(error);
    this.#rejectWrite(error);
    return outcome;
  }

  /** Resolves when the consumer has taken every queued value, or no longer wants them. */
  #delivered(): Promise<void> | undefined {
    const signal = this.#signal;
    if (!this.#readsAhead || this.#isCancelled || this.#output.desiredSize === 1 || signal?.aborted)
      return undefined;
    return new Promise((resolve) => {
      const earlier = this.#onDelivered;
      const done = () => {
        signal?.removeEventListener('abort', done);
        earlier();
        resolve();
      };
      this.#onDelivered = done;
      signal?.addEventListener('abort', done);
    });
  }
}
