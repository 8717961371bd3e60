// The byte primitives that Node does faster than JavaScript. native-portable.ts is the twin for other runtimes.

import buffers, { Buffer, isAscii, isUtf8 } from 'node:buffer';
import { toBytes } from './bytes.ts';

/** Below this length the fixed cost of `transcode` outweighs its speed, which is twice that of `toString`. */
const TRANSCODE_BYTES = 2048;

/** The UTF-16 of a string is a second copy of it, which is not made of a longer one. */
const MOST_TRANSCODED_UNITS = 2 ** 20;

/** Up to this length a loop is done before a call into the runtime would have begun. */
const LOOP_BYTES = 24;

/** What `toString` and `write` call. Unlike those they take any Uint8Array, which saves a Buffer for each chunk. */
interface BufferMethods {
  latin1Slice(this: Uint8Array, start: number, end: number): string;
  utf8Slice(this: Uint8Array, start: number, end: number): string;
  utf8Write(this: Uint8Array, text: string, offset: number): number;
  indexOf(this: Uint8Array, needle: Uint8Array | number, from: number): number;
}

const { latin1Slice, utf8Slice, utf8Write, indexOf }: BufferMethods = Buffer.prototype;

/** Whether `view` gives what `latin1` does. */
export const IS_VIEW_LATIN1: boolean = true;

/** Making one costs next to nothing. Positions must lie within the bytes. */
export class NativeBytes {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  latin1(start: number, end: number): string {
    return latin1Slice.call(this.#bytes, start, end);
  }

  /** One character for each byte, by the quickest way. A byte that is not ASCII may become DEL. */
  view(start: number, end: number): string {
    return this.latin1(start, end);
  }

  /** Keeps a byte-order mark, and replaces what is invalid. */
  utf8(start: number, end: number): string {
    return utf8Slice.call(this.#bytes, start, end);
  }

  isAscii(start: number, end: number): boolean {
    if (end - start > LOOP_BYTES) return isAscii(rangeOf(this.#bytes, start, end));
    const bytes = this.#bytes;
    let bits = 0;
    for (let position = start; position < end; position++) bits |= bytes[position];
    return bits < 0x80;
  }

  isUtf8(start: number, end: number): boolean {
    return isUtf8(rangeOf(this.#bytes, start, end));
  }
}

/** The position of the first `needle` from `from`, or -1. */
export function indexOfBytes(bytes: Uint8Array, needle: Uint8Array, from: number): number {
  return indexOf.call(bytes, needle, from);
}

export function indexOfByte(bytes: Uint8Array, byte: number, from: number): number {
  return indexOf.call(bytes, byte, from);
}

/** The text, or undefined if it is not valid. */
export function validUtf8(whole: Uint8Array, start: number, end: number): string | undefined {
  const bytes = rangeOf(whole, start, end);
  // As Latin-1 it is a plain copy, and takes one byte for each character.
  if (isAscii(bytes)) return latin1Slice.call(whole, start, end);
  if (!isUtf8(bytes)) return undefined;
  // A Node built without ICU has no `transcode`.
  if (bytes.length < TRANSCODE_BYTES || !buffers.transcode) return utf8Slice.call(whole, start, end);
  return buffers.transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
}

/** The UTF-8 of text that has no lone surrogate. */
export function encodeUtf8(text: string): Uint8Array {
  const suits = text.length >= TRANSCODE_BYTES && text.length <= MOST_TRANSCODED_UNITS;
  if (!suits || !buffers.transcode) return toBytes(text);
  const { buffer, byteOffset, length } = buffers.transcode(Buffer.from(text, 'utf16le'), 'utf16le', 'utf8');
  return new Uint8Array(buffer, byteOffset, length);
}

/** The text of an even number of bytes. It keeps a byte-order mark and lone surrogates. */
export function decodeUtf16(bytes: Uint8Array, isLittleEndian: boolean): string {
  const units = isLittleEndian
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    : Buffer.from(bytes).swap16();
  return units.toString('utf16le');
}

/** Writes text as UTF-8 where there is room for it, and gives the number of bytes. */
export function writeUtf8(bytes: Uint8Array, text: string, offset: number): number {
  return utf8Write.call(bytes, text, offset);
}

function rangeOf(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return end - start === bytes.length ? bytes : bytes.subarray(start, end);
}
