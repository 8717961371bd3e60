import { isBytes, NO_BYTES, toBytes } from '../../base/bytes.ts';
import { cannotEncode, describe, invalidArgument } from '../../base/errors.ts';
import { synchronous } from '../../base/synchronous.ts';
import { textEncoder } from '../../base/text-codecs.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import type { Writer } from '../../streams/writer.ts';
import { connectionClosed } from './errors.ts';

/** With this much queued there is no room for more. It is Node's smallest default highWaterMark. */
const QUEUE_BYTES = 16 * 1024;
const HAS_ROOM = /* @__PURE__ */ Promise.resolve();

/** 'close' leaves a stream that has finished to whoever reads it, and 'destroy' does not. */
export type StreamRelease = 'keep' | 'close' | 'destroy';

/** The writing side of a connection. It joins the messages of one turn, and knows whether any was lost. */
export class Sender<Out> {
  /** Set once the stream has finished or failed, or has been let go. */
  outcome: Outcome | undefined;
  /** Whether a caller has been given the failure. */
  hasReportedFailure = false;
  readonly #writer: Writer;
  readonly #encode: (value: Out) => Uint8Array | string;
  /** A loop that sends to a fast peer would otherwise never let a timer or a reply in. */
  readonly #pace: Pace;
  /** Each message is copied here at once, so an encoder may reuse its buffer and a caller may change its value. */
  #queue: Uint8Array = NO_BYTES;
  #queued = 0;
  #isWriting = false;
  #hasEnded = false;
  /** All the calls that wait for room share one promise. */
  #room: { promise: Promise<void>; resolve(): void; reject(error: unknown): void } | undefined;

  constructor(writer: Writer, encode: (value: Out) => Uint8Array | string, wake: Wake) {
    this.#writer = writer;
    this.#encode = encode;
    this.#pace = new Pace(wake);
    writer.wake = () => {
      // A write that fails also leaves the writer idle.
      if (writer.outcome?.reason !== 'error' && writer.isIdle) this.#isWriting = false;
      wake();
    };
  }

  /** Whether the stream has yet to confirm some of what was sent. */
  get hasUnwritten(): boolean {
    return this.#queued > 0 || this.#isWriting;
  }

  /** Whether a caller may be waiting to send more. */
  get isBusy(): boolean {
    return this.outcome === undefined && (this.hasUnwritten || this.#room !== undefined);
  }

  /** Whether the stream has failed, as opposed to being ended or closed with nothing left to write. */
  get isBroken(): boolean {
    return this.outcome?.reason === 'error' && (this.hasUnwritten || !isPrematureClose(this.outcome.error));
  }

  /** Queues a message, or throws and queues nothing. */
  add(value: Out): void {
    // A write after somebody else's end() would destroy the stream, with the writes that it still holds.
    const outcome = this.outcome ?? this.#writer.outcome ?? (this.#writer.isEnded ? ENDED : undefined);
    if (outcome !== undefined) throw this.#report(outcome);
    const encoded = synchronous('encode', this.#encode(value));
    if (typeof encoded === 'string') this.#addText(encoded);
    else if (isBytes(encoded)) this.#addBytes(encoded);
    else throw invalidArgument(`encode must return bytes or a string, but returned ${describe(encoded)}`);
  }

  whenRoom(): Promise<void> {
    if (this.#room === undefined) {
      this.#pace.tick();
      if (this.#queued < QUEUE_BYTES && !this.#writer.isFull && !this.#pace.isPaused) return HAS_ROOM;
      let settlers!: { resolve(): void; reject(error: unknown): void };
      const promise = new Promise<void>((resolve, reject) => {
        settlers = { resolve, reject };
      });
      this.#room = { promise, ...settlers };
    }
    return this.#room.promise;
  }

  /** Writes what is queued if the stream takes it. With `ends`, it then ends the stream. */
  advance(ends: boolean): void {
    const writer = this.#writer;
    if (this.outcome !== undefined) return;
    try {
      if (writer.outcome === undefined && !writer.isFull && !writer.isEnded) this.#write();
      if (writer.outcome === undefined && ends && this.#queued === 0 && !this.#hasEnded) {
        this.#hasEnded = true;
        writer.end();
      }
    } catch (error) {
      this.#finish(failed(error));
    }
    if (writer.outcome !== undefined) this.#finish(writer.outcome);
    else if (!writer.isFull && !this.#pace.isPaused) this.#makeRoom();
  }

  /** Lets go of the stream. One that is kept is first given all that is queued, however full it is. */
  release(outcome: Outcome, how: StreamRelease): Closing {
    if (how === 'keep' && this.outcome === undefined) this.#write();
    this.#finish(outcome);
    if (how !== 'keep') return this.#writer[how](outcome);
    this.#writer.keep();
    return outcome;
  }

  #write(): void {
    if (this.#queued === 0) return;
    // A small queue is used again. A large one is given away, so that an idle connection holds little.
    const isLarge = this.#queue.length > QUEUE_BYTES;
    const bytes = isLarge ? this.#queue.subarray(0, this.#queued) : this.#queue.slice(0, this.#queued);
    if (isLarge) this.#queue = NO_BYTES;
    this.#queued = 0;
    this.#isWriting = true;
    this.#writer.corkForTick();
    this.#writer.write(bytes);
    if (this.#writer.isIdle && this.#writer.outcome === undefined) this.#isWriting = false;
  }

  #finish(outcome: Outcome): void {
    if (this.outcome !== undefined) return;
    this.outcome = outcome;
    this.#queue = NO_BYTES;
    if (outcome.reason !== 'error') this.#isWriting = false;
    if (this.hasUnwritten) this.#room?.reject(this.#report(outcome));
    this.#makeRoom();
  }

  #makeRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }

  #report({ reason, error }: Outcome): unknown {
    this.hasReportedFailure = true;
    if (reason === 'error' && !isPrematureClose(error)) return error;
    return connectionClosed(
      'The connection is closed for writing. To go on sending after the peer has ended its side, ' +
        'a Node socket needs allowHalfOpen: true',
      error,
    );
  }

  #addBytes(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#queue.set(bytes, this.#queued);
    this.#queued += bytes.length;
  }

  #addText(text: string): void {
    this.#reserve(text.length);
    const { read, written } = textEncoder().encodeInto(text, this.#queue.subarray(this.#queued));
    if (read === text.length && written === read) this.#queued += written;
    else if (!hasLoneSurrogate(text)) this.#addBytes(toBytes(text));
    else throw cannotEncode(`${describe(text)} has half a character, which UTF-8 cannot hold`);
  }

  #reserve(length: number): void {
    const needed = this.#queued + length;
    if (needed <= this.#queue.length) return;
    const larger = new Uint8Array(Math.max(needed, 2 * this.#queue.length, 256));
    larger.set(this.#queue.subarray(0, this.#queued));
    this.#queue = larger;
  }
}

function isPrematureClose(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === 'ERR_STREAM_PREMATURE_CLOSE';
}
