import { NO_BYTES } from '../../base/bytes.ts';
import { textEncoder } from '../../base/text-codecs.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';
import type { Node } from '../../grammar/node.ts';
import type { Path } from './equality.ts';
import type { Refusal } from './refusal.ts';

const INITIAL_BYTES = 8 * 1024;
/** A larger buffer is not kept for the next value. */
const MOST_KEPT_BYTES = 256 * 1024;
/** Up to these lengths a loop is done before a call into the runtime would have begun. */
const LOOP_CHARACTERS = 48;
const LOOP_BYTES = 12;

/** An ArrayBuffer of its own costs several times the writing of a short value, so those share one, as Buffers do. */
const POOL_BYTES = 16 * 1024;
const MOST_POOLED_BYTES = POOL_BYTES / 4;

/** Where a field or an item was written. */
export interface Span {
  readonly node: Node;
  readonly value: unknown;
  readonly path: Path;
  start: number;
  end: number;
  /** The end of the `sized` block around it. */
  blockEnd: number | undefined;
}

/** The buffer in which one value after another is put together. */
export class Output {
  bytes: Uint8Array = new Uint8Array(INITIAL_BYTES);
  position = 0;
  /** Where the block that is being written must end, if its size is given. Otherwise -1. */
  blockEnd = -1;
  /** Whether a part has been written whose shape does not prove that it parses back. */
  needsReadBack = false;
  /** Kept only while an error is being explained. Inner spans come before the one around them. */
  spans: Span[] | undefined;
  /** For each recursive part: the values that it is writing or has refused. */
  attempts: Map<object, Map<unknown, Refusal>> | undefined;
  #pool: Uint8Array = NO_BYTES;
  #poolBuffer: ArrayBufferLike = NO_BYTES.buffer;
  #pooled = 0;

  /** A copy of what has been written. */
  copy(): Uint8Array {
    const { bytes, position: length } = this;
    if (length === 0 || length > MOST_POOLED_BYTES) return bytes.slice(0, length);
    // A pool that its user has transferred is empty.
    if (this.#pooled + length > this.#pool.length) {
      this.#poolBuffer = new ArrayBuffer(POOL_BYTES);
      this.#pool = new Uint8Array(this.#poolBuffer);
      this.#pooled = 0;
    }
    const copy = new Uint8Array(this.#poolBuffer, this.#pooled, length);
    this.#pooled += length;
    if (length > LOOP_CHARACTERS) copy.set(bytes.subarray(0, length));
    else for (let index = 0; index < length; index++) copy[index] = bytes[index];
    return copy;
  }

  reset(): void {
    if (this.bytes.length > MOST_KEPT_BYTES) this.bytes = new Uint8Array(INITIAL_BYTES);
    this.position = 0;
    this.blockEnd = -1;
    this.needsReadBack = false;
    this.spans = this.attempts = undefined;
  }

  /** The buffer, with room for `count` bytes from the position. */
  reserve(count: number): Uint8Array {
    if (this.position + count > this.bytes.length) this.#grow(count);
    return this.bytes;
  }

  /** Moves past `count` bytes, for the caller to fill, and returns where they start. Read `bytes` afterwards. */
  advance(count: number): number {
    this.reserve(count);
    const start = this.position;
    this.position = start + count;
    return start;
  }

  addByte(byte: number): true {
    this.reserve(1)[this.position++] = byte;
    return true;
  }

  addBytes(added: Uint8Array): true {
    const { length } = added;
    const start = this.advance(length);
    const { bytes } = this;
    if (length > LOOP_BYTES) bytes.set(added, start);
    else for (let index = 0; index < length; index++) bytes[start + index] = added[index];
    return true;
  }

  /** False if UTF-8 cannot hold the text. */
  addText(text: string): boolean {
    const { length } = text;
    if (length > LOOP_CHARACTERS) return this.#addAnyText(text);
    const bytes = this.reserve(length);
    const start = this.position;
    for (let index = 0; index < length; index++) {
      const unit = text.charCodeAt(index);
      if (unit >= 0x80) return this.#addAnyText(text);
      bytes[start + index] = unit;
    }
    this.position = start + length;
    return true;
  }

  /**
   * A length is known only after its content, so it is written behind that, from `end`. This moves it to `slot`, and
   * shifts the content unless the room that was left before `start` fits.
   */
  moveLength(slot: number, start: number, end: number): true {
    const width = this.position - end;
    const shift = slot + width - start;
    if (shift !== 0) this.reserve(width).copyWithin(start + shift, start, this.position);
    const { bytes } = this;
    this.position = end + shift;
    for (let index = 0; index < width; index++) bytes[slot + index] = bytes[end + shift + index];
    return true;
  }

  #addAnyText(text: string): boolean {
    const start = this.position;
    const { read, written } = textEncoder().encodeInto(text, this.reserve(text.length).subarray(start));
    this.position += written;
    if (read < text.length) {
      const room = this.reserve(3 * (text.length - read)).subarray(this.position);
      this.position += textEncoder().encodeInto(text.slice(read), room).written;
    }
    return this.position - start === text.length || !hasLoneSurrogate(text);
  }

  #grow(count: number): void {
    // The spare room takes what usually follows a large payload, such as its length.
    const larger = new Uint8Array(Math.max(this.position + count + INITIAL_BYTES, 2 * this.bytes.length));
    larger.set(this.bytes);
    this.bytes = larger;
  }
}
