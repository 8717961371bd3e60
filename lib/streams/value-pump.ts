import { DONE, isValue, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  finalize,
  type Outcome,
  STOPPED,
  throwIfFailed,
} from '../cursor/outcome.ts';
import { Pace } from '../cursor/pace.ts';
import type { Decoding, Pacer } from '../engine/decoding.ts';
import { END, isSignal } from '../engine/signals.ts';
import { briefly } from './briefly.ts';

/** A call that is at work holds its error or its text, so their number must be bounded like a buffer's. */
const MOST_PENDING_CALLBACKS = 256;

/** Whoever has the source of a pump. */
export interface PumpOwner {
  /** Whether the source is read on after the run, from where that has got to. */
  readonly keepsSource: boolean;
  /** Pushes a chunk to the decoding, or finishes it. False if it must wait. */
  feed(): boolean;
}

/** What `PumpOwner.feed` does with the answer of a source. */
export function feed<T>(decoding: Decoding<T>, chunk: Polled<unknown>): boolean {
  if (isValue(chunk)) decoding.push(chunk);
  else if (chunk === DONE) decoding.finish();
  else return false;
  return true;
}

/**
 * The one loop that pulls values out of a Decoding, under `decode`, both adapters, the reader and `framed`. It gives
 * the event loop its turns, pauses while too many async callbacks are at work, and ends only when all have settled.
 */
export class ValuePump<T> implements Pacer {
  /** Set once there will be no more values. The run is over when its callbacks have settled too. */
  outcome: Outcome | undefined;
  readonly #decoding: Decoding<T>;
  readonly #owner: PumpOwner;
  readonly #wake: Wake;
  readonly #pace: Pace;
  #isParsing = false;
  #isClosed = false;

  constructor(decoding: Decoding<T>, owner: PumpOwner, wake: Wake) {
    this.#decoding = decoding;
    this.#owner = owner;
    this.#wake = wake;
    this.#pace = new Pace(wake);
    decoding.pacer = this;
  }

  /** Whether so many callbacks are at work that it reads no further. */
  get isHeldUp(): boolean {
    return (this.#decoding.input.asyncCallbacks?.pendingCount ?? 0) >= MOST_PENDING_CALLBACKS;
  }

  /** As a cursor's. */
  poll(): Polled<T | T[]> {
    if (this.outcome !== undefined) return this.#end();
    const decoding = this.#decoding;
    try {
      if (!this.mayGoOn(1)) return this.#pause();
      for (;;) {
        if (decoding.needsChunk && (!this.#owner.feed() || this.#isClosed)) return this.#wait();
        this.#isParsing = true;
        const value = decoding.next();
        this.#isParsing = false;
        if (this.#isClosed) return WAIT;
        if (!isSignal(value)) return value;
        if (value === END) break;
        if (!decoding.needsChunk) return this.#pause();
      }
      this.outcome = decoding.hasStopped ? STOPPED : ENDED;
    } catch (error) {
      this.#isParsing = false;
      this.outcome = failed(error);
    }
    return this.#end();
  }

  mayGoOn(work: number): boolean {
    this.#pace.tick(work);
    const callbacks = this.#decoding.input.asyncCallbacks;
    if (this.#pace.isPaused || this.#isClosed) return false;
    return callbacks === undefined || !(this.isHeldUp || callbacks.failure);
  }

  /**
   * Ends the run, once. A cancel must not hang, and a callback may itself be waiting for this close, so those that are
   * still at work get only a moment, after `releaseSource`.
   */
  close(outcome: Outcome, releaseSource?: (outcome: Outcome) => Closing): Closing {
    if (this.#isClosed) return outcome;
    this.#isClosed = true;
    // A callback that ends its own run must return first: a generator cannot be closed while it is running.
    const turn = this.#isParsing ? Promise.resolve(outcome) : outcome;
    const released = releaseSource === undefined ? turn : andThen(turn, releaseSource);
    const settled = andThen(released, (current) => finalize(current, () => this.#settleBriefly()));
    return andThen(settled, (current) => finalize(current, () => this.#decoding.close()));
  }

  #pause(): Polled<T[]> {
    // A batch goes on after the turn, so that its size does not depend on the clock. But an abort would drop it, and
    // the next reader of a source that is kept would miss those values.
    if (this.#isClosed || (this.#pace.isPaused && !this.#owner.keepsSource)) return WAIT;
    const batch = this.#decoding.takeBatch();
    if (batch !== undefined) return batch;
    const failure = this.#decoding.input.asyncCallbacks?.failure;
    if (failure !== undefined) throw failure.error;
    return this.#wait();
  }

  /** A callback that settles may make room, end the run or fail it, however idle the source is. */
  #wait(): typeof WAIT {
    const callbacks = this.#decoding.input.asyncCallbacks;
    if (callbacks !== undefined && !this.#isClosed) callbacks.onSettled = this.#wake;
    return WAIT;
  }

  #end(): typeof DONE | typeof WAIT {
    const callbacks = this.#decoding.input.asyncCallbacks;
    if (this.#isClosed || (callbacks?.pendingCount ?? 0) > 0) return this.#wait();
    throwIfFailed(finalize(this.outcome as Outcome, () => callbacks?.throwIfFailed()) as Outcome);
    return DONE;
  }

  #settleBriefly(): Promise<void> | void {
    const callbacks = this.#decoding.input.asyncCallbacks;
    if (callbacks === undefined || callbacks.pendingCount === 0) return callbacks?.throwIfFailed();
    return briefly(callbacks.whenAllSettled()).then(() => callbacks.throwIfFailed());
  }
}
