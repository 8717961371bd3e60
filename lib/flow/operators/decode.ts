import { NO_BYTES } from '../../base/bytes.ts';
import type { Rule, Rules } from '../../base/options.ts';
import {
  DONE,
  isValue,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { withSignal } from '../../cursor/scope.ts';
import {
  checkDecoderOptions,
  type DecoderOptions,
  type Delivered,
  decoderRules,
} from '../../engine/decoder-options.ts';
import { Decoding } from '../../engine/decoding.ts';
import type { Format } from '../../engine/format.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { takeUnread } from '../../engine/input/unread.ts';
import { formatOf } from '../../engine/scanners/open.ts';
import { END, isSignal } from '../../engine/signals.ts';
import { cannotKeep, type LifecycleOptions, lifecycleRules, OpenSource } from '../../streams/open-source.ts';

/** How a format is run on a stream. */
export interface DecodeOptions<T, Batch extends boolean = boolean>
  extends DecoderOptions<T>,
    LifecycleOptions {
  readonly batch?: Batch;
}

export const decodeRules: Rules<DecodeOptions<unknown>> = { ...decoderRules, ...lifecycleRules };

/** Checks its arguments in the name of `caller`. It passes over the options that only `rules` has. */
export function decodePlan<T, Batch extends boolean = false>(
  input: Plan<Chunk>,
  format: Format<T>,
  options: DecodeOptions<T, Batch> = {},
  caller = 'decode',
  rules: Readonly<Record<string, Rule>> = decodeRules,
): Plan<Delivered<T, Batch>> {
  const checked = formatOf(caller, format);
  checkDecoderOptions(caller, checked, options, rules);
  if (options.onStop === 'keep' && !input.canKeep) throw cannotKeep(caller);
  const begin = () => new Decoding(checked, options, input.charset);
  let opened = 0;
  return withSignal(
    { open: (wake) => new DecodeCursor(input, begin, options, opened++ === 0, wake) },
    options.signal,
  );
}

export class DecodeCursor<T, Value> extends ResourceCursor<Value> {
  readonly pace: Pace = new Pace(this.wake);
  /** Set from the first poll. */
  decoding: Decoding<T> | undefined;
  /** Whether all that has arrived is parsed. */
  needsChunk = false;
  readonly #input: OpenSource<Chunk>;
  readonly #begin: () => Decoding<T>;
  readonly #options: LifecycleOptions;
  /** Disposing of a flow opens and closes it unread, which must not repeat the finalizer of an earlier run. */
  readonly #isFirst: boolean;
  #isParsing = false;
  #callbacks: Task<void> | undefined;

  constructor(
    input: Plan<Chunk>,
    begin: () => Decoding<T>,
    options: LifecycleOptions,
    isFirst: boolean,
    wake: Wake,
  ) {
    super(wake);
    this.#input = new OpenSource(input, wake, options.onStop === 'keep');
    this.#begin = begin;
    this.#options = options;
    this.#isFirst = isFirst;
  }

  protected step(): Polled<Value> {
    if (this.pace.isPaused) return WAIT;
    this.decoding ??= this.#begin();
    const decoding = this.decoding;
    for (;;) {
      if (this.needsChunk && !this.#feed(decoding)) return WAIT;
      const value = this.next(decoding);
      if (this.isFinished) return DONE;
      if (!isSignal(value)) {
        this.pace.tick();
        return value as Value;
      }
      if (value === END) {
        // An async callback such as `onBadRecord` may yet fail.
        const pending = this.#callbacks === undefined ? decoding.settled() : undefined;
        if (pending !== undefined) this.#callbacks = new Task(pending, this.wake);
        if (this.#callbacks?.poll() === WAIT) return WAIT;
        if (decoding.hasStopped) this.finish(STOPPED);
        return DONE;
      }
      this.needsChunk = true;
    }
  }

  protected release(outcome: Outcome): Closing {
    // A callback that aborts its own run must return first: a generator cannot be closed while it is running.
    const turn = this.#isParsing ? Promise.resolve(outcome) : outcome;
    const unread = () => (this.decoding ? takeUnread(this.decoding.input) : NO_BYTES);
    const released = andThen(turn, (current) => this.#input.release(current, this.#options, unread));
    const closed = andThen(released, (current) => finalize(current, () => this.decoding?.close()));
    const finalizer = this.#isFirst || this.decoding !== undefined ? this.#options.finally : undefined;
    return finalizer === undefined ? closed : andThen(closed, (current) => finalize(current, finalizer));
  }

  /** An error finishes the cursor, whose next poll throws it. */
  next(decoding: Decoding<T>): ReturnType<Decoding<T>['next']> {
    this.#isParsing = true;
    try {
      const value = decoding.next();
      this.#isParsing = false;
      return value;
    } catch (error) {
      this.#isParsing = false;
      this.finish(failed(error));
      return END;
    }
  }

  #feed(decoding: Decoding<T>): boolean {
    const chunk = this.#input.poll();
    if (isValue(chunk)) decoding.push(chunk);
    else if (chunk === DONE) decoding.finish();
    else return false;
    this.needsChunk = false;
    return true;
  }
}
