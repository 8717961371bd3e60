// Allocating memory for the UTF-8 of a short string takes longer than parsing it. So short strings are encoded one
// after another into a block that all runs share, and that is only ever appended to.

import { writeUtf8 } from '#native';
import { NO_BYTES } from '../../base/bytes.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';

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
  if (length > text.length && hasLoneSurrogate(text)) return undefined;
  used += length;
  return new Uint8Array(buffer, used - length, length);
}
