import { NO_BYTES } from '../../base/bytes.ts';
import { invalidArgument } from '../../base/errors.ts';
import { aFunction, aSignal, oneOf, type Rules } from '../../base/options.ts';
import { ignore } from '../../base/promises.ts';
import {
  type Cursor,
  DONE,
  isValue,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  finalize,
  type Outcome,
  STOPPED,
} from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { type Finalizer, withSignal } from '../../cursor/scope.ts';
import {
  checkDecoderOptions,
  type DecoderOptions,
  type Delivered,
  decoderRules,
} from '../../engine/decoder-options.ts';
import { Decoding } from '../../engine/decoding.ts';
import type { Format } from '../../engine/format.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { formatOf } from '../../engine/scanners/open.ts';
import { END, isSignal } from '../../engine/signals.ts';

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

/** How a format is run on a stream. */
export interface DecodeOptions<T, Batch extends boolean = boolean>
  extends DecoderOptions<T>,
    LifecycleOptions {
  readonly batch?: Batch;
}

export const lifecycleRules: Rules<LifecycleOptions> = {
  onStop: oneOf('close', 'drain', 'keep'),
  signal: aSignal,
  finally: aFunction,
};

export const decodeRules: Rules<DecodeOptions<unknown>> = { ...decoderRules, ...lifecycleRules };

export function cannotKeep(caller: string): TypeError {
  return invalidArgument(
    `${caller}: onStop: 'keep' needs a Node Readable to put the unread bytes back into. ` +
      'To go on reading any other source, use createReader()',
  );
}

/** Checks its arguments in the name of `caller`. `charset` is the encoding that the source names for itself. */
export function decodePlan<T, Batch extends boolean = false>(
  input: Plan<Chunk>,
  format: Format<T>,
  options: DecodeOptions<T, Batch> = {},
  caller = 'decode',
  charset?: string,
): Plan<Delivered<T, Batch>> {
  const checked = formatOf(caller, format);
  checkDecoderOptions(caller, checked, options, decodeRules);
  if (options.onStop === 'keep' && !input.canKeep) throw cannotKeep(caller);
  const begin = () => new Decoding(checked, options, charset);
  let opened = 0;
  return withSignal(
    { open: (wake) => new DecodeCursor(input, begin, options, opened++ === 0, wake) },
    options.signal,
  );
}

class DecodeCursor<T, Value> extends ResourceCursor<Value> {
  readonly #input: Cursor<Chunk>;
  readonly #begin: () => Decoding<T>;
  readonly #options: LifecycleOptions;
  /** Disposing of a flow opens and closes it unread, which must not repeat the finalizer of an earlier run. */
  readonly #isFirst: boolean;
  readonly #pace = new Pace(this.wake);
  #decoding: Decoding<T> | undefined = undefined;
  #onInput: Wake;
  #inputIsOver = false;
  #isParsing = false;

  constructor(
    input: Plan<Chunk>,
    begin: () => Decoding<T>,
    options: LifecycleOptions,
    isFirst: boolean,
    wake: Wake,
  ) {
    super(wake);
    this.#onInput = wake;
    this.#input = input.open(() => this.#onInput(), options.onStop === 'keep');
    this.#begin = begin;
    this.#options = options;
    this.#isFirst = isFirst;
  }

  protected step(): Polled<Value> {
    if (this.#pace.isPaused) return WAIT;
    this.#decoding ??= this.#begin();
    const decoding = this.#decoding;
    for (;;) {
      this.#isParsing = true;
      let value: ReturnType<Decoding<T>['next']>;
      try {
        value = decoding.next();
      } finally {
        this.#isParsing = false;
      }
      if (this.isFinished) return DONE;
      if (!isSignal(value)) {
        this.#pace.tick();
        return value as Value;
      }
      if (value === END) {
        if (decoding.hasStopped) this.finish(STOPPED);
        return DONE;
      }
      if (!this.#feed(decoding)) return WAIT;
    }
  }

  protected release(outcome: Outcome): Closing {
    // A callback that aborts its own run must return first: a generator cannot be closed while it is running.
    const turn = this.#isParsing ? Promise.resolve(outcome) : outcome;
    const released = andThen(turn, (current) => this.#releaseInput(current));
    const closed = andThen(released, (current) => finalize(current, () => this.#decoding?.close()));
    const finalizer = this.#isFirst || this.#decoding !== undefined ? this.#options.finally : undefined;
    return finalizer === undefined ? closed : andThen(closed, (current) => finalize(current, finalizer));
  }

  #feed(decoding: Decoding<T>): boolean {
    // Stays set if the poll throws.
    this.#inputIsOver = true;
    const chunk = this.#input.poll();
    this.#inputIsOver = chunk === DONE;
    if (chunk === WAIT) return false;
    if (chunk === DONE) decoding.finish();
    else decoding.push(chunk);
    return true;
  }

  #releaseInput(outcome: Outcome): Closing {
    const { onStop, signal } = this.#options;
    const input = this.#input;
    if (onStop === 'keep' && !this.#inputIsOver && input.keep !== undefined) {
      return finalize(outcome, () => input.keep?.(this.#decoding?.takeUnread() ?? NO_BYTES));
    }
    if (onStop !== 'drain' || this.#inputIsOver || signal?.aborted) return input.close(outcome);
    this.#onInput = drain(input);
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
  const wake = () => queueMicrotask(discard);
  wake();
  return wake;
}
