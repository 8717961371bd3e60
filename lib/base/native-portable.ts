// The twin of native-node.ts, on what every runtime has.

import { agrees } from './bytes.ts';
import { validEnd } from './utf8.ts';

const encoder = /* @__PURE__ */ new TextEncoder();
const utf8Decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });
const unitDecoder = /* @__PURE__ */ new TextDecoder('utf-16le');

export class NativeBytes {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  latin1(start: number, end: number): string {
    if (this.isAscii(start, end)) return this.utf8(start, end);
    // To TextDecoder, 'latin1' means windows-1252, so each byte is widened to a code unit instead.
    return unitDecoder.decode(new Uint16Array(this.#bytes.subarray(start, end)));
  }

  utf8(start: number, end: number): string {
    return utf8Decoder.decode(this.#bytes.subarray(start, end));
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
  const text = utf8Decoder.decode(bytes.subarray(start, end));
  return !text.includes('\ufffd') || validEnd(bytes, start, end) === end ? text : undefined;
}

export function writeUtf8(bytes: Uint8Array, text: string, offset: number): number {
  return encoder.encodeInto(text, bytes.subarray(offset)).written;
}
