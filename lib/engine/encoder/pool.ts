import type { UnsharedBytes } from '../../base/bytes.ts';

/** An encoder that is used once takes little, and one that is used often soon has the most. */
const FEWEST_POOL_BYTES = 256;
const MOST_POOL_BYTES = 16 * 1024;
const MOST_POOLED_BYTES = MOST_POOL_BYTES / 4;
/** Up to this length a loop is done before a call into the runtime would have begun. */
const LOOP_BYTES = 48;

/**
 * The memory of one encoder's outputs. An ArrayBuffer of its own costs several times the writing of a short value, so
 * those share one, as Buffers do.
 */
export class Pool {
  #buffer = new ArrayBuffer(0);
  /** Its length is quicker to read than the buffer's, and also 0 once a user has transferred that. */
  #view: Uint8Array = new Uint8Array(0);
  #used = 0;

  copy(bytes: Uint8Array, length: number): UnsharedBytes {
    if (length === 0 || length > MOST_POOLED_BYTES) return bytes.slice(0, length);
    if (this.#used + length > this.#view.length) {
      const doubled = Math.min(2 * this.#view.length, MOST_POOL_BYTES);
      this.#buffer = new ArrayBuffer(Math.max(doubled, length, FEWEST_POOL_BYTES));
      this.#view = new Uint8Array(this.#buffer);
      this.#used = 0;
    }
    const copy = new Uint8Array(this.#buffer, this.#used, length);
    this.#used += length;
    if (length > LOOP_BYTES) copy.set(bytes.subarray(0, length));
    else for (let index = 0; index < length; index++) copy[index] = bytes[index];
    return copy;
  }
}
