import { ChunkwiseError } from '../base/errors.ts';
import { aCount, checkOptions } from '../base/options.ts';
import { lengthOf, type Sink } from './splitter.ts';

/** The limit of a splitter that must hold values before it knows whether they match. */
export interface HoldOptions {
  /** The most values, or UTF-16 units of text, held at once, inclusive. 1,000,000 by default. */
  readonly maxHeld?: number;
}

/** Values that are not yet known to be matched or unmatched. */
export class HeldValues {
  readonly isText: boolean;
  #pieces: unknown[] = [];
  #length = 0;
  readonly #caller: string;
  readonly #limit: number;

  constructor(caller: string, limit: number, isText: boolean) {
    this.#caller = caller;
    this.#limit = limit;
    this.isText = isText;
  }

  push(piece: unknown): void {
    this.#length += lengthOf(piece, this.isText);
    if (this.#length > this.#limit) {
      const what = this.isText ? 'text' : 'number of values';
      throw new ChunkwiseError(
        'LIMIT_EXCEEDED',
        `${this.#caller}: the ${what} to hold exceeds maxHeld (${this.#limit}). Raise it, or match shorter sections`,
        { limit: 'maxHeld' },
      );
    }
    this.#pieces.push(piece);
  }

  take(): unknown[] {
    const pieces = this.#pieces;
    this.#pieces = [];
    this.#length = 0;
    return pieces;
  }

  release(sink: Sink): void {
    if (this.#length > 0) for (const piece of this.take()) sink.write(piece);
  }
}

/** Checks the options, and gives what makes the store for each run. */
export function holder(caller: string, options: HoldOptions): (isText: boolean) => HeldValues {
  checkOptions(caller, options, { maxHeld: aCount });
  const { maxHeld = 1_000_000 } = options;
  return (isText) => new HeldValues(caller, maxHeld, isText);
}
