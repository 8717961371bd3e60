import { ChunkwiseError } from '../base/errors.ts';
import { ignore } from '../base/promises.ts';
import { isValue, type Plan } from '../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome, throwIfFailed } from '../cursor/outcome.ts';
import { Stage } from '../run/stage.ts';
import { WriteSource } from '../streams/write-source.ts';
import { outcomeOfCancel } from './cancel.ts';

/** Enqueuing many values for one pull halves the promises for each. */
const MOST_QUEUED_VALUES = 256;

/**
 * A Stage between a WritableStream and a ReadableStream. It is the stage's source too.
 *
 * | Reader    | Meaning                                               |
 * | --------- | ----------------------------------------------------- |
 * | served    | It has not asked for values since it last got some.   |
 * | waiting   | It has asked, and got none yet.                       |
 * | cancelled | It wants no more.                                     |
 */
export class StreamPair extends WriteSource {
  readonly readable: ReadableStream<unknown>;
  readonly writable: WritableStream<unknown>;
  readonly #stage: Stage;
  readonly #readsAhead: boolean;
  readonly #signal: AbortSignal | undefined;
  #output!: ReadableStreamDefaultController<unknown>;
  #input!: WritableStreamDefaultController;
  #reader: 'served' | 'waiting' | 'cancelled' = 'served';
  #cancelReason: unknown = undefined;
  #isInputReleased = false;
  #onDelivered: () => void = ignore;
  #rejectWrite: (error: unknown) => void = ignore;
  #settle: (closing: Closing) => void = ignore;
  readonly #closed = new Promise<Outcome>((resolve) => {
    this.#settle = resolve;
  });

  constructor(
    planFor: (input: Plan<unknown>) => Plan<unknown>,
    readsAhead: boolean,
    signal: AbortSignal | undefined,
  ) {
    super();
    const plan = planFor(this);
    this.#readsAhead = readsAhead;
    this.#signal = signal;
    this.readable = new ReadableStream(
      {
        start: (controller) => {
          this.#output = controller;
        },
        pull: () => {
          this.#reader = 'waiting';
          this.#onDelivered();
          this.#stage.wake();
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
          this.write(chunk, () => resolve());
        }),
      close: async () => {
        this.end(ENDED);
        throwIfFailed(await this.#closed);
      },
      abort: (reason) => this.end(failed(reason)),
    });
    const output = { fill: () => this.#fill(), conclude: (result: Outcome) => void this.#conclude(result) };
    this.#stage = new Stage(this, plan, output, signal);
  }

  drain(): void {
    this.#isInputReleased = true;
    this.discardWrites();
  }

  close(outcome: Outcome): Closing {
    if (this.#isInputReleased) return outcome;
    this.#isInputReleased = true;
    if (this.outcome === undefined) return this.#failInput(outcome);
    this.discardWrites();
    return outcome;
  }

  #startInput(controller: WritableStreamDefaultController): void {
    this.#input = controller;
    // The sink's `abort` would wait behind a write that a stalled reader holds up.
    const { signal } = controller as { signal?: AbortSignal };
    signal?.addEventListener('abort', () => this.#rejectWrite(signal.reason));
  }

  #fill(): void {
    if (this.#reader !== 'waiting') return;
    for (let room = this.#readsAhead ? MOST_QUEUED_VALUES : 1; room > 0; room--) {
      const value = this.#stage.poll();
      if (!isValue(value)) return;
      this.#reader = 'served';
      this.#output.enqueue(value);
    }
  }

  async #conclude(result: Outcome): Promise<void> {
    this.#settle(result);
    // Erroring a ReadableStream discards its queue.
    if (result.reason === 'error') await this.#delivered();
    if (this.#reader === 'cancelled') return;
    if (result.reason === 'error') this.#output.error(result.error);
    else this.#output.close();
  }

  async #cancel(reason: unknown): Promise<void> {
    this.#reader = 'cancelled';
    this.#cancelReason = reason;
    this.#onDelivered();
    const wasClosed = this.#stage.state === 'closed';
    const outcome = outcomeOfCancel(reason);
    this.#settle(this.#stage.close(outcome));
    const result = await this.#closed;
    if (!wasClosed && result.error !== outcome.error) throwIfFailed(result);
  }

  /** Erroring the writable side cancels the source. That may tear down a whole pipeline, so the values go first. */
  async #failInput(outcome: Outcome): Promise<Outcome> {
    await this.#delivered();
    const error = outcome.reason === 'error' ? outcome.error : (this.#cancelReason ?? takesNoMore());
    this.#input.error(error);
    this.#rejectWrite(error);
    return outcome;
  }

  /** Resolves when the consumer has taken every queued value, or no longer wants them. */
  #delivered(): Promise<void> | undefined {
    const signal = this.#signal;
    if (
      !this.#readsAhead ||
      this.#reader === 'cancelled' ||
      this.#output.desiredSize === 1 ||
      signal?.aborted
    )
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

function takesNoMore(): ChunkwiseError {
  return new ChunkwiseError(
    'STOPPED_EARLY',
    'The stream stopped early and takes no more input. With pipeThrough(), or with pipeline() from ' +
      'chunkwise/node, that is a success',
  );
}
