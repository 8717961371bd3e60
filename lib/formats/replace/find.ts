import { checkNoMore } from '../../base/arguments.ts';
import type { Format } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Scanner } from '../../engine/scanners/scanner.ts';
import { END, MORE } from '../../engine/signals.ts';
import type { Finder } from './finders.ts';
import {
  type Match,
  matchOf,
  type Pattern,
  type PatternValue,
  type SearchOptions,
  searchFormat,
  searchRules,
} from './search.ts';

/** A match, or some of the bytes between two matches. */
export type SplitPiece<T> = { type: 'data'; bytes: Uint8Array } | ({ type: 'match' } & Match<T>);

class MatchScanner<T> implements Scanner<Match<T>> {
  readonly #input: Window;
  readonly #finder: Finder;

  constructor(input: Window, finder: Finder) {
    this.#input = input;
    this.#finder = finder;
  }

  next(): Match<T> | typeof MORE | typeof END {
    const input = this.#input;
    const finder = this.#finder;
    try {
      if (!finder.find(input.position)) return input.ended ? END : MORE;
    } finally {
      input.position = finder.start;
    }
    input.record?.mark(finder.start, finder.end);
    input.position = finder.end;
    return matchOf(input, finder);
  }
}

export class SplitScanner<T> implements Scanner<SplitPiece<T>> {
  readonly #input: Window;
  readonly #finder: Finder;
  /** A match or an error waits while the bytes before it are delivered. The window may move meanwhile. */
  #matchLength = 0;
  #failure: { readonly error: unknown } | undefined;

  constructor(input: Window, finder: Finder) {
    this.#input = input;
    this.#finder = finder;
  }

  next(): SplitPiece<T> | typeof MORE | typeof END {
    const input = this.#input;
    const finder = this.#finder;
    const { position } = input;
    if (this.#matchLength === 0 && this.#failure === undefined) {
      try {
        if (finder.find(position)) this.#matchLength = finder.end - finder.start;
      } catch (error) {
        this.#failure = { error };
      }
      if (finder.start > position) {
        input.position = finder.start;
        return { type: 'data', bytes: input.slice(position, finder.start) };
      }
    }
    if (this.#failure !== undefined) throw this.#failure.error;
    if (this.#matchLength === 0) return input.ended ? END : MORE;
    input.position += this.#matchLength;
    this.#matchLength = 0;
    const bytes = input.slice(position, input.position);
    return { type: 'match', value: finder.value as T, bytes, offset: input.base + position };
  }
}

/**
 * The matches of a pattern, from left to right. They do not overlap, and an empty one does not count.
 *
 * @example
 * ```ts
 * import { p, parseAll } from 'chunkwise';
 * import { findAll } from 'chunkwise/replace';
 *
 * const tickets = parseAll(findAll(p.preceded('#', p.integer)), 'Fixes #12 and #7.');
 * console.log(tickets.map(({ value }) => value)); // => [ 12, 7 ]
 * ```
 */
export function findAll<P extends Pattern>(
  pattern: P,
  options: SearchOptions = {},
  ...extra: []
): Format<Match<PatternValue<P>>> {
  checkNoMore('findAll', extra);
  return searchFormat(
    'findAll',
    pattern,
    options,
    (input, finder) => new MatchScanner(input, finder),
    searchRules,
    { whyNoCheckpoints: 'a match has an offset to go on from' },
  );
}

/**
 * The matches that `findAll` gives, and the bytes between them, so that all the `bytes` together are the input.
 * Unmatched bytes come as soon as no match can start in them, in as many pieces as that takes.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { splitCapture } from 'chunkwise/replace';
 *
 * console.log(parseAll(splitCapture('--'), 'a--b').map(({ type }) => type)); // => [ 'data', 'match', 'data' ]
 * ```
 */
export function splitCapture<P extends Pattern>(
  pattern: P,
  options: SearchOptions = {},
  ...extra: []
): Format<SplitPiece<PatternValue<P>>> {
  checkNoMore('splitCapture', extra);
  return searchFormat('splitCapture', pattern, options, (input, finder) => new SplitScanner(input, finder));
}
