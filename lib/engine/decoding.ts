import { synchronous } from '../base/synchronous.ts';
import type { DecoderOptions } from './decoder-options.ts';
import type { Format } from './format.ts';
import type { Input } from './input/input.ts';
import { checkChunk } from './input/intake.ts';
import { ParseError } from './parse-error.ts';
import { openInput } from './scanners/open.ts';
import type { Scanner } from './scanners/scanner.ts';
import { END, isSignal, MORE } from './signals.ts';

export const MOST_BATCHED_VALUES = 4096;
/** A batch from one huge chunk ends after about this much input. */
const MOST_BATCHED_BYTES = 256 * 1024;

/** One run of a format: chunks are pushed in, and values are pulled out one at a time. Every adapter is built on it. */
export class Decoding<T> {
  /** After END: whether the run stopped before the end of its input. */
  hasStopped = false;
  readonly input: Input;
  readonly #scanner: Scanner<T>;
  readonly #options: DecoderOptions<T>;
  readonly #take: number;
  readonly #takeWhile: DecoderOptions<T>['takeWhile'];
  readonly #batches: boolean;
  #isOver = false;
  #isClosed = false;
  /** Whether the scanner has seen all of the window, so that it need not be asked before the next. */
  #needsInput = false;
  /** From MORE to the next chunk. */
  #isWaiting = false;
  /** Held back while the batch before it is delivered. */
  #failure: { readonly error: unknown } | undefined;
  #bytes = 0;
  #values = 0;
  #owesProgress = false;

  constructor(format: Format<T>, options: DecoderOptions<T>, charset?: string) {
    const [input, settings] = openInput(format, options, charset);
    this.input = input;
    this.#scanner = format.open(input, settings);
    this.#options = options;
    this.#take = options.take ?? Infinity;
    this.#takeWhile = options.takeWhile;
    this.#batches = options.batch ?? false;
  }

  /** Whether `take` is satisfied, so that the next call gives END without any more input. */
  get isSatisfied(): boolean {
    return this.#values >= this.#take;
  }

  push(chunk: unknown): void {
    const checked = checkChunk(chunk);
    const input = this.input;
    const isIdle = this.#isWaiting && typeof checked !== 'string' && input.asyncCallbacks === undefined;
    if (isIdle && input.showMessage(checked)) this.#needsInput = false;
    else input.intake.push(checked);
    this.#isWaiting = false;
    if (this.#options.onProgress === undefined || checked.length === 0) return;
    this.#bytes += typeof checked === 'string' ? utf8Length(checked) : checked.length;
    this.#owesProgress = true;
  }

  finish(): void {
    this.#isWaiting = false;
    this.input.intake.isFinished = true;
  }

  /** A value, or a batch of them. MORE asks for a chunk, or for `finish`. Not called again after a throw. */
  next(): T | T[] | typeof MORE | typeof END {
    return this.#batches ? this.#nextBatch() : this.#nextValue();
  }

  /** Lets a generator run its `finally` blocks, which may throw. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#isOver = true;
    this.input.asyncCallbacks?.abandon();
    this.#scanner.close?.();
  }

  /**
   * For an adapter that can wait, after END and before `close`. If a callback such as `onBadRecord` has returned
   * promises, this settles with them. Otherwise it is undefined.
   */
  settled(): Promise<void> | undefined {
    return this.input.asyncCallbacks?.settled();
  }

  #nextValue(): T | typeof MORE | typeof END {
    if (this.#isOver) return END;
    if (this.#values >= this.#take) return this.#end(true);
    const input = this.input;
    for (;;) {
      if (this.#needsInput) {
        input.asyncCallbacks?.throwIfFailed();
        if (!input.advance()) {
          this.#isWaiting = true;
          if (this.#owesProgress) this.#reportProgress();
          return MORE;
        }
        this.#needsInput = false;
      }
      let value: T | typeof MORE | typeof END;
      try {
        value = this.#scanner.next();
      } catch (error) {
        this.#skipRecord(error);
        continue;
      }
      if (!isSignal(value)) {
        if (this.#takeWhile !== undefined && !synchronous('Option "takeWhile"', this.#takeWhile(value)))
          return this.#end(true);
        this.#values++;
        return value;
      }
      if (value === END) return this.#end(!input.ended || input.position < input.bytes.length);
      this.#needsInput = true;
    }
  }

  #nextBatch(): T[] | typeof MORE | typeof END {
    if (this.#failure !== undefined) throw this.#failure.error;
    const input = this.input;
    const last = input.base + input.position + MOST_BATCHED_BYTES;
    const batch: T[] = [];
    try {
      do {
        const value = this.#nextValue();
        if (isSignal(value)) return batch.length > 0 ? batch : value;
        batch.push(value);
      } while (batch.length < MOST_BATCHED_VALUES && input.base < last);
    } catch (error) {
      if (batch.length === 0) throw error;
      this.#failure = { error };
    }
    return batch;
  }

  #skipRecord(error: unknown): void {
    const { onBadRecord } = this.#options;
    if (onBadRecord === undefined || !(error instanceof ParseError) || !this.#scanner.recover?.())
      throw error;
    this.input.watch(onBadRecord(error));
  }

  #end(hasStopped: boolean): typeof END {
    this.#isOver = true;
    this.hasStopped = hasStopped;
    if (this.#owesProgress) this.#reportProgress();
    return END;
  }

  #reportProgress(): void {
    this.#owesProgress = false;
    this.input.watch(this.#options.onProgress?.({ bytes: this.#bytes, values: this.#values }));
  }
}

function utf8Length(text: string): number {
  let length = text.length;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit >= 0x80) length += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  return length;
}
