import { describeBytes } from '../input/excerpt.ts';
import type { Window } from '../input/window.ts';
import { expectationFault } from '../parse-error.ts';
import { LiteralSearch } from './literal-search.ts';

/** Streams bytes past, by count or up to a delimiter, holding back only what may be the start of the delimiter. */
export class PassageInProgress {
  readonly count: number;
  readonly onBytes: (bytes: Uint8Array) => void;
  readonly #search: LiteralSearch | undefined;
  #passed = 0;

  constructor(extent: number | Uint8Array, onBytes: (bytes: Uint8Array) => void) {
    this.count = typeof extent === 'number' ? extent : Infinity;
    this.onBytes = onBytes;
    this.#search = typeof extent === 'number' ? undefined : new LiteralSearch(extent);
  }

  /** Hands over what is at hand. 'partly' means that there may be more to do without advancing the window. */
  pass(input: Window): 'done' | 'partly' | 'more' {
    const { count } = this;
    const { bytes, position } = input;
    let end = Math.min(bytes.length, position + count - this.#passed);
    let isDone = this.#passed + end - position === count;
    if (this.#search !== undefined) {
      end = this.#search.find(input, position);
      isDone = this.#search.isWholeAt(input, end);
    }
    if (end > position) {
      const piece = input.slice(position, end);
      input.position = end;
      this.#passed += piece.length;
      this.onBytes(piece);
      return isDone ? 'done' : 'partly';
    }
    if (isDone) return 'done';
    if (!input.ended) return 'more';
    const delimiter = this.#search?.bytes;
    if (delimiter === undefined && count === Infinity) return 'done';
    const missing = delimiter ? describeBytes(delimiter) : `${count - this.#passed} more of ${count} bytes`;
    throw input.error(position, expectationFault([missing], true));
  }
}
