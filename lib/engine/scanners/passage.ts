import { asciiEnd } from '../../base/words.ts';
import { describeBytes } from '../input/excerpt.ts';
import { takeCharacters, uncountableWidth } from '../input/source-bytes.ts';
import { hasOneByteCharacters } from '../input/transcoders.ts';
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
    let taken = end - position;
    if (input.transcodedFrom !== undefined && count < Infinity)
      [end, taken] = takeSourceBytes(input, input.transcodedFrom, count - this.#passed);
    let isDone = this.#passed + taken === count;
    if (this.#search !== undefined) {
      end = this.#search.find(input, position);
      isDone = this.#search.isWholeAt(input, end);
    }
    if (end > position) {
      const piece = input.slice(position, end);
      input.position = end;
      this.#passed += taken;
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

/** A count is of the source's bytes, as the width of a field is. The ASCII before a refusal is still handed over. */
function takeSourceBytes(input: Window, encoding: string, count: number): [end: number, count: number] {
  if (hasOneByteCharacters(encoding)) return takeCharacters(input, count);
  const { position } = input;
  const limit = Math.min(input.bytes.length, position + count);
  const end = asciiEnd(input.numbers, position, limit);
  if (end === position && end < limit) throw input.error(position, uncountableWidth(encoding));
  return [end, end - position];
}
