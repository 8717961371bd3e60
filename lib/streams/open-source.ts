import { NO_BYTES } from '../base/bytes.ts';
import { ChunkwiseError, invalidArgument } from '../base/errors.ts';
import { aFunction, aSignal, oneOf, type Rules } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import { microtask } from '../base/real-timers.ts';
import { type Cursor, isDone, isValue, type Plan, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { type Closing, ENDED, failed, finalize, type Outcome } from '../cursor/outcome.ts';
import type { Finalizer } from '../cursor/scope.ts';

/** How a run on a stream ends. */
export interface LifecycleOptions {
  /**
   * What an early stop or a parse error does to the source: close it (the default), read it to its end and
   * discard that, or keep it open with the unread bytes put back, which only a Node Readable allows.
   */
  readonly onStop?: 'close' | 'drain' | 'keep';
  /** Aborting ends the run with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called once, however the run ends, after the source is released. It may be async, and is awaited. */
  readonly finally?: Finalizer;
}

export const lifecycleRules: Rules<LifecycleOptions> = {
  onStop: oneOf('close', 'drain', 'keep'),
  signal: aSignal,
  finally: aFunction,
};

export function cannotKeep(caller: string): TypeError {
  return invalidArgument(
    `${caller}: onStop: 'keep' needs a Node Readable to put the unread bytes back into. ` +
      'To go on reading any other source, use createReader()',
  );
}

export function cannotRelease(remedy = ''): ChunkwiseError {
  const reason = 'release: the stream has ended, so the unread bytes cannot be put back';
  return new ChunkwiseError('CANNOT_RELEASE', remedy ? `${reason}. ${remedy}` : reason);
}

/** A source that a run has opened, and the one place that knows what `onStop` does to it. */
export class OpenSource<T> {
  /** True once the source has ended or thrown. After that there is nothing to keep or drain. */
  isOver = false;
  readonly #cursor: Cursor<T>;
  #wake: Wake;
  #isReleased = false;

  constructor(plan: Plan<T>, wake: Wake, mayKeep = false) {
    this.#wake = wake;
    this.#cursor = plan.open(() => this.#wake(), mayKeep);
  }

  poll(): Polled<T> {
    // Stays set if the poll throws.
    this.isOver = true;
    const value = this.#cursor.poll();
    this.isOver = isDone(value);
    return value;
  }

  /** Closes, keeps or drains the source. `unread` gives the bytes to put back. A second call does nothing. */
  release(
    outcome: Outcome,
    { onStop, signal }: LifecycleOptions,
    unread: () => Uint8Array = () => NO_BYTES,
  ): Closing {
    const cursor = this.#cursor;
    if (this.#isReleased) return outcome;
    const keeps = onStop === 'keep' && cursor.keep !== undefined;
    if (this.isOver) {
      // Nothing can be put back, but the source learns that it is being read in parts.
      if (keeps) cursor.keep?.(NO_BYTES);
      return cursor.close(outcome);
    }
    if (!keeps && (onStop !== 'drain' || signal?.aborted)) return cursor.close(outcome);
    this.#isReleased = true;
    if (keeps) return finalize(outcome, () => cursor.keep?.(unread()));
    this.#wake = drain(cursor);
    return outcome;
  }
}

/** Discards the remainder of a source in the background. Returns what the source's wake must call from now on. */
export function drain(input: Cursor<unknown>): Wake {
  if (input.drain !== undefined) {
    input.drain();
    return ignore;
  }
  let isOver = false;
  const discard = () => {
    if (isOver) return;
    let outcome = ENDED;
    try {
      let polled = input.poll();
      while (isValue(polled)) polled = input.poll();
      if (polled === WAIT) return;
    } catch (error) {
      outcome = failed(error);
    }
    isOver = true;
    void input.close(outcome);
  };
  const wake = () => microtask(discard);
  wake();
  return wake;
}
