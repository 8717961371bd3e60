import { nextTurn } from './next-turn.ts';
import { type Rule, rule } from './options.ts';

/** setTimeout takes a longer delay for 1 ms. */
export const LONGEST_DELAY: number = 2 ** 31 - 1;

export const aDuration: Rule = rule(
  'a number of milliseconds above 0',
  (value) => typeof value === 'number' && value > 0,
);

/** A timer for any delay, up to Infinity. It lets I/O that was held up by a busy event loop go first. */
export class Alarm {
  hasRung = false;
  readonly #onRing: () => void;
  readonly #keepsProcessAlive: boolean;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(onRing: () => void, { keepsProcessAlive = true }: { keepsProcessAlive?: boolean } = {}) {
    this.#keepsProcessAlive = keepsProcessAlive;
    this.#onRing = onRing;
  }

  get isSet(): boolean {
    return this.#timer !== undefined;
  }

  set(milliseconds: number): void {
    this.clear();
    const ring = () => {
      if (this.#timer !== timer) return;
      this.hasRung = true;
      this.#onRing();
    };
    const timer = setTimeout(
      () => (milliseconds > LONGEST_DELAY ? this.set(milliseconds - LONGEST_DELAY) : nextTurn(ring)),
      Math.max(0, Math.min(milliseconds, LONGEST_DELAY)),
    );
    if (!this.#keepsProcessAlive) timer.unref?.();
    this.#timer = timer;
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.hasRung = false;
  }
}
