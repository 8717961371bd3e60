// Allocating memory for the UTF-8 of a short string takes longer than parsing it. So short strings are encoded one
// after another into a block that all runs share, and that is only ever appended to.

import { writeUtf8 } from '#native';
import { NO_BYTES } from '../../base/bytes.ts';
import { LONE_SURROGATE } from '../../base/utf8.ts';
import type { Window } from './window.ts';

const POOL_BYTES = 32 * 1024;
const MOST_POOLED_LENGTH = 2048;
/** For one UTF-16 code unit. */
const MOST_BYTES = 3;

/** No value may point into one: through its `buffer` the input of other runs could be read, or detached. */
export class PoolBuffer extends ArrayBuffer {}

let buffer: ArrayBufferLike = NO_BYTES.buffer;
let pool = NO_BYTES;
let used = POOL_BYTES;

/** The UTF-8 of a string. Undefined if it is long, or has half of a character. */
export function encodeInPool(text: string): Uint8Array | undefined {
  if (text.length > MOST_POOLED_LENGTH) return undefined;
  if (pool === NO_BYTES || used + MOST_BYTES * text.length > POOL_BYTES) {
    buffer = new PoolBuffer(POOL_BYTES);
    pool = new Uint8Array(buffer);
    used = 0;
  }
  const length = writeUtf8(pool, text, used);
  if (length > text.length && LONE_SURROGATE.test(text)) return undefined;
  used += length;
  return new Uint8Array(buffer, used - length, length);
}

/** The chunk that was last made from a string of ASCII, and that string until a window has taken it. */
let asciiChunk: Uint8Array | undefined;
let asciiText = '';

/** As `encodeInPool`, for a chunk of a stream. */
export function encodeChunk(text: string): Uint8Array | undefined {
  const chunk = encodeInPool(text);
  if (chunk?.length === text.length) {
    asciiChunk = chunk;
    asciiText = text;
  }
  return chunk;
}

/** Shows the `length` bytes of a chunk with the string that it has just been made from for its view, or else gives false. */
export function showEncodedChunk(input: Window, chunk: Uint8Array, length: number): boolean {
  if (chunk !== asciiChunk || length !== asciiText.length) return false;
  input.showBytes(chunk);
  input.useAsView(asciiText);
  asciiChunk = undefined;
  asciiText = '';
  return true;
}
