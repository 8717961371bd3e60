import { STATUS_CODES } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import type { ByteRange } from '../base/bytes.ts';
import { ChunkwiseError } from '../base/errors.ts';
import { flow } from '../flow/flow.ts';
import type { Get, Reply } from './client.ts';
import { isSame, offsetOf, type Representation, representationOf, sizeOf } from './representation.ts';

/** A server answered with a status other than success. Its `code` is `HTTP_STATUS`. */
export class HttpStatusError extends ChunkwiseError {
  override name = 'HttpStatusError';
  override readonly status: number;

  /** @internal */
  constructor(name: string, status: number, isRedirect: boolean) {
    const summary = `${name} answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
    super(
      'HTTP_STATUS',
      isRedirect ? `${summary}. To follow more redirects, raise "maxRedirects".` : summary,
    );
    this.status = status;
  }
}

export interface DownloadSettings extends ByteRange {
  /** The URL as errors show it. */
  readonly name: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly maxRetries: number;
  readonly retryDelay: number;
  readonly signal: AbortSignal;
}

const DROPPED = [
  'ECONNRESET',
  'EPIPE',
  'ETIMEDOUT',
  'UND_ERR_SOCKET',
  'UND_ERR_BODY_TIMEOUT',
  'UND_ERR_RES_CONTENT_LENGTH_MISMATCH',
  'ERR_HTTP2_STREAM_ERROR',
];
/** These are worth waiting out only for a server that has answered before. */
const UNREACHABLE = [
  'ECONNREFUSED',
  'EHOSTUNREACH',
  'ENETDOWN',
  'ENETUNREACH',
  'ENOTFOUND',
  'EAI_AGAIN',
  'UND_ERR_CONNECT_TIMEOUT',
  'UND_ERR_HEADERS_TIMEOUT',
];
const BUSY = [408, 429, 500, 502, 503, 504];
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
      let drop: unknown;
      try {
        yield* this.#unseenBytes(reply);
        // A server may answer with less than the range that was asked for.
        if (this.#isComplete() || (reply.status !== 206 && this.#size === undefined)) return;
      } catch (error) {
        if (!this.#isPassing(error)) throw error;
        if (this.#isComplete()) return;
        drop = error;
      }
      if (this.#hasDelivered() && this.#first?.validator === undefined) throw this.#cannotResume(drop);
      if (this.#position > before) this.#failures = 0;
      if (drop !== undefined || this.#position === before) await this.#pause(drop);
    }
  }

  /** A server that ignores Range starts from the beginning, and goes on past the end. */
  async *#unseenBytes(reply: Reply): AsyncGenerator<Uint8Array> {
    const { end } = this.#settings;
    let offset = offsetOf(reply) ?? 0;
    for await (const chunk of flow<Uint8Array>(reply.body)) {
      const unseen = chunk.subarray(this.#position - offset, end - offset);
      offset += chunk.length;
      this.#position += unseen.length;
      if (unseen.length > 0) yield unseen;
      // A body that ends here is read to its end, which frees its connection for another request.
      if (offset > end || (offset === end && reply.status !== 206)) return;
    }
    if (reply.status !== 206 && offset < this.#position && this.#hasDelivered()) throw this.#changed();
  }

  /** A reply that covers the next byte, or undefined if there is no such byte. */
  async #request(): Promise<Reply | undefined> {
    for (;;) {
      let reply: Reply | undefined;
      try {
        reply = await this.#get({ ...this.#settings.headers, ...this.#rangeHeaders() });
        if (this.#accept(reply)) return reply;
        reply.body.destroy();
        return undefined;
      } catch (error) {
        reply?.body.destroy();
        if (!this.#isPassing(error)) throw error;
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

  #accept(reply: Reply): boolean {
    const { status } = reply;
    const { name } = this.#settings;
    if (status === 416 && 'range' in this.#rangeHeaders()) {
      const size = sizeOf(reply) ?? this.#size ?? this.#position;
      if (!this.#hasDelivered() && size <= this.#position) return false;
      if (size === this.#position && (this.#size ?? size) === size) return false;
      if (size <= this.#position) throw this.#changed();
    }
    if (status < 200 || status > 299) {
      throw new HttpStatusError(name, status, status < 400 && reply.header('location') !== undefined);
    }
    const offset = offsetOf(reply);
    if (offset === undefined || offset > this.#position) {
      const answer = reply.header('content-range') ?? 'missing';
      const message = `${name} was asked for byte ${this.#position} on, but its Content-Range is ${answer}`;
      throw new ChunkwiseError('INVALID_RANGE', message);
    }
    const current = representationOf(reply);
    if (this.#first !== undefined && this.#hasDelivered()) {
      if (!isSame({ ...this.#first, size: this.#size }, current, status === 206)) throw this.#changed();
      this.#size ??= current.size;
    } else {
      // Until a byte is delivered any version will do, except that the decompressors have been chosen.
      if (this.#first && this.#first.codings.join() !== current.codings.join()) throw this.#changed();
      this.#first = current;
      this.#size = current.size;
    }
    return true;
  }

  #hasDelivered(): boolean {
    return this.#position > this.#settings.start;
  }

  #isComplete(): boolean {
    return this.#position >= Math.min(this.#settings.end, this.#size ?? Infinity);
  }

  #isPassing(error: unknown): boolean {
    const code = (error as NodeJS.ErrnoException | undefined)?.code ?? '';
    if (DROPPED.includes(code)) return true;
    if (this.#first === undefined) return false;
    return error instanceof HttpStatusError ? BUSY.includes(error.status) : UNREACHABLE.includes(code);
  }

  async #pause(cause: unknown): Promise<void> {
    const { name, maxRetries, retryDelay, signal } = this.#settings;
    if (this.#failures >= maxRetries) {
      const message = `The download of ${name} broke off at byte ${this.#position}, and "maxRetries" (${maxRetries}) is used up`;
      throw new ChunkwiseError('DOWNLOAD_INTERRUPTED', message, { cause });
    }
    const backoff = retryDelay * 2 ** Math.min(this.#failures++, 32);
    await delay(Math.min(backoff, Math.max(retryDelay, LONGEST_PAUSE)), undefined, { signal });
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
