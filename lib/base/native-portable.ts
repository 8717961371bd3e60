// The twin of native-node.ts, on what every runtime has.

import { agrees } from './bytes.ts';
import { decodeUtf8, textEncoder } from './text-codecs.ts';
import { validEnd } from './utf8.ts';

/** So many arguments fit on any stack. */
const MOST_ARGUMENTS = 8192;

export class NativeBytes {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  latin1(start: number, end: number): string {
    if (this.isAscii(start, end)) return this.utf8(start, end);
    // To a TextDecoder, 'latin1' means windows-1252, and that of Expo knows only UTF-8.
    let text = '';
    for (let from = start; from < end; from += MOST_ARGUMENTS) {
      const piece = this.#bytes.subarray(from, Math.min(end, from + MOST_ARGUMENTS));
      text += String.fromCharCode.apply(null, piece as unknown as number[]);
    }
    return text;
  }

  utf8(start: number, end: number): string {
    return decodeUtf8(this.#bytes.subarray(start, end));
  }

  isAscii(start: number, end: number): boolean {
    const bytes = this.#bytes;
    for (let position = start; position < end; position++) {
      if (bytes[position] >= 0x80) return false;
    }
    return true;
  }

  isUtf8(start: number, end: number): boolean {
    return validEnd(this.#bytes, start, end) === end;
  }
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
  return !text.includes('\ufffd') || validEnd(bytes, start, end) === end ? text : undefined;
}

export function writeUtf8(bytes: Uint8Array, text: string, offset: number): number {
  return textEncoder().encodeInto(text, bytes.subarray(offset)).written;
}
