// Combinators of two splitters that each see the whole input.

import { type CombiningRule, type Operand, PairMatcher } from './pair-matcher.ts';
import { type AnySplitter, combine, type Sink, type Splitter, writeEmptySections } from './splitter.ts';

function join<T, Matched>(
  caller: string,
  left: AnySplitter,
  right: AnySplitter,
  rule: () => CombiningRule,
): Splitter<T, Matched> {
  return combine(caller, [left, right], (sink, isText) => new PairMatcher(left, right, rule(), sink, isText));
}

const INTERSECTION: CombiningRule = {
  close(left, right, output) {
    if (left.ends || right.ends) output.close();
  },
  open(left, right, output) {
    if (left.touches && right.touches)
      writeEmptySections(output, Math.max(left.emptySections, right.emptySections));
    if (left.isInside && right.isInside) output.open();
  },
};

export const UNION: CombiningRule = {
  close(left, right, output) {
    if (!left.continues && !right.continues) output.close();
  },
  open(left, right, output) {
    if (left.continues || right.continues) return;
    writeEmptySections(output, Math.max(left.emptySections, right.emptySections));
    if (left.isInside || right.isInside) output.open();
  },
};

/** Where a section of one overlaps a section of the other. An empty section counts if it touches one of the other. */
export function and<T, Left, Right>(
  left: Splitter<T, Left>,
  right: Splitter<T, Right>,
): Splitter<T, NoInfer<T> & Left & Right> {
  return join('and', left, right, () => INTERSECTION);
}

/** The sections of both. Those that overlap become one; those that are only adjacent stay apart. */
export function or<T, Left, Right>(
  left: Splitter<T, Left>,
  right: Splitter<T, Right>,
): Splitter<T, NoInfer<T> & (Left | Right)> {
  return join('or', left, right, () => UNION);
}

class BetweenRule implements CombiningRule {
  #depth = 0;
  /** Whether the section of `to` that is under way ends a level. */
  #isClosing = false;

  close(_from: Operand, to: Operand, output: Sink): void {
    if (this.#isClosing && to.ends) {
      this.#isClosing = false;
      this.#leave(output);
    }
    for (; to.emptySections > 0 && this.#depth > 0; to.emptySections--) this.#leave(output);
  }

  open(from: Operand, to: Operand, output: Sink): void {
    // Empty sections of `to` are left only at depth 0, where each can end a level that starts at this same place.
    const paired = Math.min(from.emptySections, to.emptySections);
    writeEmptySections(output, paired);
    if (this.#isClosing) return;
    this.#depth += from.emptySections - paired;
    this.#isClosing = this.#depth > 0 && to.starts && !from.continues;
    if (from.starts && !this.#isClosing) this.#depth++;
    if (this.#depth > 0) output.open();
  }

  #leave(output: Sink): void {
    if (--this.#depth === 0) output.close();
  }
}

/**
 * From the start of a section of `from` to the end of the section of `to` that balances it, or of the input.
 * Where both start at one place, as quotes do, it counts as `to` inside a section and as `from` outside.
 */
export function between<T>(from: Splitter<T, unknown>, to: Splitter<T, unknown>): Splitter<T> {
  return join('between', from, to, () => new BetweenRule());
}
