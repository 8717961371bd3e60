import { DONE, type Polled, WAIT } from '../../cursor/cursor.ts';
import { PassageInProgress } from '../../engine/scanners/passage.ts';
import type { Supply } from './supply.ts';

/** A stretch of a reader's input that is delivered as a Flow. */
export interface Part<T> {
  /** Whether all its values are delivered, even if it has not said DONE yet. */
  readonly isComplete: boolean;
  /** Whether it stopped before the end of its input, once it has said DONE. */
  readonly hasStopped?: boolean;
  next(): Polled<T>;
  /** Moves the reader to where the next read begins. False if it must wait. */
  passOver(): boolean;
  /** No more values are wanted. It may be called more than once. */
  close?(): void;
}

/** The bytes of `take`, `until` or `rest`. */
export class BytesPart implements Part<Uint8Array> {
  isComplete: boolean;
  readonly #supply: Supply;
  readonly #passage: PassageInProgress;
  #piece: Uint8Array | undefined = undefined;

  /** `extent` is a count or a delimiter. */
  constructor(supply: Supply, extent: number | Uint8Array) {
    this.isComplete = extent === 0;
    this.#supply = supply;
    this.#passage = new PassageInProgress(extent, (piece) => {
      this.#piece = piece;
    });
  }

  next(): Polled<Uint8Array> {
    const supply = this.#supply;
    while (!this.isComplete) {
      const progress = this.#passage.pass(supply.input);
      if (progress === 'more' && !supply.advance()) return WAIT;
      this.isComplete = progress === 'done';
      const piece = this.#piece;
      this.#piece = undefined;
      if (piece !== undefined) return piece;
    }
    return DONE;
  }

  passOver(): boolean {
    while (!this.isComplete) {
      if (this.next() === WAIT) return false;
    }
    return true;
  }
}
