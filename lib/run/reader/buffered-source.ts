import { ChunkwiseError, invalidArgument } from '../../base/errors.ts';
import { DONE, type Plan, type Polled, ResourceCursor, WAIT } from '../../cursor/cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome, withError } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import type { Input } from '../../engine/input/input.ts';
import { type Chunk, checkChunk } from '../../engine/input/intake.ts';
import { sourceLength } from '../../engine/input/transcoders.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { type Checkpoint, placeOf } from '../../engine/records/checkpoint.ts';
import type { ParseOptions } from '../../engine/settings.ts';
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
  /** The reader's option. */
  readonly encoding: string | undefined;
  /** Under transcoding: the source's bytes before those that the reader has been given, if a checkpoint has told. */
  #lengthBefore = 0;
  readonly #source: OpenSource<Chunk>;
  readonly #queue: ReadQueue;
  #options: LifecycleOptions;
  #state: 'open' | 'closed' | 'failed' = 'open';
  readonly #abort = () => this.finishAndWake(this.#clearQueue(failed(this.#options.signal?.reason)));

  constructor(plan: Plan<Chunk>, input: Input, queue: ReadQueue, options: LifecycleOptions & ParseOptions) {
    super(queue.wake);
    this.input = input;
    this.encoding = options.encoding;
    this.isText = options.encoding !== undefined;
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

  /** The offset of the position in the source's own bytes. */
  get sourceOffset(): number {
    const { encoding, base, bytes, position, chunk, taken, intake } = this.input;
    if (encoding === 'utf-8') return base + position;
    const unread =
      sourceLength(encoding, bytes, position, bytes.length) +
      sourceLength(encoding, chunk, taken, chunk.length);
    return this.#lengthBefore + intake.transcodedLength - unread;
  }

  /** The position is that of a checkpoint. All that the reader reads from here on is counted as in the run that made it. */
  goOnFrom(checkpoint: Checkpoint): void {
    const { input } = this;
    const place = placeOf(checkpoint);
    if (input.intake.awaitsText) {
      input.intake.continueIn(place.encoding);
      input.encoding = place.encoding;
      input.transcodedFrom = place.widths;
    } else if (this.encoding !== undefined && input.encoding !== place.encoding) {
      throw invalidArgument(
        `decode: option "resume" is a checkpoint in ${place.encoding}, but the reader has read ${input.encoding}`,
      );
    }
    input.startAt(this.encoding === undefined ? { ...place, offset: checkpoint.offset } : place);
    this.#lengthBefore += checkpoint.offset - this.sourceOffset;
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
