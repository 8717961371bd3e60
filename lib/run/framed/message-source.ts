import { DONE, isValue, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  type Outcome,
  STOPPED,
  throwIfFailed,
} from '../../cursor/outcome.ts';
import type { Decoding } from '../../engine/decoding.ts';
import type { Traits } from '../../engine/format.ts';
import type { Input } from '../../engine/input/input.ts';
import { type Chunk, checkChunk } from '../../engine/input/intake.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { OpenSource } from '../../streams/open-source.ts';
import { feed, type PumpOwner, ValuePump } from '../../streams/value-pump.ts';
import type { Origin } from './detach.ts';

/** With more than this of a chunk still to be shown, the chunk is needed, and a copy would gain nothing. */
const MOST_COPIED_BYTES = 64 * 1024;

/** To keep a shorter chunk alive costs less than to take note of it. */
const LARGE_CHUNK_BYTES = 4096;

/** Parses a connection's messages on demand. Unlike `decode`, it leaves the stream open after an error. */
export class MessageSource<In> implements PumpOwner {
  readonly keepsSource = true;
  /** Set once the connection has failed, as it does with its stream. A parse error does not count. */
  failure: Outcome | undefined;
  readonly #source: OpenSource<Chunk>;
  readonly #input: Input;
  readonly #wake: Wake;
  readonly #chunkBuffers = new WeakSet<ArrayBufferLike>();
  readonly #canKeep: boolean;
  readonly #makesCollections: boolean;
  /** Undefined after the release, since a scanner may hold any part of a message. */
  #decoding: Decoding<In> | undefined;
  #pump: ValuePump<In> | undefined;
  #lastEnd = 0;
  #lastSize = 0;
  /** How much has been read ahead since the parser last ran out of input. */
  #bytesAhead = 0;
  /** Whether the last poll gave a message, and the window has not moved since. */
  #isAfterMessage = false;
  /** How the stream failed while nobody was reading. That is told after the messages that the scanner still has. */
  #idleFailure: Outcome | undefined;
  #whenDry: Outcome | undefined;

  constructor(plan: Plan<Chunk>, decoding: Decoding<In>, traits: Traits, wake: Wake) {
    this.#makesCollections = traits.makesCollections === true;
    this.#canKeep = plan.canKeep === true;
    this.#source = new OpenSource(plan, wake, this.#canKeep);
    this.#input = decoding.input;
    this.#wake = wake;
    this.#decoding = decoding;
    this.#pump = new ValuePump(decoding, this, wake);
    // A stream that flows discards its data until it is read, as a child's output does once the child has exited.
    this.peek();
    this.failure = this.#idleFailure;
  }

  /** Whether the stream has ended or failed. */
  get isOver(): boolean {
    return this.#source.isOver || (this.failure ?? this.#idleFailure) !== undefined;
  }

  /** Whether the unread bytes are still those that came, and the stream is of a kind that takes them back. */
  get canKeep(): boolean {
    return this.#canKeep && this.#input.encoding === 'utf-8';
  }

  /** Whether bytes are unread that a stream which has ended cannot take back. */
  get hasUnreadAfterEnd(): boolean {
    return this.isOver && this.#input.position < this.#input.bytes.length;
  }

  /** How many bytes have been parsed. */
  get offset(): number {
    return this.#input.base + this.#input.position;
  }

  /** What the last message was read from. */
  get lastOrigin(): Origin {
    const { bytes, copiedBuffer } = this.#input;
    return {
      size: this.#lastSize,
      window: bytes,
      copiedBuffer,
      chunkBuffers: this.#chunkBuffers,
      makesCollections: this.#makesCollections,
    };
  }

  /** Set once there will be no more messages, though `poll` may still be waiting for callbacks. */
  get outcome(): Outcome | undefined {
    const outcome = this.#pump?.outcome;
    return outcome === STOPPED ? ENDED : outcome;
  }

  get isHeldUp(): boolean {
    return this.#pump?.isHeldUp === true;
  }

  /** Not to be called after `release`. */
  poll(): Polled<In> {
    this.#isAfterMessage = false;
    const message = (this.#pump as ValuePump<In>).poll() as Polled<In>;
    if (!isValue(message)) return message;
    const end = this.offset;
    this.#lastSize = end - this.#lastEnd;
    this.#lastEnd = end;
    this.#isAfterMessage = true;
    return message;
  }

  feed(): boolean {
    this.#bytesAhead = 0;
    return feed(this.#decoding as Decoding<In>, this.#pollStream());
  }

  /** Lets go of the input that has been parsed. Otherwise that happens only when the next message is asked for. */
  trim(): void {
    const input = this.#input;
    if (this.#isAfterMessage && input.chunk.length - input.taken <= MOST_COPIED_BYTES)
      while (input.advance());
    this.#isAfterMessage = false;
  }

  /**
   * Reads a chunk ahead without parsing it, which is how an idle connection learns that its stream `isOver`. It does
   * nothing while bytes are unread, since a stream that has been read to its end could not take those back.
   */
  peek(): void {
    const input = this.#input;
    const hasUnread =
      input.position < input.bytes.length || input.taken < input.chunk.length || !input.intake.isEmpty;
    if (!hasUnread) this.readAhead(Infinity);
  }

  /** Takes a chunk from the stream without parsing it. False if there is none, or `mostBytes` are waiting already. */
  readAhead(mostBytes: number): boolean {
    if (this.isOver || this.#bytesAhead >= mostBytes) return false;
    try {
      const polled = this.#pollChunk();
      if (isValue(polled)) {
        const chunk = checkChunk(polled);
        this.#bytesAhead += chunk.length;
        this.#decoding?.push(chunk);
        return true;
      }
    } catch (error) {
      this.#idleFailure = failed(error);
    }
    if (this.isOver) this.#wake();
    return false;
  }

  /** Reads on without parsing. To close a socket with unread input would reset it, and lose what it last sent. */
  discard(): void {
    try {
      while (isValue(this.#pollStream()));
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
    const input = this.#input;
    const closing = (this.#pump as ValuePump<In>).close(outcome, (current) =>
      this.#source.release(current, { onStop }, () => takeUnread(input)),
    );
    return andThen(closing, (result) => {
      this.#decoding = this.#pump = undefined;
      input.lines = undefined;
      takeUnread(input);
      while (input.advance());
      return result;
    });
  }

  #pollChunk(): Polled<Chunk> {
    const chunk = this.#source.poll();
    // A chunk that is only a part of its buffer may share that with the program.
    const isLarge = ArrayBuffer.isView(chunk) && chunk.byteLength > LARGE_CHUNK_BYTES;
    if (isLarge && chunk.byteLength === chunk.buffer.byteLength) this.#chunkBuffers.add(chunk.buffer);
    return chunk;
  }

  #pollStream(): Polled<Chunk> {
    try {
      throwIfFailed(this.failure ?? this.#idleFailure ?? ENDED);
      if (this.#source.isOver) return DONE;
      const chunk = this.#pollChunk();
      if (chunk === WAIT && this.#whenDry !== undefined) throw this.#whenDry.error;
      return chunk;
    } catch (error) {
      this.failure ??= failed(error);
      throw error;
    }
  }
}
