import { setTimeout as delay } from 'node:timers/promises';
import type { ByteRange } from '../base/bytes.ts';
import { ChunkwiseError } from '../base/errors.ts';
import { flow } from '../flow/flow.ts';
import type { Get, Reply } from './client.ts';
import { isCut, isTemporary, refuseStatus, retryAfterOf } from './failures.ts';
import {
  isPartial,
  isSame,
  offsetOf,
  type Representation,
  representationOf,
  sizeOf,
} from './representation.ts';

export interface DownloadSettings extends ByteRange {
  /** The URL as errors show it. */
  readonly name: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly maxRetries: number;
  readonly retryDelay: number;
  readonly signal: AbortSignal;
}

const LONGEST_PAUSE = 30_000;

/** One download, over as many requests as it takes. Offsets count bytes as sent, before any decompression. */
export class Download {
  readonly #get: Get;
  readonly #settings: DownloadSettings;
  /** The offset of the next byte to deliver. */
  #position: number;
  /** What the delivered bytes are part of. */
  #first: Representation | undefined;
  #size: number | undefined;
  /** Attempts since the last new byte. */
  #failures = 0;

  constructor(get: Get, settings: DownloadSettings) {
    this.#get = get;
    this.#settings = settings;
    this.#position = settings.start;
  }

  /** Makes the first request. */
  async open(): Promise<{ codings: readonly string[]; bytes: AsyncIterable<Uint8Array> }> {
    const reply = await this.#request();
    const isEmpty = reply === undefined || reply.status === 204 || this.#size === 0;
    return { codings: isEmpty ? [] : (this.#first?.codings ?? []), bytes: this.#bytes(reply) };
  }

  async *#bytes(firstReply: Reply | undefined): AsyncGenerator<Uint8Array> {
    for (let reply = firstReply; reply !== undefined; reply = await this.#request()) {
      const before = this.#position;
      const received = { offset: offsetOf(reply) ?? 0 };
      let drop: unknown;
      try {
        yield* this.#unseenBytes(reply, received);
      } catch (error) {
        if (!isCut(error) || this.#settings.signal.aborted) throw error;
        drop = error;
      }
      if (this.#isComplete()) return;
      if (drop === undefined && !isPartial(reply)) {
        if (received.offset < this.#position && this.#hasDelivered()) throw this.#changed();
        if (this.#size === undefined) return;
      }
      // The body was cut, or the server has answered with less than the range that was asked for.
      if (this.#hasDelivered() && this.#first?.validator === undefined) throw this.#cannotResume(drop);
      if (this.#position > before) this.#failures = 0;
      if (drop !== undefined || this.#position === before) await this.#pause(drop);
    }
  }

  /** A server that ignores Range starts from the beginning, and goes on past the end. */
  async *#unseenBytes(reply: Reply, received: { offset: number }): AsyncGenerator<Uint8Array> {
    const { end } = this.#settings;
    for await (const chunk of flow<Uint8Array>(reply.body)) {
      const unseen = chunk.subarray(this.#position - received.offset, end - received.offset);
      received.offset += chunk.length;
      this.#position += unseen.length;
      if (unseen.length > 0) yield unseen;
      // A body that ends here is read to its end, which frees its connection for another request.
      if (received.offset > end || (received.offset === end && !isPartial(reply))) return;
    }
    reply.checkEnd();
  }

  /** A reply that covers the next byte, or undefined if there is no such byte. */
  async #request(): Promise<Reply | undefined> {
    const { name, signal } = this.#settings;
    for (;;) {
      let reply: Reply | undefined;
      try {
        reply = await this.#get({ ...this.#settings.headers, ...this.#rangeHeaders() });
        if (this.#isPastEnd(reply)) return void reply.body.destroy();
        if (reply.status < 200 || reply.status > 299) await refuseStatus(name, reply, signal);
        this.#accept(reply);
        return reply;
      } catch (error) {
        reply?.body.destroy();
        if (!isTemporary(error, this.#first !== undefined)) throw error;
        await this.#pause(error);
      }
    }
  }

  #rangeHeaders(): Record<string, string> {
    const { end } = this.#settings;
    if (this.#position === 0 && end === Infinity) return {};
    const range = `bytes=${this.#position}-${end === Infinity ? '' : end - 1}`;
    const validator = this.#hasDelivered() ? this.#first?.validator : undefined;
    return validator === undefined ? { range } : { range, 'if-range': validator };
  }

  /** Whether the reply says that there is no byte at the position that was asked for. */
  #isPastEnd(reply: Reply): boolean {
    if (reply.status !== 416 || !('range' in this.#rangeHeaders())) return false;
    const size = sizeOf(reply) ?? this.#size ?? this.#position;
    if (size > this.#position) return false;
    if (!this.#hasDelivered() || (size === this.#position && (this.#size ?? size) === size)) return true;
    throw this.#changed();
  }

  /** Throws unless the reply has the next byte of the same resource. */
  #accept(reply: Reply): void {
    const { name } = this.#settings;
    const offset = offsetOf(reply);
    if (offset === undefined || offset > this.#position) {
      const answer = reply.headers.get('content-range') ?? 'missing';
      const message = `${name} was asked for byte ${this.#position} on, but its Content-Range is ${answer}`;
      throw new ChunkwiseError('INVALID_RANGE', message);
    }
    const current = representationOf(reply);
    if (this.#first !== undefined && this.#hasDelivered()) {
      if (!isSame({ ...this.#first, size: this.#size }, current, isPartial(reply))) throw this.#changed();
      this.#size ??= current.size;
    } else {
      // Until a byte is delivered any version will do, except that the decompressors have been chosen.
      if (this.#first && this.#first.codings.join() !== current.codings.join()) throw this.#changed();
      this.#first = current;
      this.#size = current.size;
    }
  }

  #hasDelivered(): boolean {
    return this.#position > this.#settings.start;
  }

  #isComplete(): boolean {
    return this.#position >= Math.min(this.#settings.end, this.#size ?? Infinity);
  }

  async #pause(cause: unknown): Promise<void> {
    const { name, maxRetries, retryDelay, signal } = this.#settings;
    if (this.#failures >= maxRetries) {
      const message = `The download of ${name} broke off at byte ${this.#position}, and "maxRetries" (${maxRetries}) is used up`;
      throw new ChunkwiseError('DOWNLOAD_INTERRUPTED', message, { cause });
    }
    const backoff = retryDelay * 2 ** Math.min(this.#failures++, 32);
    const pause = Math.min(backoff, Math.max(retryDelay, LONGEST_PAUSE));
    await delay(Math.max(pause, retryAfterOf(cause)), undefined, { signal });
  }

  #changed(): ChunkwiseError {
    const message = `${this.#settings.name} changed during its download, after byte ${this.#position}. Start again.`;
    return new ChunkwiseError('SOURCE_CHANGED', message);
  }

  #cannotResume(cause: unknown): ChunkwiseError {
    const remedy = this.#first?.codings.length ? ' Try the header "accept-encoding: identity".' : '';
    return new ChunkwiseError(
      'DOWNLOAD_INTERRUPTED',
      `The download of ${this.#settings.name} broke off at byte ${this.#position}. It cannot be resumed, since ` +
        `the response has no strong ETag or Last-Modified date that would show a change.${remedy}`,
      { cause },
    );
  }
}
