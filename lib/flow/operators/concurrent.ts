import { aBoolean, atLeast, type Rules } from '../../base/options.ts';
import type { Awaitable } from '../../base/promises.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome, throwIfFailed, withError } from '../../cursor/outcome.ts';
import { type Abortable, abortableBy } from '../../cursor/scope.ts';
import { Operator } from './operator.ts';

/** Options of `Flow.mapConcurrent`. */
export interface ConcurrencyOptions {
  /** The most tasks that run at once. At most twice as many are started and not yet delivered. Default 8. */
  concurrency?: number;
  /** `false` delivers each result as soon as it is ready. Default `true`: in the order of the input. */
  ordered?: boolean;
}

export const concurrencyRules: Rules<ConcurrencyOptions> = { concurrency: atLeast(1), ordered: aBoolean };

export type Work<T, U> = (value: T, context: Abortable) => Awaitable<U>;

class ConcurrentCursor<T, U> extends Operator<T, U> {
  readonly #work: Work<T, U>;
  readonly #concurrency: number;
  readonly #ordered: boolean;
  readonly #running = new Set<AbortController>();
  /** Results by the turn in which they are delivered. A failed task leaves DONE. */
  readonly #results = new Map<number, U | typeof DONE>();
  #started = 0;
  #settled = 0;
  #delivered = 0;
  /** Set once no further task is to start. Reported after the results that come before it. */
  #ending: Outcome | undefined;
  #taskFailed = false;
  #onIdle: (() => void) | undefined;

  constructor(input: Plan<T>, work: Work<T, U>, options: ConcurrencyOptions, wake: Wake) {
    super(input, wake);
    this.#work = work;
    this.#concurrency = options.concurrency ?? 8;
    this.#ordered = options.ordered ?? true;
  }

  protected step(): Polled<U> {
    this.#fill();
    if (this.#results.has(this.#delivered)) {
      const result = this.#results.get(this.#delivered) as U | typeof DONE;
      this.#results.delete(this.#delivered++);
      if (result !== DONE) return result;
    } else if (this.#ending === undefined || this.#delivered < this.#started) {
      return WAIT;
    }
    throwIfFailed(this.#ending as Outcome);
    return DONE;
  }

  protected override release(outcome: Outcome): Closing {
    this.#ending = outcome;
    if (this.#running.size === 0) return super.release(outcome);
    const idle = new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    this.#abortAll(outcome.error);
    // The input closes meanwhile: a task may be blocked reading a part of it.
    const closing = super.release(outcome);
    return idle.then(() => closing);
  }

  #fill(): void {
    const limit = this.#concurrency;
    try {
      while (!this.#ending && this.#running.size < limit && this.#started - this.#delivered < 2 * limit) {
        const value = this.input.poll();
        if (value === WAIT || this.isFinished) return;
        if (value === DONE) this.#ending = ENDED;
        else void this.#run(value, this.#work);
      }
    } catch (error) {
      this.#ending = failed(error);
    }
  }

  async #run(value: T, work: Work<T, U>): Promise<void> {
    const position = this.#started++;
    const controller = new AbortController();
    this.#running.add(controller);
    let result: U | typeof DONE = DONE;
    try {
      result = await work(value, abortableBy(controller));
    } catch (error) {
      // Later failures are most likely the echo of the abort.
      if (!this.#taskFailed) {
        this.#taskFailed = true;
        this.#ending = this.isFinished ? this.#ending : withError(this.#ending ?? ENDED, error);
        this.#abortAll(error);
      }
    }
    this.#running.delete(controller);
    this.#results.set(this.#ordered ? position : this.#settled++, result);
    if (this.#running.size === 0) this.#onIdle?.();
    this.wake();
  }

  #abortAll(reason: unknown): void {
    for (const controller of this.#running) controller.abort(reason);
  }
}

export function concurrentPlan<T, U>(input: Plan<T>, work: Work<T, U>, options: ConcurrencyOptions): Plan<U> {
  return { open: (wake) => new ConcurrentCursor(input, work, options, wake) };
}
