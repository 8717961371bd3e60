import { warnOfLateFailure } from '../../base/async-callbacks.ts';
import { DONE, isValue, type Polled, WAIT } from '../../cursor/cursor.ts';
import { type Closing, isPending, type Outcome, STOPPED, throwIfFailed } from '../../cursor/outcome.ts';
import { PassageInProgress } from '../../engine/scanners/passage.ts';
import type { BufferedSource } from './buffered-source.ts';

/** A stretch of a reader's input that is delivered as a Flow. */
export interface Segment<T> {
  /** Whether all its values are delivered, even if it has not said DONE yet. */
  readonly isComplete: boolean;
  /** How it has ended by itself, though `next` may still be waiting for async callbacks. */
  readonly outcome?: Outcome | undefined;
  /** Whether the reader's position means something between two of its values. */
  readonly canStopMidway: boolean;
  next(): Polled<T>;
  /** Moves the reader to where the next read begins. False if it must wait. */
  skip(): boolean;
  /** Releases what it holds, and brings the position up to date. It may be called more than once. */
  close?(outcome: Outcome): Closing;
}

/** Closes a segment for a caller that cannot wait for its async callbacks. */
export function closeAtOnce(segment: Segment<unknown>): void {
  const closing = segment.close?.(STOPPED) ?? STOPPED;
  if (!isPending(closing)) throwIfFailed(closing);
  else void closing.then(({ reason, error }) => reason === 'error' && warnOfLateFailure(error));
}

/** The bytes of `take`, `until` or `rest`. */
export class ByteSegment implements Segment<Uint8Array> {
  isComplete: boolean;
  readonly canStopMidway = true;
  readonly #source: BufferedSource;
  readonly #passage: PassageInProgress;
  #piece: Uint8Array | undefined;

  /** `extent` is a count or a delimiter. */
  constructor(source: BufferedSource, extent: number | Uint8Array) {
    this.isComplete = extent === 0;
    this.#source = source;
    this.#passage = new PassageInProgress(extent, (piece) => {
      this.#piece = piece;
    });
  }

  next(): Polled<Uint8Array> {
    const source = this.#source;
    while (!this.isComplete) {
      const progress = this.#passage.pass(source.input);
      if (progress === 'more' && !source.advance()) return WAIT;
      this.isComplete = progress === 'done';
      const piece = this.#piece;
      this.#piece = undefined;
      if (piece !== undefined) return piece;
    }
    return DONE;
  }

  skip(): boolean {
    while (isValue(this.next()));
    return this.isComplete;
  }
}
