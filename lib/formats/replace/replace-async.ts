import { checkNoMore } from '../../base/arguments.ts';
import { textOrBytes, toBytes } from '../../base/bytes.ts';
import { aFunction, atLeast, checkArgument } from '../../base/options.ts';
import type { Awaitable } from '../../base/promises.ts';
import type { Abortable } from '../../cursor/scope.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { type ParseOptions, parseRules } from '../../engine/settings.ts';
import type { Pipe } from '../../flow/flow.ts';
import { decode } from '../../run/decode.ts';
import { type SplitPiece, SplitScanner } from './find.ts';
import {
  type Match,
  type Pattern,
  type PatternValue,
  type SearchOptions,
  searchFormat,
  searchRules,
} from './search.ts';

/** A Pipe is not run with a decoder's options, so it takes those that bear on a search itself. */
export interface ReplaceAsyncOptions extends SearchOptions, Omit<ParseOptions, 'encoding' | 'maxRescans'> {
  /** The most calls of the editor in flight. The output keeps its order. 1 by default. */
  readonly concurrency?: number;
}

/**
 * As `replace`, for an editor that may return a promise. It is a Pipe from chunks to bytes. When the run stops or
 * fails, the `signal` of a call in flight is aborted, and the call is waited for.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { replaceAsync } from 'chunkwise/replace';
 *
 * const pieces = await flow(['Dear NA', 'ME,']).pipe(replaceAsync('NAME', async () => 'reader')).toArray();
 * console.log(Buffer.concat(pieces).toString()); // => Dear reader,
 * ```
 */
export function replaceAsync<P extends Pattern>(
  pattern: P,
  editor: (match: Match<PatternValue<P>>, context: Abortable) => Awaitable<string | Uint8Array>,
  options: ReplaceAsyncOptions = {},
  ...extra: []
): Pipe<Chunk, Uint8Array> {
  checkNoMore('replaceAsync', extra);
  checkArgument('replaceAsync', 'the editor', editor, aFunction);
  const { encoding: _encoding, ...inheritedRules } = parseRules;
  const pieces = searchFormat<SplitPiece<PatternValue<P>>>(
    'replaceAsync',
    pattern,
    options,
    (input, finder) => new SplitScanner(input, finder),
    { ...inheritedRules, ...searchRules, concurrency: atLeast(1) },
  );
  const { concurrency = 1, maxRescans: _maxRescans, ...parseOptions } = options;

  const edit = async (piece: SplitPiece<PatternValue<P>>, context: Abortable) => {
    if (piece.type === 'data') return piece.bytes;
    const result = await editor({ value: piece.value, bytes: piece.bytes, offset: piece.offset }, context);
    checkArgument('replaceAsync', "the editor's result", result, textOrBytes);
    return toBytes(result);
  };
  return (input) =>
    decode(input, pieces, parseOptions)
      .mapConcurrent(edit, { concurrency })
      .filter((bytes) => bytes.length > 0);
}
