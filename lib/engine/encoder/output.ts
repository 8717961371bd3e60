import { textEncoder } from '../../base/text-codecs.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';
import type { Memo } from './memo.ts';
import type { Part } from './parts.ts';
import type { Trace } from './trace.ts';

const INITIAL_BYTES = 8 * 1024;
/** A larger buffer is not kept for the next value. */
const MOST_KEPT_BYTES = 256 * 1024;
/** Up to these lengths a loop is done before a call into the runtime would have begun. */
const LOOP_CHARACTERS = 48;
const LOOP_BYTES = 12;
const MOST_NESTED_RETRIES = 8;

/** A value that is nested more deeply is read back, which shows whether a reader allows that. */
export const MOST_UNREAD_DEPTH = 200;

/** The buffer in which one value after another is put together. */
export class Output {
  bytes: Uint8Array = new Uint8Array(INITIAL_BYTES);
  position = 0;
  /** Where the block that is being written must end, if its size is given. Otherwise -1. */
  blockEnd = -1;
  /** Whether a part has been written whose shape does not prove that it parses back. */
  needsReadBack = false;
  /** Whether some content did not fit its room, which another spelling of it might. */
  hasMisfit = false;
  /** Whether bytes have been written whose class is not the one that a reader gives. */
  hasBuffer = false;
  /** While a block of a given size is written again: how much longer, or shorter, its first numeral must be. */
  missingBytes = 0;
  /** How many references enclose the position. */
  depth = 0;
  /** How many costly options have failed. */
  retries = 0;
  /** The derived fields that have got their value, each as a list of values and an index in it. */
  readonly determined: (unknown[] | number)[] = [];
  /** For each reference: the values that it is writing. */
  #entered: Map<Part, Set<unknown>> | undefined;
  /** Made once options turn out to write the same values again and again. */
  memo: Memo | undefined;
  /** Kept only for an output that has been misread. */
  trace: Trace | undefined;

  reset(): void {
    if (this.bytes.length > MOST_KEPT_BYTES) this.bytes = new Uint8Array(INITIAL_BYTES);
    this.rewind(0, 0);
    this.blockEnd = -1;
    this.needsReadBack = this.hasMisfit = this.hasBuffer = false;
    this.missingBytes = this.depth = this.retries = 0;
    this.#entered = this.memo = this.trace = undefined;
  }

  /** Takes back what has been written, and what that has determined. */
  rewind(position: number, determinedLength: number): void {
    this.position = position;
    const { determined } = this;
    while (determined.length > determinedLength) {
      const index = determined.pop() as number;
      (determined.pop() as unknown[])[index] = undefined;
    }
  }

  /** Starts a block at the position. Its size is undefined if that comes from its content. */
  openBlock(size: unknown): void {
    this.blockEnd = size === undefined ? -1 : this.position + Number(size);
  }

  /** Unless what was written from `start` ends with its block: rewinds, for a second go that makes up the difference. */
  refit(start: number, determinedLength: number): boolean {
    const missingBytes = this.blockEnd - this.position;
    if (this.blockEnd < 0 || missingBytes === 0 || !Number.isInteger(missingBytes)) return false;
    this.rewind(start, determinedLength);
    this.missingBytes = missingBytes;
    return true;
  }

  /** False if the reference is writing this value already. */
  enter(reference: Part, value: unknown): boolean {
    this.#entered ??= new Map();
    const values = this.#entered.get(reference) ?? new Set();
    if (values.has(value)) return false;
    this.#entered.set(reference, values.add(value));
    return true;
  }

  leave(reference: Part, value: unknown): void {
    this.#entered?.get(reference)?.delete(value);
  }

  /** Counts a costly option that has failed. True if many did within it, which is how exponential time begins. */
  countRetry(retriesBefore: number): boolean {
    return this.retries++ - retriesBefore > MOST_NESTED_RETRIES;
  }

  /** For an option that was written from `start`, and that an earlier one may claim if it begins with one of `firstBytes`. */
  contest(start: number, firstBytes: Uint8Array): true {
    if (this.position === start || firstBytes[this.bytes[start]] !== 0) this.needsReadBack = true;
    return true;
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
    const bytes = this.reserve(3 * length);
    let { position } = this;
    for (let index = 0; index < length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x80) {
        bytes[position++] = unit;
        continue;
      }
      if (unit >= 0xd800 && unit <= 0xdfff) return this.#addAnyText(text);
      if (unit >= 0x800) bytes[position++] = 0xe0 | (unit >> 12);
      bytes[position++] = unit >= 0x800 ? 0x80 | ((unit >> 6) & 0x3f) : 0xc0 | (unit >> 6);
      bytes[position++] = 0x80 | (unit & 0x3f);
    }
    this.position = position;
    return true;
  }

  /**
   * A length, or a head with derived fields, is known only after its content, so it is written behind that, from `end`. This moves it to `slot`, and
   * shifts the content unless the room that was left before `start` fits.
   */
  moveToFront(slot: number, start: number, end: number): true {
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
