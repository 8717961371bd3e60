// The way back from text that was transcoded to the bytes of its source, for fields whose width counts those.

import { codePointAt, INCOMPLETE, isContinuation, sequenceLength } from '../../base/utf8.ts';
import { asciiEnd } from '../../base/words.ts';
import type { Fault } from '../parse-error.ts';
import { hasOneByteCharacters, INVALID_BYTE, transcoderFor } from './transcoders.ts';
import type { Window } from './window.ts';

const NO_BYTE = -1;

/** For each one-byte encoding that has been asked for: the byte of each code point. */
const tables = /* @__PURE__ */ new Map<string, Int16Array>();

/** The memory of the source's bytes that binary fields have delivered, by which `unread` knows them again. */
export const sourceBuffers: WeakSet<ArrayBufferLike> = /* @__PURE__ */ new WeakSet();

/** It asks the runtime's own decoder, since runtimes differ in a few bytes. */
function tableOf(encoding: string): Int16Array {
  let table = tables.get(encoding);
  if (table !== undefined) return table;
  table = new Int16Array(0x10000).fill(NO_BYTE);
  const text = transcoderFor(encoding).write(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  for (let byte = 0, position = 0; position < text.length; byte++) {
    const length = sequenceLength(text, position, text.length);
    if (length > 0) table[length === 1 ? text[position] : codePointAt(text, position, length)] = byte;
    position += Math.max(length, 1);
  }
  tables.set(encoding, table);
  return table;
}

/** Under a one-byte encoding: the bytes that have become these. Undefined if they are the same. */
export function sourceBytesOf(input: Window, start: number, end: number): Uint8Array | undefined {
  const { bytes } = input;
  const encoding = input.transcodedFrom as string;
  const table = tableOf(encoding);
  let position = start;
  while (position < end && bytes[position] < 0x80 && table[bytes[position]] === bytes[position]) position++;
  if (position === end) return undefined;

  const source = new Uint8Array(end - start);
  let count = 0;
  for (position = start; position < end; count++) {
    const length = sequenceLength(bytes, position, end);
    const code = length === 1 ? bytes[position] : length > 1 ? codePointAt(bytes, position, length) : 0xfffd;
    const byte = table[code] ?? NO_BYTE;
    if (byte === NO_BYTE) input.refuse(position, lostByte(encoding));
    source[count] = byte;
    position += length;
  }
  return source.subarray(0, count);
}

/** Under a one-byte encoding: the end of at most `count` whole characters from the position, and how many they are. */
export function takeCharacters(input: Window, count: number): [end: number, count: number] {
  const { bytes, ended } = input;
  let end = input.position;
  let taken = 0;
  for (; taken < count && end < bytes.length; taken++) {
    const length = bytes[end] < 0x80 ? 1 : sequenceLength(bytes, end, bytes.length);
    if (length === INCOMPLETE && !ended) break;
    end += Math.max(length, 1);
  }
  return [end, taken];
}

/**
 * Under a one-byte encoding: the length in UTF-8 of `count` characters from `start`. If they do not all lie before `end`,
 * it is the least that the length can be. To go on from there, give that as `count`, and the old `end` as `from`.
 */
export function lengthOfCharacters(
  input: Window,
  start: number,
  count: number,
  end: number,
  from: number = start,
): number {
  if (input.isPlain && from >= input.viewStart) return count;
  const { bytes } = input;
  let length = count;
  let position = asciiEnd(input.numbers, from, Math.min(start + count, end));
  for (; position < end && position - start < length; position++) {
    const byte = bytes[position];
    if (byte >= 0xc2 && byte <= 0xf4) length += byte < 0xe0 ? 1 : byte < 0xf0 ? 2 : 3;
  }
  return length;
}

export function isAscii(input: Window, start: number, end: number): boolean {
  return (input.isPlain && start >= input.viewStart) || asciiEnd(input.numbers, start, end) === end;
}

/** Measures payloads for a scanner that reads their lengths itself. It goes on where it was, so waiting takes linear time. */
export class PayloadMeter {
  #offset = -1;
  #scanned = 0;
  #length = 0;

  /** As `lengthOfCharacters`, for `count` bytes of any source. It throws where those cannot be counted. */
  lengthOf(input: Window, start: number, count: number, end: number): number {
    const encoding = input.transcodedFrom;
    if (encoding === undefined) return count;
    if (input.base + start !== this.#offset) {
      this.#offset = input.base + start;
      this.#scanned = 0;
      this.#length = count;
    }
    const from = start + this.#scanned;
    if (hasOneByteCharacters(encoding)) {
      this.#length = lengthOfCharacters(input, start, this.#length, end, from);
    } else {
      const last = Math.min(start + count, end);
      const other = asciiEnd(input.numbers, from, last);
      if (other < last) throw input.error(other, uncountablePayload(encoding));
    }
    this.#scanned = Math.min(this.#length, end - start);
    return this.#length;
  }
}

function lostByte(encoding: string): Fault {
  return {
    code: 'INVALID_ENCODING',
    reason: `A binary field holds a byte that is no character of ${encoding.toUpperCase()}`,
    remedy: 'Read the input without an encoding, and decode each text from the value of p.bytes',
  };
}

/** For a field beyond ASCII, where characters take several bytes. Its width would be counted in UTF-8. */
export function uncountableWidth(encoding: string): Fault {
  return {
    code: 'INVALID_ENCODING',
    reason: `A width in bytes cannot be counted once ${encoding.toUpperCase()} is transcoded, and this field holds text beyond ASCII`,
    remedy:
      'If the width counts characters, use p.textWhile(/./s, { min: width, max: width }). ' +
      'If it counts bytes, read the input without an encoding, and decode the value of p.bytes(width)',
  };
}

function uncountablePayload(encoding: string): Fault {
  return {
    ...uncountableWidth(encoding),
    remedy: 'Make the reader without an encoding, and decode each payload',
  };
}

/**
 * What to show for bytes that are put back before the byte `next`. Under a one-byte encoding, flows deliver the UTF-8
 * form but binary fields the source's bytes. A copy of either is told by whether it can be a stretch of that form.
 */
export function inUtf8Form(
  { transcodedFrom }: Window,
  bytes: Uint8Array,
  next: number | undefined,
): Uint8Array {
  if (transcodedFrom === undefined || !hasOneByteCharacters(transcodedFrom)) return bytes;
  const isOfSource = sourceBuffers.has(bytes.buffer) || !mayBeUtf8Form(bytes, next);
  return isOfSource ? transcoderFor(transcodedFrom).write(bytes) : bytes;
}

/** A piece may be cut within a character at either end. */
function mayBeUtf8Form(bytes: Uint8Array, next: number | undefined): boolean {
  let position = 0;
  while (position < 3 && isContinuation(bytes[position])) position++;
  while (position < bytes.length) {
    const length = bytes[position] === INVALID_BYTE[0] ? 1 : sequenceLength(bytes, position, bytes.length);
    if (length <= 0) return length === INCOMPLETE && next !== undefined && isContinuation(next);
    position += length;
  }
  return true;
}
