import { DONE, isValue, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import type { Decoding } from '../../engine/decoding.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { END, isSignal } from '../../engine/signals.ts';
import { OpenSource } from '../../streams/open-source.ts';

/** Parses a connection's messages on demand. Unlike `decode`, it leaves the stream open after an error. */
export class MessageSource<In> {
  /** Set once the stream has failed. A parse error does not count. */
  failure: Outcome | undefined;
  readonly #source: OpenSource<Chunk>;
  readonly #decoding: Decoding<In>;
  readonly #canKeep: boolean;
  readonly #pace: Pace;
  #whenDry: Outcome | undefined;

  constructor(plan: Plan<Chunk>, decoding: Decoding<In>, wake: Wake) {
    this.#canKeep = plan.canKeep === true;
    this.#source = new OpenSource(plan, wake, this.#canKeep);
    this.#decoding = decoding;
    this.#pace = new Pace(wake);
    this.#takeFirstChunk(wake);
  }

  /** Whether the stream has ended or failed. */
  get isOver(): boolean {
    return this.#source.isOver || this.failure !== undefined;
  }

  /** Whether the unread bytes are still those that came, and the stream is of a kind that takes them back. */
  get canKeep(): boolean {
    return this.#canKeep && this.#decoding.input.encoding === 'utf-8';
  }

  /** Whether bytes are unread that a stream which has ended cannot take back. */
  get hasUnreadAfterEnd(): boolean {
    const { input } = this.#decoding;
    return this.isOver && input.position < input.bytes.length;
  }

  /** How many bytes have been parsed. */
  get offset(): number {
    const { input } = this.#decoding;
    return input.base + input.position;
  }

  poll(): Polled<In> {
    if (this.#pace.isPaused) return WAIT;
    const decoding = this.#decoding;
    for (;;) {
      const message = decoding.next();
      if (!isSignal(message)) {
        this.#pace.tick();
        return message as In;
      }
      if (message === END) return DONE;
      const chunk = this.#pollStream();
      if (chunk === WAIT) return WAIT;
      if (chunk === DONE) decoding.finish();
      else decoding.push(chunk);
    }
  }

  /** Reads on without parsing. To close a socket with unread input would reset it, and lose what it last sent. */
  discard(): void {
    try {
      while (!this.isOver && isValue(this.#pollStream()));
    } catch {
      // It is noted as the failure.
    }
  }

  /** Gives the messages that have arrived, and then fails in place of waiting for more. False if it did already. */
  failWhenDry(failure: Outcome): boolean {
    const isNew = this.#whenDry === undefined;
    this.#whenDry = failure;
    return isNew;
  }

  release(outcome: Outcome, onStop: 'close' | 'keep'): Closing {
    const released = this.#source.release(outcome, { onStop }, () => takeUnread(this.#decoding.input));
    // A generator cannot be closed while it is running, as it is when one of its callbacks aborts the connection.
    return andThen(Promise.resolve(released), (result) => finalize(result, () => this.#decoding.close()));
  }

  /** A stream that flows discards its data until it is read, as a child's output does once the child has exited. */
  #takeFirstChunk(wake: Wake): void {
    try {
      const chunk = this.#pollStream();
      if (isValue(chunk)) this.#decoding.push(chunk);
    } catch (error) {
      this.failure = failed(error);
      wake();
    }
  }

  #pollStream(): Polled<Chunk> {
    try {
      const chunk = this.#source.poll();
      if (chunk === WAIT && this.#whenDry !== undefined) throw this.#whenDry.error;
      return chunk;
    } catch (error) {
      this.failure = failed(error);
      throw error;
    }
  }
}
