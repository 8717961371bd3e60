// Combinators that give each section of one splitter to a fresh run of another, as if it were the whole input.

import { ChunkwiseError } from '../base/errors.ts';
import { aCount, checkOptions } from '../base/options.ts';
import { type HeldValues, type HoldOptions, holder } from './held.ts';
import { PairMatcher } from './pair-matcher.ts';
import { UNION } from './pairs.ts';
import {
  type AnySplitter,
  combine,
  ForwardingSink,
  type Matcher,
  refine,
  type Sink,
  type Splitter,
} from './splitter.ts';

/** Options of `nested`. */
export interface NestedOptions {
  /** The deepest descent, inclusive. 200 by default: each level takes some of the call stack. */
  readonly maxDepth?: number;
}

class PerSection implements Sink {
  readonly #sink: Sink;
  readonly #start: () => Matcher;
  #current: Matcher;

  /** What `start` makes must write all that it is given to `sink` by the time of its own end, but not end it. */
  constructor(sink: Sink, start: () => Matcher) {
    this.#sink = this.#current = sink;
    this.#start = start;
  }

  open(): void {
    this.#current = this.#start();
  }

  close(): void {
    this.#current.end();
    this.#current = this.#sink;
  }

  write(piece: unknown): void {
    this.#current.write(piece);
  }

  end(): void {
    this.#sink.end();
  }
}

class SinkWithoutEnd extends ForwardingSink {
  override end(): void {}
}

/** The sections that `inner` finds in each section of `outer`. */
export function within<T, Matched>(
  outer: Splitter<T, unknown>,
  inner: Splitter<T, Matched>,
): Splitter<T, NoInfer<T> & Matched> {
  const wrap = (sink: Sink, isText: boolean) =>
    new PerSection(sink, () => inner.start(new SinkWithoutEnd(sink), isText));
  return refine('within', outer, wrap, [inner]);
}

/** Holds a section up to the first match in it. */
class Containing implements Sink {
  readonly #sink: Sink;
  readonly #held: HeldValues;
  #isFound = false;

  constructor(sink: Sink, held: HeldValues) {
    this.#sink = sink;
    this.#held = held;
  }

  open(): void {
    if (this.#isFound) return;
    this.#isFound = true;
    this.#sink.open();
    this.#held.release(this.#sink);
  }

  close(): void {}

  write(piece: unknown): void {
    if (this.#isFound) this.#sink.write(piece);
    else this.#held.push(piece);
  }

  end(): void {
    if (this.#isFound) this.#sink.close();
    else this.#held.release(this.#sink);
  }
}

/** Holds a section for as long as it is all one match. */
class ConsistingOf implements Sink {
  readonly #sink: Sink;
  readonly #held: HeldValues;
  #state: 'no match yet' | 'inside' | 'after' | 'refuted' = 'no match yet';
  #hasValues = false;

  constructor(sink: Sink, held: HeldValues) {
    this.#sink = sink;
    this.#held = held;
  }

  open(): void {
    if (!this.#hasValues) this.#state = 'inside';
  }

  close(): void {
    if (this.#state === 'inside') this.#state = 'after';
  }

  write(piece: unknown): void {
    this.#hasValues = true;
    if (this.#state === 'inside') {
      this.#held.push(piece);
    } else {
      this.#state = 'refuted';
      this.#held.release(this.#sink);
      this.#sink.write(piece);
    }
  }

  end(): void {
    if (this.#state !== 'after') return;
    this.#sink.open();
    this.#held.release(this.#sink);
    this.#sink.close();
  }
}

function filtered<T, Matched>(
  caller: string,
  Filter: new (sink: Sink, held: HeldValues) => Sink,
  splitter: AnySplitter,
  inner: AnySplitter,
  options: HoldOptions,
): Splitter<T, Matched> {
  const hold = holder(caller, options);
  const wrap = (sink: Sink, isText: boolean) =>
    new PerSection(sink, () => inner.start(new Filter(sink, hold(isText)), isText));
  return refine(caller, splitter, wrap, [inner]);
}

/** The sections in which `inner` finds a match. It holds each section up to that match. */
export function containing<T, Matched>(
  splitter: Splitter<T, Matched>,
  inner: Splitter<T, unknown>,
  options: HoldOptions = {},
): Splitter<T, NoInfer<T> & Matched> {
  return filtered('containing', Containing, splitter, inner, options);
}

/** The sections that are one match of `inner` from start to end. It holds each for as long as that may be so. */
export function consistingOf<T, Matched>(
  splitter: Splitter<T, Matched>,
  inner: Splitter<T, unknown>,
  options: HoldOptions = {},
): Splitter<T, NoInfer<T> & Matched> {
  return filtered('consistingOf', ConsistingOf, splitter, inner, options);
}

/**
 * The sections that `target` finds in the input, in each section of `descent`, in each section that `descent`
 * finds in those, and so on. They are joined as by `or`, so one inside another is part of the outer one.
 */
export function nested<T, Matched>(
  target: Splitter<T, Matched>,
  descent: Splitter<T, unknown>,
  options: NestedOptions = {},
): Splitter<T, NoInfer<T> & Matched> {
  checkOptions('nested', options, { maxDepth: aCount });
  const { maxDepth = 200 } = options;
  const level = (depth: number): Splitter<T, NoInfer<T> & Matched> =>
    combine('nested', [target, descent], (sink, isText) => {
      if (depth <= maxDepth)
        return new PairMatcher(target, within(descent, level(depth + 1)), UNION, sink, isText);
      throw new ChunkwiseError(
        'LIMIT_EXCEEDED',
        `nested: the descent exceeds maxDepth (${maxDepth}). Its sections must be smaller than what they are found in`,
        { limit: 'maxDepth' },
      );
    });
  return level(0);
}
