import { nextTurn } from '../base/next-turn.ts';
import type { Wake } from './cursor.ts';

const SLICE_MILLISECONDS = 10;
/** Reading the clock costs as much as moving a few values, so it is read once in this many. */
const STRIDE = 32;
/** Cloudflare Workers stop the clock while code runs, so a slice also ends after this many readings. */
const MOST_READINGS = 32_768;

/**
 * Keeps a source that always has a value ready from starving the event loop. The source calls `tick` for each
 * value, and answers WAIT while `isPaused`. Every loop further down turns on a source, so none needs its own.
 */
export class Pace {
  isPaused = false;
  readonly #wake: Wake;
  #countdown = STRIDE;
  #readings = 0;
  #sliceStart = 0;

  constructor(wake: Wake) {
    this.#wake = wake;
  }

  tick(): void {
    if (--this.#countdown === 0) this.#readClock();
  }

  #readClock(): void {
    this.#countdown = STRIDE;
    // Not `performance`, which takes Node a millisecond to load.
    const now = Date.now();
    if (this.#readings++ === 0) this.#sliceStart = now;
    if (now - this.#sliceStart < SLICE_MILLISECONDS && this.#readings < MOST_READINGS) return;
    this.#readings = 0;
    this.isPaused = true;
    nextTurn(() => {
      this.isPaused = false;
      this.#wake();
    });
  }
}
