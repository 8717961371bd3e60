// Combinators that choose among the sections of one splitter by their place.

import { type HeldValues, type HoldOptions, holder } from './held.ts';
import { ForwardingSink, refine, type Sink, type Splitter, writeEmptySections } from './splitter.ts';

type Choice = (index: number, isAtStart: boolean) => boolean;

/** Keeps the sections that it can choose as they open. */
class PositionFilter extends ForwardingSink {
  readonly #chooses: Choice;
  #count = 0;
  #isAtStart = true;

  constructor(sink: Sink, chooses: Choice) {
    super(sink);
    this.#chooses = chooses;
  }

  override open(): void {
    if (this.#chooses(this.#count++, this.#isAtStart)) super.open();
  }

  override write(piece: unknown): void {
    this.#isAtStart = false;
    super.write(piece);
  }
}

/** The first section. */
export function first<T, Matched>(splitter: Splitter<T, Matched>): Splitter<T, Matched> {
  return refine('first', splitter, (sink) => new PositionFilter(sink, (index) => index === 0));
}

/** The first section, if no value comes before it. */
export function atStart<T, Matched>(splitter: Splitter<T, Matched>): Splitter<T, Matched> {
  return refine(
    'atStart',
    splitter,
    (sink) => new PositionFilter(sink, (index, isAtStart) => isAtStart && index === 0),
  );
}

/** The second section, the fourth, and so on. */
export function everySecond<T, Matched>(splitter: Splitter<T, Matched>): Splitter<T, Matched> {
  return refine('everySecond', splitter, (sink) => new PositionFilter(sink, (index) => index % 2 === 1));
}

class UpToFirst extends ForwardingSink {
  constructor(sink: Sink) {
    super(sink);
    super.open();
  }

  override open(): void {}
}

/** One section, from the start of the input to the end of the first section. Without one, it is the whole input. */
export function upToFirst<T>(splitter: Splitter<T, unknown>): Splitter<T> {
  return refine('upToFirst', splitter, (sink) => new UpToFirst(sink));
}

class EdgeSink extends ForwardingSink {
  readonly #edge: 'start' | 'end';

  constructor(sink: Sink, edge: 'start' | 'end') {
    super(sink);
    this.#edge = edge;
  }

  override open(): void {
    if (this.#edge === 'start') writeEmptySections(this.sink);
  }

  override close(): void {
    if (this.#edge === 'end') writeEmptySections(this.sink);
  }
}

/** An empty section where each section starts. */
export function startOf<T>(splitter: Splitter<T, unknown>): Splitter<T> {
  return refine('startOf', splitter, (sink) => new EdgeSink(sink, 'start'));
}

/** An empty section where each section ends. */
export function endOf<T>(splitter: Splitter<T, unknown>): Splitter<T> {
  return refine('endOf', splitter, (sink) => new EdgeSink(sink, 'end'));
}

type Ending = 'last' | 'fromLast' | 'atEnd';

/** Holds the latest section and what follows it, until a further section or the end says what they are. */
class LastSectionSink implements Sink {
  readonly #sink: Sink;
  readonly #held: HeldValues;
  readonly #ending: Ending;
  #state: 'nothing held' | 'inside' | 'after' = 'nothing held';
  /** How many of the held pieces are the section. */
  #pieceCount = 0;

  constructor(sink: Sink, held: HeldValues, ending: Ending) {
    this.#sink = sink;
    this.#held = held;
    this.#ending = ending;
  }

  open(): void {
    this.#held.release(this.#sink);
    this.#state = 'inside';
    this.#pieceCount = 0;
  }

  close(): void {
    this.#state = 'after';
  }

  write(piece: unknown): void {
    if (this.#state === 'after' && this.#ending === 'atEnd') {
      this.#held.release(this.#sink);
      this.#state = 'nothing held';
    }
    if (this.#state === 'nothing held') this.#sink.write(piece);
    else this.#held.push(piece);
    if (this.#state === 'inside' || this.#ending === 'fromLast') this.#pieceCount++;
  }

  end(): void {
    const sink = this.#sink;
    if (this.#state !== 'nothing held') {
      const pieces = this.#held.take();
      sink.open();
      for (const piece of pieces.splice(0, this.#pieceCount)) sink.write(piece);
      sink.close();
      for (const piece of pieces) sink.write(piece);
    }
    sink.end();
  }
}

function latest<T, Matched>(
  ending: Ending,
  splitter: Splitter<T, unknown>,
  options: HoldOptions,
): Splitter<T, Matched> {
  const hold = holder(ending, options);
  return refine(ending, splitter, (sink, isText) => new LastSectionSink(sink, hold(isText), ending));
}

/** The last section. It holds each section and the values after it, until the next one starts. */
export function last<T, Matched>(
  splitter: Splitter<T, Matched>,
  options: HoldOptions = {},
): Splitter<T, Matched> {
  return latest('last', splitter, options);
}

/** One section, from the start of the last section to the end of the input. It holds values as `last` does. */
export function fromLast<T>(splitter: Splitter<T, unknown>, options: HoldOptions = {}): Splitter<T> {
  return latest('fromLast', splitter, options);
}

/** The last section, if no value comes after it. It holds each section. */
export function atEnd<T, Matched>(
  splitter: Splitter<T, Matched>,
  options: HoldOptions = {},
): Splitter<T, Matched> {
  return latest('atEnd', splitter, options);
}
