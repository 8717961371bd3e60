import { type Rule, rule } from '../base/options.ts';
import { type Awaitable, ignore, isThenable, whenReady } from '../base/promises.ts';
import {
  type Cursor,
  DONE,
  isValue,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from '../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  finalize,
  type Outcome,
  STOPPED,
  stoppedEarly,
} from '../cursor/outcome.ts';

/**
 * A consumer that turns values into one result. It is a recipe: every run calls `start` and has its own state.
 *
 * ```ts
 * import type { Fold } from 'chunkwise';
 *
 * const longest: Fold<string, number> = {
 *   start() {
 *     let most = 0;
 *     return { step: (line) => (most = Math.max(most, line.length)), result: () => most };
 *   },
 * };
 * ```
 */
export interface Fold<T, R> {
  /** Makes the state of one run and acquires its resource, if any. If it fails, there is nothing to release. */
  start(run?: FoldContext): Awaitable<Accumulator<T, R>>;
}

/** What a flow tells a Fold of its run. A fold that is made of others passes it on to them. */
export interface FoldContext {
  /** True once the run has failed or been aborted. A call that is still in flight should start nothing more. */
  readonly hasFailed: boolean;
  /** Fails the run at once, for an error that arises between two steps, such as that of a write in the background. */
  readonly fail: (error: unknown) => void;
}

/** One run of a Fold. Each method may be async, and no call overlaps another. */
export interface Accumulator<T, R> {
  /** Takes one value. If it returns a promise, the next value waits for it; anything else is ignored. */
  readonly step: (value: T) => unknown;
  /** True to finish early, which stops the input. Read after `start` and after each step. */
  readonly done?: boolean;
  /** Called once the input has ended or `done` is true, and the input is closed. Never called after a failure. */
  result(): Awaitable<R>;
  /**
   * Called last, exactly once. The reason is `'end'`, or `'stop'` for a fold that was `done`, only if `result` has
   * succeeded. Otherwise it is `'error'`.
   */
  release?(outcome: Outcome): unknown;
}

export const aFold: Rule = rule(
  'a Fold, which is an object with a start method',
  (value) => typeof (value as Fold<never, unknown> | null)?.start === 'function',
);

/** Runs a fold over its input, and yields no values. Once it is DONE, `result` is set. */
export class FoldCursor<T, R> extends ResourceCursor<never> {
  result: R | undefined;
  readonly #input: Cursor<T>;
  readonly #fold: Fold<T, R>;
  #accumulator: Accumulator<T, R> | undefined;
  /** The async `start` or `step` in flight. */
  #call: Promise<unknown> | undefined;
  #callTask: Task<unknown> | undefined;
  #isStepping = false;
  #isComplete = false;
  readonly #context = { hasFailed: false, fail: (error: unknown) => this.finishAndWake(failed(error)) };

  constructor(input: Plan<T>, fold: Fold<T, R>, wake: Wake) {
    super(wake);
    this.#input = input.open(wake);
    this.#fold = fold;
  }

  protected step(): Polled<never> {
    if (this.#callTask?.poll() === WAIT) return WAIT;
    this.#call = this.#callTask = undefined;
    let outcome: Outcome | undefined;
    this.#isStepping = true;
    try {
      outcome = this.#feed();
    } finally {
      this.#isStepping = false;
    }
    if (outcome === undefined || this.isFinished) return WAIT;
    this.#isComplete = true;
    this.finish(outcome);
    return DONE;
  }

  protected release(outcome: Outcome): Closing {
    this.#context.hasFailed = !this.#isComplete;
    const closing = this.#input.close(outcome);
    // A step that aborts its own run has to return before the fold is released.
    return andThen(this.#isStepping ? Promise.resolve(closing) : closing, (current) => {
      const holdsNothing = this.#accumulator !== undefined && this.#accumulator.release === undefined;
      if (this.#call === undefined || holdsNothing) return this.#conclude(current);
      return this.#call.then(ignore, ignore).then(() => this.#conclude(current));
    });
  }

  /** Returns the outcome once the fold has had its last value. */
  #feed(): Outcome | undefined {
    if (this.#accumulator === undefined) {
      const starting = whenReady(this.#fold.start(this.#context), (started) => {
        this.#accumulator = started;
      });
      if (isThenable(starting)) return this.#waitFor(starting);
    }
    const accumulator = this.#accumulator as Accumulator<T, R>;
    while (!accumulator.done) {
      const value = this.isFinished ? WAIT : this.#input.poll();
      if (!isValue(value)) return value === DONE ? ENDED : undefined;
      if (this.isFinished) return undefined;
      const stepping = accumulator.step(value);
      if (isThenable(stepping)) return this.#waitFor(stepping);
    }
    return STOPPED;
  }

  #waitFor(call: PromiseLike<unknown>): undefined {
    this.#call = Promise.resolve(call);
    this.#callTask = new Task(this.#call, this.wake);
  }

  #conclude(outcome: Outcome): Closing {
    const accumulator = this.#accumulator;
    if (accumulator === undefined) return outcome;
    const release = (last: Outcome) => finalize(last, () => accumulator.release?.(last));
    if (outcome.reason === 'error') return release(outcome);
    if (this.#isComplete) {
      const keep = (result: R) => {
        this.result = result;
      };
      return andThen(
        finalize(outcome, () => whenReady(accumulator.result(), keep)),
        release,
      );
    }
    // Stopped from outside. A sink must not take the part that it has for the whole.
    return finalize(outcome, () => accumulator.release?.(failed(stoppedEarly())));
  }
}
