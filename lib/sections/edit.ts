// The uses of a splitter that run pipes.

import { ChunkwiseError } from '../base/errors.ts';
import { aCount, aFunction, checkArgument, checkOptions } from '../base/options.ts';
import type { Pipe } from '../flow/flow.ts';
import { pipeOf } from '../flow/operators/pipe-of.ts';
import { eventPlan } from './events.ts';
import { Router, type Routes } from './router.ts';
import { type AnySplitter, checkSplitter, type Splitter } from './splitter.ts';

/** Options of `repeatWhile`. */
export interface RepeatWhileOptions {
  /** The most times that the pipe runs on what comes of one section, inclusive. 100 by default. */
  readonly maxRounds?: number;
}

function routing<I, O>(caller: string, splitter: AnySplitter, routes: Routes): Pipe<I, O> {
  checkSplitter(caller, splitter);
  checkArgument(caller, 'the pipe', routes.matched, aFunction);
  return pipeOf<I, unknown>((input, wake) => new Router(eventPlan(input, splitter), routes, wake)) as Pipe<
    I,
    O
  >;
}

/**
 * Passes the values of all sections through one run of `pipe`, and the others on unchanged. Its output goes where
 * the input has come to. For a pipe that reads ahead or holds values, `eachSection` keeps the output in its section.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { letters, wherever } from 'chunkwise/sections';
 *
 * const shouted = flow(['tea 12']).pipe(wherever(letters(), (texts) => texts.map((text) => text.toUpperCase())));
 * console.log((await shouted.toArray()).join('')); // => TEA 12
 * ```
 */
export function wherever<T, Matched, O>(
  splitter: Splitter<T, Matched>,
  pipe: Pipe<Matched, O>,
): Pipe<T, T | O> {
  return routing('wherever', splitter, { matched: pipe });
}

/** As `wherever`, with one run of a second pipe for the values outside the sections. */
export function route<T, Matched, A, B>(
  splitter: Splitter<T, Matched>,
  matched: Pipe<Matched, A>,
  unmatched: Pipe<T, B>,
): Pipe<T, A | B> {
  checkArgument('route', 'the second pipe', unmatched, aFunction);
  return routing('route', splitter, { matched, unmatched });
}

/**
 * Replaces each section, even an empty one, by the output of a fresh run of `pipe` on it.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { eachSection, where } from 'chunkwise/sections';
 *
 * const firstOfEachRun = eachSection(where((value: number) => value > 0), (values) => values.take(1));
 * console.log(await flow([1, 2, 0, 3, 4]).pipe(firstOfEachRun).toArray()); // => [ 1, 0, 3 ]
 * ```
 */
export function eachSection<T, Matched, O>(
  splitter: Splitter<T, Matched>,
  pipe: Pipe<Matched, O>,
): Pipe<T, T | O> {
  return routing('eachSection', splitter, { matched: pipe, isFresh: true });
}

/** As `eachSection`, and then the same again on each run's output, until the splitter finds nothing in it. */
export function repeatWhile<T, Matched>(
  splitter: Splitter<T, Matched>,
  pipe: Pipe<Matched, NoInfer<T>>,
  options: RepeatWhileOptions = {},
): Pipe<T, T> {
  checkArgument('repeatWhile', 'the pipe', pipe, aFunction);
  checkOptions('repeatWhile', options, { maxRounds: aCount });
  const { maxRounds = 100 } = options;
  const after = (rounds: number): Pipe<T, T> => {
    const matched: Pipe<Matched, T> = (section) => {
      if (rounds < maxRounds) return section.pipe(pipe).pipe(after(rounds + 1));
      throw new ChunkwiseError(
        'LIMIT_EXCEEDED',
        `repeatWhile: the splitter still matches after maxRounds (${maxRounds}). Raise it, or check that the pipe makes progress`,
        { limit: 'maxRounds' },
      );
    };
    return routing('repeatWhile', splitter, { matched, isFresh: true });
  };
  return after(0);
}
