import { Queue } from '../base/queue.ts';
import { DONE } from '../cursor/cursor.ts';
import { CLOSE, OPEN } from './events.ts';
import { type HeldValues, type HoldOptions, holder } from './held.ts';
import {
  type AnySplitter,
  lengthOf,
  type Matcher,
  refine,
  restOf,
  type Sink,
  type Splitter,
} from './splitter.ts';

/** A run of the second splitter from the end of a held section, until it has matched there or has not. */
class FollowerMatch implements Sink {
  isOver = false;
  readonly #sink: Sink;
  readonly #held: HeldValues;
  readonly #matcher: Matcher;
  #isMatching = false;
  /** The first splitter's events that the match has not used up, after what is left of a piece that it has cut. */
  readonly #unused = new Queue<unknown>();
  #cutPiece: unknown = undefined;

  constructor(second: AnySplitter, sink: Sink, held: HeldValues) {
    this.#sink = sink;
    this.#held = held;
    this.#matcher = second.start(this, held.isText);
  }

  give(event: unknown): void {
    this.#unused.push(event);
    try {
      if (event === DONE) this.#matcher.end();
      else if (event !== OPEN && event !== CLOSE) this.#matcher.write(event);
    } catch (error) {
      // It has failed on text past its answer, which it would not have seen had the text been cut there.
      if (!this.isOver) throw error;
    }
  }

  takeUnused(): unknown[] {
    const events: unknown[] = this.#cutPiece === undefined ? [] : [this.#cutPiece];
    while (this.#unused.length > 0) events.push(this.#unused.shift());
    return events;
  }

  open(): void {
    if (this.isOver) return;
    this.#isMatching = true;
    this.#sink.open();
    this.#held.release(this.#sink);
  }

  close(): void {
    if (this.isOver) return;
    this.#sink.close();
    this.isOver = true;
  }

  write(piece: unknown): void {
    if (this.isOver || !this.#isMatching) {
      this.end();
      return;
    }
    this.#sink.write(piece);
    const { isText } = this.#held;
    for (let length = lengthOf(piece, isText); length > 0; ) {
      const event = this.#cutPiece ?? this.#unused.shift();
      if (event === OPEN || event === CLOSE) continue;
      this.#cutPiece = restOf(event, length, isText);
      length -= lengthOf(event, isText);
    }
  }

  end(): void {
    if (this.isOver) return;
    this.#held.release(this.#sink);
    this.isOver = true;
  }
}

class FollowedBy implements Sink {
  readonly #second: AnySplitter;
  readonly #sink: Sink;
  readonly #held: HeldValues;
  #isHolding = false;
  #follower: FollowerMatch | undefined;

  constructor(second: AnySplitter, sink: Sink, held: HeldValues) {
    this.#second = second;
    this.#sink = sink;
    this.#held = held;
  }

  open(): void {
    this.write(OPEN);
  }

  close(): void {
    this.write(CLOSE);
  }

  end(): void {
    this.write(DONE);
  }

  write(event: unknown): void {
    const stack = [event];
    while (stack.length > 0) {
      this.#take(stack.pop());
      if (this.#follower?.isOver) {
        for (const unused of this.#follower.takeUnused().reverse()) stack.push(unused);
        this.#follower = undefined;
      }
    }
  }

  #take(event: unknown): void {
    if (this.#follower !== undefined) {
      this.#follower.give(event);
    } else if (event === OPEN) {
      this.#isHolding = true;
    } else if (event === CLOSE) {
      // A section that began inside the last match was never held.
      if (this.#isHolding) this.#follower = new FollowerMatch(this.#second, this.#sink, this.#held);
      this.#isHolding = false;
    } else if (event === DONE) {
      this.#sink.end();
    } else if (this.#isHolding) {
      this.#held.push(event);
    } else {
      this.#sink.write(event);
    }
  }
}

/**
 * A section of `first` together with the section that a fresh run of `second` finds right at its end. Sections of
 * `first` that start inside such a pair do not count. It holds each section of `first`.
 */
export function followedBy<T, First, Second>(
  first: Splitter<T, First>,
  second: Splitter<T, Second>,
  options: HoldOptions = {},
): Splitter<T, NoInfer<T> & (First | Second)> {
  const hold = holder('followedBy', options);
  return refine('followedBy', first, (sink, isText) => new FollowedBy(second, sink, hold(isText)), [second]);
}
