// A splitter is a synchronous machine that passes its input on, in order, with `open` and `close` around each
// section. On text the input comes in pieces that are never empty and never cut inside a character, and a splitter
// may cut them further. Combinators are sinks that stand between one splitter and the next sink.

import { invalidArgument } from '../base/errors.ts';
import { checkArgument, type Rule, rule } from '../base/options.ts';
import { TextPiece, TokenTextMatcher } from './token-text.ts';

/** One run of a splitter. */
export interface Matcher {
  write(piece: unknown): void;
  end(): void;
}

/** What a run of a splitter reports to. Sections do not nest, and the last is closed before the end. */
export interface Sink extends Matcher {
  open(): void;
  close(): void;
}

/** `isText` says that the pieces are strings that make one text. Otherwise they are values, or TextPieces. */
type Start = (sink: Sink, isText: boolean) => Matcher;

// Without NoInfer, a parameter that takes any `Matched` would make `T` unknown in the call that it is given.
/** Divides a flow of `T` into matched sections, whose values are `Matched`, and the values between them. */
export class Splitter<T, Matched = NoInfer<T>> {
  /** For the type checker only. */
  declare protected readonly valueTypes: (value: T) => Matched;
  /** @internal */
  readonly start: Start;
  /** @internal Whether a part of it reads text, so that the input must be strings or XML tokens. */
  readonly isText: boolean;
  /** @internal Whether it promises one piece for each section, which no combinator would keep. */
  readonly isWhole: boolean;

  /** @internal */
  constructor(start: Start, isText = false, isWhole = false) {
    this.start = start;
    this.isText = isText;
    this.isWhole = isWhole;
  }
}

export type AnySplitter = Splitter<never, unknown>;

const aSplitter: Rule = /* @__PURE__ */ rule(
  `a splitter, such as lines() or matches('text')`,
  (value) => value instanceof Splitter,
);

export function checkSplitter(caller: string, splitter: AnySplitter): void {
  checkArgument(caller, 'the splitter', splitter, aSplitter);
}

/** A splitter of text, from its matcher of strings. */
export function textSplitter<T, Matched>(start: (sink: Sink) => Matcher): Splitter<T, Matched> {
  return new Splitter((sink, isText) => (isText ? start(sink) : new TokenTextMatcher(sink, start)), true);
}

/** A splitter made of others. */
export function combine<T, Matched>(
  caller: string,
  parts: readonly AnySplitter[],
  start: Start,
): Splitter<T, Matched> {
  for (const part of parts) {
    checkSplitter(caller, part);
    if (part.isWhole) throw invalidArgument(`${caller}: whole() must be the outermost splitter. Move it out`);
  }
  return new Splitter(
    start,
    parts.some((part) => part.isText),
  );
}

/** A splitter whose reports go through a sink of its own. */
export function refine<T, Matched>(
  caller: string,
  splitter: AnySplitter,
  wrap: (sink: Sink, isText: boolean) => Sink,
  others: readonly AnySplitter[] = [],
): Splitter<T, Matched> {
  return combine(caller, [splitter, ...others], (sink, isText) => splitter.start(wrap(sink, isText), isText));
}

/** Passes everything on. Its `open` and `close` do nothing where they would repeat themselves. */
export class ForwardingSink implements Sink {
  protected isOpen = false;
  protected readonly sink: Sink;

  constructor(sink: Sink) {
    this.sink = sink;
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    this.sink.open();
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.sink.close();
  }

  write(piece: unknown): void {
    this.sink.write(piece);
  }

  end(): void {
    if (this.isOpen) this.sink.close();
    this.sink.end();
  }
}

export function writeEmptySections(sink: Sink, count = 1): void {
  for (let written = 0; written < count; written++) {
    sink.open();
    sink.close();
  }
}

/** How much of the input a piece is: one value, or so many UTF-16 units. */
export function lengthOf(piece: unknown, isText: boolean): number {
  return isText || piece instanceof TextPiece ? (piece as string | TextPiece).length : 1;
}

/** What is left of a piece after `length`, or undefined. */
export function restOf(piece: unknown, length: number, isText: boolean): unknown {
  return lengthOf(piece, isText) > length ? (piece as string | TextPiece).slice(length) : undefined;
}
