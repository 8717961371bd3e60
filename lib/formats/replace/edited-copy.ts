import { NO_BYTES, toBytes } from '../../base/bytes.ts';
import type { Window } from '../../engine/input/window.ts';

/** Up to this length, a loop is quicker than a call into the runtime's encoder. */
const SHORT_TEXT = 96;
/** And up to this one, than a call of `set`. */
const SHORT_BYTES = 24;
/** After a long match the window can be far larger than a piece of output. */
const MOST_COPIED_AHEAD = 128 * 1024;

/**
 * Builds an edited copy of the window from its position, and moves the position as it goes.
 *
 * The unread bytes are copied in one go to the far end of the buffer, and each unmatched stretch is then moved
 * down into place. That needs no subarray, which costs several times as much as moving a typical stretch.
 */
export class EditedCopy {
  length = 0;
  readonly #input: Window;
  #buffer: Uint8Array = NO_BYTES;
  /** A byte of the window lies this much further on in the buffer, if the buffer reaches so far. */
  #shift = 0;

  constructor(input: Window) {
    this.#input = input;
  }

  /** Adds the window up to `start`, then `replacement`, and goes on from `end`. */
  replace(start: number, end: number, replacement: string | Uint8Array): void {
    this.#pass(start);
    this.#input.position = end;
    if (typeof replacement === 'string' && this.#addShortAscii(replacement)) return;
    const bytes = toBytes(replacement);
    const buffer = this.#reserve(bytes.length);
    if (bytes.length > SHORT_BYTES) buffer.set(bytes, this.length);
    else for (let index = 0; index < bytes.length; index++) buffer[this.length + index] = bytes[index];
    this.length += bytes.length;
  }

  /** What has been built, followed by the window up to `end`. Bytes without an edit are not copied. */
  take(end: number): Uint8Array {
    const input = this.#input;
    if (this.length > 0) this.#pass(end);
    const piece = this.length > 0 ? this.#buffer.subarray(0, this.length) : input.slice(input.position, end);
    input.position = end;
    this.#buffer = NO_BYTES;
    this.length = this.#shift = 0;
    return piece;
  }

  #pass(end: number): void {
    const start = this.#input.position;
    if (end === start) return;
    if (end + this.#shift > this.#buffer.length) this.#renew(0, end);
    this.#buffer.copyWithin(this.length, start + this.#shift, end + this.#shift);
    this.length += end - start;
  }

  /** False, with nothing added, for any other text. */
  #addShortAscii(text: string): boolean {
    if (text.length > SHORT_TEXT) return false;
    const buffer = this.#reserve(text.length);
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit >= 0x80) return false;
      buffer[this.length + index] = unit;
    }
    this.length += text.length;
    return true;
  }

  /** Makes sure that `count` more bytes overwrite none that are unread. */
  #reserve(count: number): Uint8Array {
    const { position } = this.#input;
    if (this.length + count > Math.min(position + this.#shift, this.#buffer.length))
      this.#renew(count, position);
    return this.#buffer;
  }

  /** A buffer with the window at least up to `end`, and before that a gap of `count` bytes and some to spare. */
  #renew(count: number, end: number): void {
    const { bytes, position } = this.#input;
    const unread = bytes.subarray(position, Math.max(end, position + MOST_COPIED_AHEAD));
    const unreadStart = this.length + count + Math.max(this.length, unread.length >>> 3);
    const buffer = new Uint8Array(unreadStart + unread.length);
    buffer.set(this.#buffer.subarray(0, this.length));
    buffer.set(unread, unreadStart);
    this.#buffer = buffer;
    this.#shift = unreadStart - position;
  }
}
