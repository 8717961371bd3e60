// What the formats of this entry point share: their arguments, and what they call a match.

import { isBytes, someTextOrBytes } from '../../base/bytes.ts';
import { atLeast, checkArgument, checkOptions, type Rule, type Rules } from '../../base/options.ts';
import { nodeOf, type Parser } from '../../combinators/parser.ts';
import type { Format, Records } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import { type Scanner, ScannerFormat } from '../../engine/scanners/scanner.ts';
import { literalNode } from '../../grammar/node.ts';
import { type Finder, finderFor } from './finders.ts';

/** What to search for: a parser, or text or bytes to be found exactly. */
export type Pattern = Parser<unknown> | string | Uint8Array;

/** The type of the value of a pattern's matches. */
export type PatternValue<P extends Pattern> = P extends Parser<infer T> ? T : P;

/** One place where a pattern matched. */
export interface Match<T> {
  /** What the parser gave, or the text or bytes that were searched for. */
  value: T;
  /** The bytes that it took. */
  bytes: Uint8Array;
  /** The number of bytes in the input before them. */
  offset: number;
}

/** The limit on the cost of a search. */
export interface SearchOptions {
  /**
   * How many times over a parser may read the input, on average, by looking far ahead from one position after
   * another. Beyond that the search fails with `LIMIT_EXCEEDED`. By default the run's
   * `maxRescans` applies, which is 256.
   */
  readonly maxRescans?: number;
}

/** A long match is charged up to twice its length, which less than 2 would not earn back. */
export const searchRules: Rules<SearchOptions> = { maxRescans: /* @__PURE__ */ atLeast(2) };

export function searchFormat<T>(
  caller: string,
  pattern: Pattern,
  options: SearchOptions,
  open: (input: Window, finder: Finder) => Scanner<T>,
  rules: Readonly<Record<string, Rule>> = searchRules,
  records?: Records,
): Format<T> {
  const isLiteral = typeof pattern === 'string' || isBytes(pattern);
  if (isLiteral) checkArgument(caller, 'the pattern', pattern, someTextOrBytes);
  const node = isLiteral ? literalNode(pattern) : nodeOf(caller, pattern);
  checkOptions(caller, options, rules);
  const openFinder = finderFor(node, options.maxRescans);
  return new ScannerFormat({ name: `${caller}()`, input: 'bytes', records }, (input, settings) =>
    open(input, openFinder(input, settings)),
  );
}

/** The match that `finder` has just found. */
export function matchOf<T>(input: Window, { value, start, end }: Finder): Match<T> {
  return { value: value as T, bytes: input.slice(start, end), offset: input.base + start };
}
