import { checkNoMore } from '../../base/arguments.ts';
import { NO_BYTES, textOrBytes, toBytes } from '../../base/bytes.ts';
import { invalidArgument } from '../../base/errors.ts';
import { checkArgument, rule } from '../../base/options.ts';
import { ignore, isThenable } from '../../base/promises.ts';
import type { Format } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Scanner } from '../../engine/scanners/scanner.ts';
import { END, MORE } from '../../engine/signals.ts';
import { EditedCopy } from './edited-copy.ts';
import type { Finder } from './finders.ts';
import {
  type Match,
  matchOf,
  type Pattern,
  type PatternValue,
  type SearchOptions,
  searchFormat,
} from './search.ts';

/** What takes the place of a match: text or bytes as they are, or a function that gives them. */
export type Editor<T> = string | Uint8Array | ((match: Match<T>) => string | Uint8Array);

/** A piece of output ends once it has this much, so that long replacements do not escape backpressure. */
const FULL_BYTES = 128 * 1024;

const anEditor = rule(
  'a string, a Uint8Array or a function',
  (value) => typeof value === 'function' || textOrBytes.accepts(value),
);

/** Gives one piece for each window rather than two for each match, since every piece costs its consumer a write. */
class ReplaceScanner<T> implements Scanner<Uint8Array> {
  readonly #input: Window;
  readonly #finder: Finder;
  readonly #editor: Exclude<Editor<T>, string>;
  readonly #output: EditedCopy;
  /** Held back while the bytes before it are delivered. */
  #failure: { readonly error: unknown } | undefined;

  constructor(input: Window, finder: Finder, editor: Exclude<Editor<T>, string>) {
    this.#input = input;
    this.#finder = finder;
    this.#editor = editor;
    this.#output = new EditedCopy(input);
  }

  next(): Uint8Array | typeof MORE | typeof END {
    const piece = this.#failure === undefined ? this.#edit() : NO_BYTES;
    if (piece.length > 0) return piece;
    if (this.#failure !== undefined) throw this.#failure.error;
    return this.#input.ended ? END : MORE;
  }

  #edit(): Uint8Array {
    const input = this.#input;
    const finder = this.#finder;
    const output = this.#output;
    try {
      while (finder.find(input.position)) {
        output.replace(finder.start, finder.end, this.#replacement());
        if (output.length >= FULL_BYTES) return output.take(input.position);
      }
    } catch (error) {
      this.#failure = { error };
    }
    return output.take(finder.start);
  }

  #replacement(): string | Uint8Array {
    const editor = this.#editor;
    if (typeof editor !== 'function') return editor;
    const result = editor(matchOf(this.#input, this.#finder));
    if (isThenable(result)) {
      // The error below is the one to report, whatever becomes of this promise.
      result.then(undefined, ignore);
      throw invalidArgument(
        'replace: the editor returned a promise. For an async editor, use replaceAsync()',
      );
    }
    checkArgument('replace', "the editor's result", result, textOrBytes);
    return result;
  }
}

/**
 * The input with each match of `pattern` replaced, as bytes. A replacement is taken literally and is not searched
 * again. A function is called once for each match, in order.
 *
 * @example
 * ```ts
 * import { decode } from 'chunkwise';
 * import { replace } from 'chunkwise/replace';
 *
 * const pieces = await decode(['see ht', 'tp://a.example'], replace('http:', 'https:')).toArray();
 * console.log(Buffer.concat(pieces).toString()); // => see https://a.example
 * ```
 */
export function replace<P extends Pattern>(
  pattern: P,
  editor: Editor<PatternValue<P>>,
  options: SearchOptions = {},
  ...extra: []
): Format<Uint8Array> {
  checkNoMore('replace', extra);
  checkArgument('replace', 'the editor', editor, anEditor);
  // A copy, in case the caller reuses a buffer.
  const own = typeof editor === 'function' ? editor : new Uint8Array(toBytes(editor));
  return searchFormat('replace', pattern, options, (input, finder) => new ReplaceScanner(input, finder, own));
}
