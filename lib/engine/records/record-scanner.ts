import type { Input } from '../input/input.ts';
import { ParseError } from '../parse-error.ts';
import type { Scanner } from '../scanners/scanner.ts';
import { AGAIN, END, type MORE } from '../signals.ts';
import type { RecordExtent } from './extent.ts';
import type { RecordSpan } from './located.ts';

/** A bad record has been passed. */
export const SKIPPED: unique symbol = Symbol('skipped');

export type Signal = typeof MORE | typeof END | typeof AGAIN | typeof SKIPPED;

/** Runs a format's scanner record by record. It tells of a bad one only after skipping it, when its extent is known. */
export class RecordScanner<T> {
  /** After SKIPPED. */
  skipped: { readonly error: ParseError; readonly record: RecordSpan } | undefined;
  readonly #input: Input;
  readonly #scanner: Scanner<T>;
  readonly #extent: RecordExtent;
  /** The error of the record that is being skipped. */
  #skipping: ParseError | undefined;
  /** An error that came meanwhile, and waits until that record has been told of. */
  #waiting: { readonly error: unknown } | undefined;

  constructor(input: Input, scanner: Scanner<T>, extent: RecordExtent) {
    this.#input = input;
    this.#scanner = scanner;
    this.#extent = extent;
  }

  /**
   * As a scanner's, with the extent of a value marked. With `maxBadBytes` it skips a bad record if it can, and keeps that
   * much of it. Without, it throws.
   */
  next(maxBadBytes: number | undefined): T | Signal {
    if (this.#skipping !== undefined || this.#waiting !== undefined) return this.#skipOn(maxBadBytes);
    try {
      const value = this.#scanner.next();
      if (typeof value === 'symbol') this.#extent.keepConsumed(Infinity);
      return value;
    } catch (error) {
      return this.#startSkipping(error, maxBadBytes);
    }
  }

  #startSkipping(error: unknown, maxBytes: number | undefined): Signal {
    const extent = this.#extent;
    if (maxBytes === undefined || !(error instanceof ParseError)) throw error;
    if (extent.state !== 'begun') extent.begin(this.#input.position);
    if (!this.#scanner.recover?.()) throw error;
    this.#skipping = error;
    return extent.state === 'marked' ? this.#endSkipping(maxBytes) : AGAIN;
  }

  #skipOn(maxBadBytes: number | undefined): Signal {
    const extent = this.#extent;
    const waiting = this.#waiting;
    this.#waiting = undefined;
    if (waiting !== undefined) return this.#startSkipping(waiting.error, maxBadBytes);
    const maxBytes = maxBadBytes as number;
    // No more of it would be kept, and it may never end. The scanner passes the rest by itself.
    if (extent.exceeds(maxBytes)) return this.#endSkipping(maxBytes);
    try {
      const signal = this.#scanner.next() as Signal;
      if (signal === END || extent.state === 'marked') return this.#endSkipping(maxBytes);
      extent.keepConsumed(maxBytes);
      return signal;
    } catch (error) {
      this.#waiting = { error };
      return this.#endSkipping(maxBytes);
    }
  }

  #endSkipping(maxBytes: number): typeof SKIPPED {
    const extent = this.#extent;
    const { position } = this.#input;
    if (extent.state !== 'marked') extent.mark(position, position);
    const record = { offset: extent.offset, line: extent.line, bytes: extent.takeCopy(maxBytes) };
    this.skipped = { error: this.#skipping as ParseError, record };
    this.#skipping = undefined;
    return SKIPPED;
  }
}
