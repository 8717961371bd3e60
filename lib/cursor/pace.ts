import { nextTurn } from '../base/next-turn.ts';
import type { Wake } from './cursor.ts';

const SLICE_MILLISECONDS = 10;
/** Cloudflare Workers and fake timers stop the clock, so a slice also ends after the work of this many values. */
const SLICE_WORK = 2 ** 18;
/** Reading the clock costs as much as moving a few values, so while they are quick it is read once in this many. */
const LONGEST_STRIDE = 32;

/**
 * Keeps a source that always has a value ready from starving the event loop. The source calls `tick` as it works, and
 * answers WAIT while `isPaused`. Every loop further down turns on a source, so none needs its own.
 *
 * Time also passes while a source is idle. So half way through a slice it only asks for a turn, and it pauses if that
 * has not come by the end.
 */
export class Pace {
  isPaused = false;
  readonly #wake: Wake;
  #stride = 1;
  #countdown = 1;
  #lastReading = 0;
  #sliceStart = 0;
  #work = 0;
  /** Set while a turn has been asked for and has not come. */
  #askedAt: number | undefined;

  constructor(wake: Wake) {
    this.#wake = wake;
  }

  /** `work` is counted in values. */
  tick(work = 1): void {
    this.#countdown -= work;
    if (this.#countdown <= 0) this.#readClock();
  }

  #readClock(): void {
    // Not `performance`, which takes Node a millisecond to load.
    const now = Date.now();
    if (this.#work === 0) this.#sliceStart = this.#lastReading = now;
    this.#work += this.#stride - this.#countdown;
    this.#stride = now - this.#lastReading > 1 ? 1 : Math.min(2 * this.#stride, LONGEST_STRIDE);
    this.#countdown = this.#stride;
    this.#lastReading = now;
    const spent = Math.max((now - this.#sliceStart) / SLICE_MILLISECONDS, this.#work / SLICE_WORK);
    if (this.#askedAt === undefined) {
      if (spent >= 0.5) this.#askForTurn(now);
    } else if (this.#work >= SLICE_WORK || (spent >= 1 && now - this.#askedAt >= SLICE_MILLISECONDS / 2)) {
      this.isPaused = true;
    }
  }

  #askForTurn(now: number): void {
    this.#askedAt = now;
    nextTurn(() => {
      this.#askedAt = undefined;
      this.#work = 0;
      if (!this.isPaused) return;
      this.isPaused = false;
      this.#countdown = this.#stride = 1;
      // It was busy and not idle, so the next slice will need a turn too.
      this.#askForTurn(Date.now());
      this.#wake();
    });
  }
}
