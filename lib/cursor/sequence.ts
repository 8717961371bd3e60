// Concatenation, flatMap and lazily made flows. One cursor runs any nesting of the three from a stack of its
// own, so that 100,000 levels cost linear time and no call stack.

import { type Awaitable, ignore, isThenable } from '../base/promises.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from './cursor.ts';
import { andThen, type Closing, ENDED, type Outcome, STOPPED, throwIfFailed, withError } from './outcome.ts';
import { Pace } from './pace.ts';

type Expand = (value: unknown, index: number) => Awaitable<Plan<unknown>>;

export type Shape =
  | { readonly kind: 'concat'; readonly parts: readonly Plan<unknown>[] }
  | { readonly kind: 'flatMap'; readonly source: Plan<unknown>; readonly expand: Expand }
  | { readonly kind: 'defer'; readonly make: () => Awaitable<Plan<unknown>> };

export class SequencePlan<T> implements Plan<T> {
  readonly shape: Shape;

  constructor(shape: Shape) {
    this.shape = shape;
  }

  open(wake: Wake): Cursor<T> {
    return new SequenceCursor(this, wake);
  }
}

/** The flatMap callbacks that a frame's values have yet to pass through. */
interface Continuation {
  readonly expand: Expand;
  readonly next: Continuation | undefined;
  index: number;
}

interface Frame {
  readonly plan: Plan<unknown>;
  readonly continuation: Continuation | undefined;
  cursor: Cursor<unknown> | undefined;
}

class SequenceCursor<T> extends ResourceCursor<T> {
  readonly #frames: Frame[] = [];
  /** Nothing else happens until this settles: a callback that is making a plan, or a part that is closing. */
  #obstacle: Task<unknown> | undefined;
  #partClosing: Promise<Outcome> | undefined;
  /** Flows that only ever make further flows have no source to set the pace. */
  readonly #pace = new Pace(this.wake);

  constructor(plan: Plan<T>, wake: Wake) {
    super(wake);
    this.#push(plan, undefined);
  }

  protected step(): Polled<T> {
    const frames = this.#frames;
    for (;;) {
      if (this.#obstacle !== undefined) {
        if (this.#obstacle.poll() === WAIT) return WAIT;
        this.#obstacle = undefined;
        this.#partClosing = undefined;
      }
      if (frames.length === 0) return DONE;
      const frame = frames[frames.length - 1];
      if (frame.cursor === undefined) {
        if (this.#pace.isPaused) return WAIT;
        this.#pace.tick();
        this.#enter(frame);
        continue;
      }
      const value = frame.cursor.poll();
      if (value === WAIT || this.isFinished) return WAIT;
      const { continuation } = frame;
      if (value === DONE) this.#leave(frame.cursor);
      else if (continuation === undefined) return value as T;
      else this.#pushWhenMade(continuation.expand(value, continuation.index++), continuation.next);
    }
  }

  protected release(outcome: Outcome): Closing {
    let closing: Closing = outcome;
    if (this.#partClosing !== undefined) {
      closing = this.#partClosing.then((result) =>
        result.reason === 'error' ? withError(outcome, result.error) : outcome,
      );
    }
    // Parts that were never reached are closed too: they may hold streams that were open when handed to us.
    const seen = new Set<Plan<unknown>>();
    for (let frame = this.#frames.pop(); frame !== undefined; frame = this.#frames.pop()) {
      if (frame.plan instanceof SequencePlan) {
        // A flow concatenated with itself n times has 2^n parts, but only n plans.
        if (frame.plan.shape.kind !== 'defer' && !seen.has(frame.plan))
          this.#unfold(frame.plan.shape, undefined);
        seen.add(frame.plan);
      } else {
        const cursor = frame.cursor ?? frame.plan.open(ignore);
        closing = andThen(closing, (current) => cursor.close(current));
      }
    }
    return closing;
  }

  #enter(frame: Frame): void {
    if (frame.plan instanceof SequencePlan) {
      this.#frames.pop();
      this.#unfold(frame.plan.shape, frame.continuation);
    } else {
      frame.cursor = frame.plan.open(this.wake);
    }
  }

  #unfold(shape: Shape, continuation: Continuation | undefined): void {
    if (shape.kind === 'concat') {
      for (const part of shape.parts.toReversed()) this.#push(part, continuation);
    } else if (shape.kind === 'flatMap') {
      this.#push(shape.source, { expand: shape.expand, next: continuation, index: 0 });
    } else {
      this.#pushWhenMade(shape.make(), continuation);
    }
  }

  #leave(cursor: Cursor<unknown>): void {
    this.#frames.pop();
    const closing = cursor.close(ENDED);
    if (closing instanceof Promise) {
      this.#partClosing = closing;
      this.#obstacle = new Task(closing.then(throwIfFailed), this.wake);
    } else {
      throwIfFailed(closing);
    }
  }

  #push(plan: Plan<unknown>, continuation: Continuation | undefined): void {
    this.#frames.push({ plan, continuation, cursor: undefined });
  }

  #pushWhenMade(made: Awaitable<Plan<unknown>>, continuation: Continuation | undefined): void {
    if (isThenable(made)) {
      this.#obstacle = new Task(
        made.then((plan) => this.#pushWhenMade(plan, continuation)),
        this.wake,
      );
    } else if (this.isFinished) {
      // A source that arrives after the stop is closed unread.
      made.open(ignore).close(STOPPED);
    } else {
      this.#push(made, continuation);
    }
  }
}
