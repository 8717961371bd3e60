import { isValue, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import type { Decoding } from '../../engine/decoding.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { OpenSource } from '../../streams/open-source.ts';
import { feed, type PumpOwner, ValuePump } from '../../streams/value-pump.ts';

/** Parses a connection's messages on demand. Unlike `decode`, it leaves the stream open after an error. */
export class MessageSource<In> implements PumpOwner {
  readonly keepsSource = true;
  /** Set once the stream has failed. A parse error does not count. */
  failure: Outcome | undefined;
  readonly #source: OpenSource<Chunk>;
  readonly #decoding: Decoding<In>;
  readonly #canKeep: boolean;
  readonly #pump: ValuePump<In>;
  #whenDry: Outcome | undefined;

  constructor(plan: Plan<Chunk>, decoding: Decoding<In>, wake: Wake) {
    this.#canKeep = plan.canKeep === true;
    this.#source = new OpenSource(plan, wake, this.#canKeep);
    this.#decoding = decoding;
    this.#pump = new ValuePump(decoding, this, wake);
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

  /** Set once there will be no more messages, though `poll` may still be waiting for callbacks. */
  get outcome(): Outcome | undefined {
    return this.#pump.outcome === STOPPED ? ENDED : this.#pump.outcome;
  }

  get isHeldUp(): boolean {
    return this.#pump.isHeldUp;
  }

  poll(): Polled<In> {
    return this.#pump.poll() as Polled<In>;
  }

  feed(): boolean {
    return feed(this.#decoding, this.#pollStream());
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
    const unread = () => takeUnread(this.#decoding.input);
    return this.#pump.close(outcome, (current) => this.#source.release(current, { onStop }, unread));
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
