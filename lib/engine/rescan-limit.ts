import type { Window } from './input/window.ts';
import { limitFault } from './parse-error.ts';

/** The allowance that can be saved up is what this much input earns. */
const SAVED_BYTES = 256 * 1024;

/**
 * Bounds the bytes that a run reads beyond those that it consumes, which keeps a search or a recovery linear. Each byte
 * that the run moves on earns `maxRescans` bytes of allowance.
 */
export class RescanLimit {
  readonly #maxRescans: number;
  #allowance = 0;
  /** The offset up to which the allowance has been earned. It starts out full. */
  #earnedUntil = -SAVED_BYTES;

  constructor(maxRescans: number) {
    this.#maxRescans = maxRescans;
  }

  /** Throws if the earlier attempts have left a debt that the input up to `start` does not pay off. */
  check(input: Pick<Window, 'base' | 'error'>, start: number): void {
    const offset = input.base + start;
    const earned = this.#maxRescans * (offset - this.#earnedUntil);
    this.#allowance = Math.min(this.#allowance + earned, this.#maxRescans * SAVED_BYTES);
    this.#earnedUntil = offset;
    if (this.#allowance >= 0) return;
    throw input.error(start, {
      ...limitFault('How often the same bytes are read', 'maxRescans', this.#maxRescans),
      remedy: 'Give the open-ended parts of the grammar a max, or raise the limit',
    });
  }

  spend(byteCount: number): void {
    this.#allowance -= byteCount;
  }
}
