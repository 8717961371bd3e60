import { ChunkwiseError } from '../../base/errors.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome, withError } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import type { Input } from '../../engine/input/input.ts';
import { type Chunk, checkChunk } from '../../engine/input/intake.ts';
import { drain, type LifecycleOptions } from '../../streams/open-source.ts';

/** Whoever reads from a supply. */
export interface Customer {
  wake(): void;
  /** The reader is closed or aborted: the position must be brought up to date, before the source is let go. */
  abandon(): void;
}

/** A reader's source, and the window on what has come from it. It reads a chunk only when the window runs out. */
export class Supply extends ResourceCursor<Uint8Array | string> {
  readonly input: Input;
  readonly pace: Pace = new Pace(this.wake);
  chunkCount = 0;
  /** Whether the window holds the UTF-8 form of a text, rather than bytes as they came. */
  isText: boolean;
  readonly #source: Cursor<Chunk>;
  readonly #customer: Customer;
  readonly #options: LifecycleOptions;
  #onStop: LifecycleOptions['onStop'];
  #onSource: Wake = this.wake;
  #sourceIsOver = false;
  #hasFailed = false;
  #isClosed = false;
  readonly #abort = () => {
    this.finish(afterAbandoning(failed(this.#options.signal?.reason), this.#customer));
    this.wake();
  };

  constructor(
    source: Plan<Chunk>,
    input: Input,
    customer: Customer,
    options: LifecycleOptions,
    isText: boolean,
  ) {
    super(() => customer.wake());
    this.input = input;
    this.isText = isText;
    this.#customer = customer;
    this.#options = options;
    this.#onStop = options.onStop;
    this.#source = source.open(() => this.#onSource(), source.canKeep);
    if (options.signal?.aborted) this.finish(failed(options.signal.reason));
    else options.signal?.addEventListener('abort', this.#abort);
  }

  /** Whether the source has ended, so that nothing can be put back into it, while bytes are still unread. */
  get isStranded(): boolean {
    return this.#sourceIsOver && this.input.position < this.input.bytes.length;
  }

  /** Whether the window may be read now. Throws once the reader is closed, or has failed and cleaned up. */
  isReady(): boolean {
    if (this.#hasFailed) return this.poll() !== WAIT;
    if (this.#isClosed) throw new ChunkwiseError('READER_CLOSED', 'The reader has been closed or released');
    return !this.pace.isPaused;
  }

  /** Shows more bytes, or that there are no more. False if it must wait. */
  advance(): boolean {
    const { input } = this;
    while (!input.advance()) {
      const chunk = this.poll();
      if (chunk === WAIT) return false;
      if (chunk === DONE) {
        input.intake.finish();
      } else {
        this.chunkCount++;
        this.isText ||= typeof chunk === 'string';
        input.intake.push(chunk);
      }
    }
    return true;
  }

  /** Ends the reader. `onStop` overrules the option. */
  stop(outcome: Outcome, onStop: LifecycleOptions['onStop'] = this.#onStop): Closing {
    this.#isClosed = true;
    this.#onStop = onStop;
    const closing = this.close(afterAbandoning(outcome, this.#customer));
    this.wake();
    return closing;
  }

  protected step(): Polled<Uint8Array | string> {
    // Stays set if the poll throws.
    this.#sourceIsOver = true;
    const chunk = this.#source.poll();
    this.#sourceIsOver = chunk === DONE;
    return chunk === WAIT || chunk === DONE ? chunk : checkChunk(chunk);
  }

  protected release(outcome: Outcome): Closing {
    this.#hasFailed = outcome.reason === 'error';
    this.#options.signal?.removeEventListener('abort', this.#abort);
    return andThen(this.#releaseSource(outcome), (result) =>
      finalize(result, (last) => this.#options.finally?.(last)),
    );
  }

  #releaseSource(outcome: Outcome): Closing {
    const source = this.#source;
    if (this.#sourceIsOver) return source.close(outcome);
    if (this.#onStop === 'keep') return finalize(outcome, () => source.keep?.(this.input.takeUnread()));
    if (this.#onStop !== 'drain' || this.#options.signal?.aborted) return source.close(outcome);
    this.#onSource = drain(source);
    return outcome;
  }
}

function afterAbandoning(outcome: Outcome, customer: Customer): Outcome {
  try {
    customer.abandon();
    return outcome;
  } catch (error) {
    return withError(outcome, error);
  }
}
