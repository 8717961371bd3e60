import { ForwardingSink, refine, type Splitter } from './splitter.ts';

/**
 * Every edge of a section stays an edge, so the gap between two adjacent sections is an empty section, and an empty
 * section parts two adjacent ones. Only at each end of the input does the number of edges change: an odd number
 * loses one, and an even number gains one. Doing that twice changes nothing.
 */
class Complement extends ForwardingSink {
  #isAtStart = true;
  /** The edges since the last value, and how many of them have been passed on. */
  #edges = 0;
  #passed = 0;

  override open(): void {
    this.#edges++;
    // A close must follow, so these edges stand even if the input ends here.
    if (!this.#isAtStart) this.#passEdges(this.#edges);
  }

  override close(): void {
    this.#edges++;
  }

  override write(piece: unknown): void {
    this.#passEdges(this.#isAtStart ? this.#edges ^ 1 : this.#edges);
    this.#isAtStart = false;
    this.#edges = this.#passed = 0;
    this.sink.write(piece);
  }

  override end(): void {
    // In an empty input both ends are one place, and a whole section is lost or gained.
    this.#passEdges(this.#edges ^ (this.#isAtStart ? 2 : 1));
    this.sink.end();
  }

  #passEdges(count: number): void {
    for (; this.#passed < count; this.#passed++) {
      if (this.isOpen) super.close();
      else super.open();
    }
  }
}

/** The stretches between the sections. That between two adjacent sections is an empty one. */
export function not<T>(splitter: Splitter<T, unknown>): Splitter<T> {
  return refine('not', splitter, (sink) => new Complement(sink));
}
