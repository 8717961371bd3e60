import { ChunkwiseError } from '../../base/errors.ts';
import { DONE, type Plan, type Polled, ResourceCursor, WAIT } from '../../cursor/cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome, withError } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import type { Input } from '../../engine/input/input.ts';
import { type Chunk, checkChunk } from '../../engine/input/intake.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { type LifecycleOptions, OpenSource } from '../../streams/open-source.ts';
import type { ReadQueue } from './read-queue.ts';

// | State  | A read                                 | Entered by                                              |
// | ------ | -------------------------------------- | ------------------------------------------------------- |
// | open   | goes on, also after the source's end   |                                                         |
// | closed | throws READER_CLOSED                   | stop()                                                  |
// | failed | throws the error, once cleanup is over | an abort, the source's error, or stop() with an error   |

/** A reader's source, and the window on what has come from it. It reads a chunk only when the window runs out. */
export class BufferedSource extends ResourceCursor<Uint8Array | string> {
  readonly input: Input;
  readonly pace: Pace = new Pace(this.wake);
  chunkCount = 0;
  /** Whether the window holds the UTF-8 form of a text, rather than bytes as they came. */
  isText: boolean;
  readonly #source: OpenSource<Chunk>;
  readonly #queue: ReadQueue;
  #options: LifecycleOptions;
  #state: 'open' | 'closed' | 'failed' = 'open';
  readonly #abort = () => this.finishAndWake(this.#clearQueue(failed(this.#options.signal?.reason)));

  constructor(plan: Plan<Chunk>, input: Input, queue: ReadQueue, options: LifecycleOptions, isText: boolean) {
    super(queue.wake);
    this.input = input;
    this.isText = isText;
    this.#queue = queue;
    this.#options = options;
    this.#source = new OpenSource(plan, this.wake, plan.canKeep);
    if (options.signal?.aborted) this.finish(failed(options.signal.reason));
    else options.signal?.addEventListener('abort', this.#abort);
  }

  /** Whether the source has ended, so that nothing can be put back into it, while bytes are still unread. */
  get hasUnreadAfterEnd(): boolean {
    return this.#source.isOver && this.input.position < this.input.bytes.length;
  }

  get isClosed(): boolean {
    return this.#state === 'closed';
  }

  /** Whether the window may be read now. Throws once the reader is closed, or has failed and cleaned up. */
  isReady(): boolean {
    if (this.#state === 'open') return !this.pace.isPaused;
    if (this.#state === 'failed') return this.poll() !== WAIT;
    throw new ChunkwiseError('READER_CLOSED', 'The reader has been closed or released');
  }

  /** Shows more bytes, or that there are no more. False if it must wait. */
  advance(): boolean {
    const { input } = this;
    while (!input.advance()) {
      const chunk = this.poll();
      if (chunk === WAIT) return false;
      if (chunk === DONE) {
        input.intake.isFinished = true;
      } else {
        this.chunkCount++;
        this.isText ||= typeof chunk === 'string';
        input.intake.push(chunk);
      }
    }
    return true;
  }

  /** Ends the reader. `overrides` take the place of its options. */
  stop(outcome: Outcome, overrides?: LifecycleOptions): Closing {
    if (this.#state === 'open') this.#state = 'closed';
    this.#options = { ...this.#options, ...overrides };
    const closing = this.close(this.#clearQueue(outcome));
    this.wake();
    return closing;
  }

  protected step(): Polled<Uint8Array | string> {
    const chunk = this.#source.poll();
    return chunk === WAIT || chunk === DONE ? chunk : checkChunk(chunk);
  }

  protected release(outcome: Outcome): Closing {
    const options = this.#options;
    if (outcome.reason === 'error') this.#state = 'failed';
    options.signal?.removeEventListener('abort', this.#abort);
    const released = this.#source.release(outcome, options, () => takeUnread(this.input));
    return andThen(released, (result) => finalize(result, (last) => options.finally?.(last)));
  }

  /** It comes before the source is let go, since it brings the position up to date. */
  #clearQueue(outcome: Outcome): Outcome {
    try {
      this.#queue.clear();
      return outcome;
    } catch (error) {
      return withError(outcome, error);
    }
  }
}
