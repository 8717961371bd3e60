// The twin of native-node.ts, on what every runtime has.

import { agrees, toBytes } from './bytes.ts';
import { BytesDecoder, decodeUtf8, textEncoder } from './text-codecs.ts';
import { sequenceLength } from './utf8.ts';
import { asciiEnd, HIGH_BITS } from './words.ts';

/** So many arguments fit on any stack. */
const MOST_ARGUMENTS = 8192;
/** Up to this length a loop is done before a call of a browser's TextDecoder would have begun, or a DataView made. */
const LOOP_BYTES = 64;
/** Up to this length a loop is done before a TextDecoder would have been made. */
const SHORT_UTF16_BYTES = 512;
const SCRATCH_BYTES = 68 * 1024;

let scratch: Int32Array | undefined;

export const IS_VIEW_LATIN1: boolean = false;

export class NativeBytes {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  latin1(start: number, end: number): string {
    if (end - start > LOOP_BYTES && this.isAscii(start, end)) return this.utf8(start, end);
    // To a TextDecoder, 'latin1' means windows-1252, and that of Expo knows only UTF-8.
    return textOfCodes(this.#bytes, start, end);
  }

  /** A TextDecoder is quick only for ASCII. Making the bytes that takes a quarter of the time of any exact way. */
  view(start: number, end: number): string {
    const length = end - start;
    if (length <= LOOP_BYTES) return this.latin1(start, end);
    const wordCount = (length + 3) >> 2;
    scratch ??= new Int32Array(SCRATCH_BYTES / 4);
    const words = wordCount <= scratch.length ? scratch : new Int32Array(wordCount);
    const bytes = new Uint8Array(words.buffer, 0, length);
    bytes.set(this.#bytes.subarray(start, end));
    for (let index = 0; index < wordCount; index++) {
      const word = words[index];
      const high = word & HIGH_BITS;
      words[index] = (word ^ high) | (high - (high >>> 7));
    }
    return decodeUtf8(bytes);
  }

  utf8(start: number, end: number): string {
    if (end - start <= LOOP_BYTES && this.isAscii(start, end)) return this.latin1(start, end);
    return decodeUtf8(this.#bytes.subarray(start, end));
  }

  isAscii(start: number, end: number): boolean {
    const bytes = this.#bytes;
    if (end - start > LOOP_BYTES) return asciiEnd(wordsOf(bytes), start, end) === end;
    let position = start;
    while (position < end && bytes[position] < 0x80) position++;
    return position >= end;
  }

  isUtf8(start: number, end: number): boolean {
    if (this.isAscii(start, end)) return true;
    const bytes = this.#bytes;
    const words = wordsOf(bytes);
    for (let position = start; position < end; ) {
      const length =
        bytes[position] < 0x80
          ? asciiEnd(words, position, end) - position
          : sequenceLength(bytes, position, end);
      if (length <= 0) return false;
      position += length;
    }
    return true;
  }
}

function textOfCodes(codes: Uint8Array | Uint16Array, start = 0, end = codes.length): string {
  let text = '';
  for (let from = start; from < end; from += MOST_ARGUMENTS) {
    const piece = codes.subarray(from, Math.min(end, from + MOST_ARGUMENTS));
    text += String.fromCharCode.apply(null, piece as unknown as number[]);
  }
  return text;
}

function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function indexOfBytes(bytes: Uint8Array, needle: Uint8Array, from: number): number {
  const last = bytes.length - needle.length;
  for (
    let at = bytes.indexOf(needle[0], from);
    at >= 0 && at <= last;
    at = bytes.indexOf(needle[0], at + 1)
  ) {
    if (agrees(bytes, at, bytes.length, needle)) return at;
  }
  return -1;
}

export function indexOfByte(bytes: Uint8Array, byte: number, from: number): number {
  return bytes.indexOf(byte, from);
}

export function validUtf8(bytes: Uint8Array, start: number, end: number): string | undefined {
  const text = decodeUtf8(bytes.subarray(start, end));
  return !text.includes('\ufffd') || new NativeBytes(bytes).isUtf8(start, end) ? text : undefined;
}

export function encodeUtf8(text: string): Uint8Array {
  return toBytes(text);
}

export function decodeUtf16(bytes: Uint8Array, isLittleEndian: boolean): string {
  if (bytes.length > SHORT_UTF16_BYTES) {
    try {
      return new BytesDecoder(isLittleEndian ? 'utf-16le' : 'utf-16be', { fatal: true, ignoreBOM: true }).end(
        bytes,
      );
    } catch {
      // It has met a lone surrogate, or knows only UTF-8.
    }
  }
  const low = isLittleEndian ? 0 : 1;
  const units = new Uint16Array(bytes.length / 2);
  for (let index = 0; index < units.length; index++)
    units[index] = bytes[2 * index + low] | (bytes[2 * index + 1 - low] << 8);
  return textOfCodes(units);
}

export function writeUtf8(bytes: Uint8Array, text: string, offset: number): number {
  return textEncoder().encodeInto(text, bytes.subarray(offset)).written;
}
