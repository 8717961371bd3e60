// Runs two splitters on the same input, and walks their reports in step.

import { DONE, WAIT } from '../cursor/cursor.ts';
import { CLOSE, OPEN, SectionEventQueue } from './events.ts';
import { type AnySplitter, ForwardingSink, lengthOf, type Matcher, restOf, type Sink } from './splitter.ts';

/** What one splitter has said so far of the place that the walk has come to, between two values. */
export class Operand {
  readonly events: SectionEventQueue = new SectionEventQueue();
  /** Whether a section with values ends here. */
  ends = false;
  /** Whether one comes from before this place and has not ended. */
  continues = false;
  emptySections = 0;
  /** Whether the value after this place is matched. */
  isInside = false;
  /** The piece after this place, or DONE. Until it is there, more may be said of the place. */
  next: unknown = WAIT;

  get starts(): boolean {
    return this.isInside && !this.continues;
  }

  get touches(): boolean {
    return this.ends || this.isInside || this.emptySections > 0;
  }

  read(): void {
    while (this.next === WAIT && this.events.length > 0) {
      const event = this.events.shift();
      if (event === OPEN) this.isInside = true;
      else if (event === CLOSE) this.#close();
      else this.next = event;
    }
  }

  advance(length: number, isText: boolean): void {
    this.next = restOf(this.next, length, isText) ?? WAIT;
    this.continues = this.isInside;
    this.ends = false;
    this.emptySections = 0;
  }

  #close(): void {
    if (this.continues) this.ends = true;
    else this.emptySections++;
    this.continues = this.isInside = false;
  }
}

/** Makes sections from those of two sides. The output ignores an `open` or a `close` that would repeat itself. */
export interface CombiningRule {
  /** Closes a section as early as that is certain. Called any number of times for a place, and before `open`. */
  close(left: Operand, right: Operand, output: Sink): void;
  /** Called once for each place, when all is known of it. */
  open(left: Operand, right: Operand, output: Sink): void;
}

export class PairMatcher implements Matcher {
  readonly #left = new Operand();
  readonly #right = new Operand();
  readonly #matchers: readonly [Matcher, Matcher];
  readonly #rule: CombiningRule;
  readonly #output: Sink;
  readonly #isText: boolean;

  constructor(left: AnySplitter, right: AnySplitter, rule: CombiningRule, sink: Sink, isText: boolean) {
    this.#matchers = [left.start(this.#left.events, isText), right.start(this.#right.events, isText)];
    this.#rule = rule;
    this.#output = new ForwardingSink(sink);
    this.#isText = isText;
  }

  end(): void {
    this.write(DONE);
  }

  /** If one side fails, the values that both have decided on still come before its error. */
  write(piece: unknown): void {
    let failure: { readonly error: unknown } | undefined;
    for (const matcher of this.#matchers) {
      try {
        if (piece === DONE) matcher.end();
        else matcher.write(piece);
      } catch (error) {
        failure ??= { error };
      }
    }
    this.#walk();
    if (failure !== undefined) throw failure.error;
  }

  #walk(): void {
    const left = this.#left;
    const right = this.#right;
    const output = this.#output;
    const isText = this.#isText;
    for (;;) {
      left.read();
      right.read();
      this.#rule.close(left, right, output);
      if (left.next === WAIT || right.next === WAIT) return;
      this.#rule.open(left, right, output);
      if (left.next === DONE) break;
      const shorter = lengthOf(left.next, isText) <= lengthOf(right.next, isText) ? left.next : right.next;
      output.write(shorter);
      left.advance(lengthOf(shorter, isText), isText);
      right.advance(lengthOf(shorter, isText), isText);
    }
    output.end();
  }
}
