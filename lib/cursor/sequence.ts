// Concatenation, flatMap, catch and lazily made flows. One cursor runs any nesting of the four from a stack of its
// own, so that 100,000 levels cost linear time and no call stack. A part that has ended or failed leaves that stack
// before its successor is made, so a flow that reconnects for ever takes constant memory.

import { type Awaitable, ignore, isThenable } from '../base/promises.ts';
import {
  type Cursor,
  DONE,
  isValue,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from './cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  isPending,
  type Outcome,
  STOPPED,
  throwIfFailed,
  withError,
} from './outcome.ts';
import { Pace } from './pace.ts';

type Expand = (value: unknown, index: number) => Awaitable<Plan<unknown>>;
/** Runs no user code: it returns a deferred plan. */
type Recover = (error: unknown) => Plan<unknown>;

export type Shape =
  | { readonly kind: 'concat'; readonly parts: readonly Plan<unknown>[] }
  | { readonly kind: 'flatMap'; readonly source: Plan<unknown>; readonly expand: Expand }
  | { readonly kind: 'catch'; readonly source: Plan<unknown>; readonly recover: Recover }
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

export function deferredPlan<T>(make: () => Awaitable<Plan<T>>): Plan<T> {
  return new SequencePlan({ kind: 'defer', make });
}

export function expandedPlan<T, U>(
  source: Plan<T>,
  expand: (value: T, index: number) => Awaitable<Plan<U>>,
): Plan<U> {
  return new SequencePlan({ kind: 'flatMap', source, expand: expand as Expand });
}

/** Where the values and the error of a frame go. Without a `flatMap` or a `catch`, they go to the consumer. */
interface Context {
  readonly flatMap: FlatMap | undefined;
  readonly catch: Catch | undefined;
}

interface FlatMap {
  readonly expand: Expand;
  /** That of the callback, and of the sources that it makes. */
  readonly context: Context;
  index: number;
}

interface Catch {
  readonly recover: Recover;
  /** That of the source that takes over. */
  readonly context: Context;
  /** The frames from this index up belong to the guarded source. */
  readonly depth: number;
}

interface Frame {
  readonly plan: Plan<unknown>;
  readonly context: Context;
  cursor: Cursor<unknown> | undefined;
}

const OUTERMOST: Context = { flatMap: undefined, catch: undefined };

class SequenceCursor<T> extends ResourceCursor<T> {
  readonly #frames: Frame[] = [];
  /** That of the code that is running or awaited, which decides who catches its error. */
  #context = OUTERMOST;
  /** Nothing else happens until this settles: a callback that is making a plan, or a part that is closing. */
  #pending: Task<unknown> | undefined;
  #partClosing: Promise<Outcome> | undefined;
  #isInFinalizer = false;
  /** Flows that only ever make further flows have no source to set the pace. */
  readonly #pace = new Pace(this.wake);

  constructor(plan: Plan<T>, wake: Wake) {
    super(wake);
    this.#push(plan, OUTERMOST);
  }

  protected step(): Polled<T> {
    for (;;) {
      try {
        return this.#advance();
      } catch (error) {
        const handler = this.#context.catch;
        if (handler === undefined || this.isFinished) throw error;
        this.#recover(handler, error);
      }
    }
  }

  protected release(outcome: Outcome): Closing {
    // A finalizer has aborted the run, and whether it has to be awaited is not known until it returns.
    if (this.#isInFinalizer) return Promise.resolve().then(() => this.release(outcome));
    const closing = this.#partClosing?.then((result) =>
      result.reason === 'error' ? withError(outcome, result.error) : outcome,
    );
    return this.#closeFrames(0, closing ?? outcome);
  }

  #advance(): Polled<T> {
    const frames = this.#frames;
    while (!this.isFinished) {
      if (this.#pending !== undefined) {
        if (this.#pending.poll() === WAIT) break;
        this.#pending = this.#partClosing = undefined;
      }
      if (frames.length === 0) return DONE;
      const frame = frames[frames.length - 1];
      if (this.#context !== frame.context) this.#context = frame.context;
      if (frame.cursor === undefined) {
        if (this.#pace.isPaused) break;
        this.#pace.tick();
        this.#enter(frame);
        continue;
      }
      const value = frame.cursor.poll();
      if (this.isFinished) break;
      const { flatMap } = frame.context;
      if (!isValue(value)) {
        if (value === WAIT) break;
        this.#closePart(() => this.#closeFrames(frames.length - 1, ENDED));
      } else if (flatMap === undefined) {
        return value as T;
      } else {
        this.#context = flatMap.context;
        this.#pushWhenMade(flatMap.expand(value, flatMap.index++), flatMap.context);
      }
    }
    return WAIT;
  }

  #enter(frame: Frame): void {
    if (frame.plan instanceof SequencePlan) {
      this.#frames.pop();
      this.#unfold(frame.plan.shape, frame.context);
    } else {
      frame.cursor = frame.plan.open(this.wake);
    }
  }

  #unfold(shape: Shape, context: Context): void {
    if (shape.kind === 'concat') {
      for (const part of shape.parts.toReversed()) this.#push(part, context);
    } else if (shape.kind === 'flatMap') {
      const flatMap = { expand: shape.expand, context, index: 0 };
      this.#push(shape.source, { flatMap, catch: context.catch });
    } else if (shape.kind === 'catch') {
      const handler = { recover: shape.recover, context, depth: this.#frames.length };
      this.#push(shape.source, { flatMap: context.flatMap, catch: handler });
    } else {
      this.#pushWhenMade(shape.make(), context);
    }
  }

  /** The handler runs once the guarded source is closed, and gets what its finalizers have added to the error. */
  #recover({ recover, context, depth }: Catch, error: unknown): void {
    this.#pending = this.#partClosing = undefined;
    this.#closePart(() =>
      andThen(this.#closeFrames(depth, failed(error)), (outcome) => {
        this.#push(recover(outcome.error), context);
        return ENDED;
      }),
    );
  }

  #closePart(close: () => Closing): void {
    this.#isInFinalizer = true;
    let closing: Closing;
    try {
      closing = close();
    } finally {
      this.#isInFinalizer = false;
    }
    if (!isPending(closing) && closing.reason !== 'error') return;
    this.#partClosing = Promise.resolve(closing);
    this.#pending = new Task(this.#partClosing.then(throwIfFailed), this.wake);
  }

  /** Parts that were never reached are closed too: they may hold streams that were open when handed to us. */
  #closeFrames(depth: number, after: Closing): Closing {
    let closing = after;
    let seen: Set<Plan<unknown>> | undefined;
    while (this.#frames.length > depth) {
      const frame = this.#frames.pop() as Frame;
      if (frame.plan instanceof SequencePlan) {
        // A flow concatenated with itself n times has 2^n parts, but only n plans.
        seen ??= new Set();
        if (frame.plan.shape.kind !== 'defer' && !seen.has(frame.plan))
          this.#unfold(frame.plan.shape, OUTERMOST);
        seen.add(frame.plan);
      } else {
        const cursor = frame.cursor ?? frame.plan.open(ignore);
        closing = andThen(closing, (current) => cursor.close(current));
      }
    }
    return closing;
  }

  #push(plan: Plan<unknown>, context: Context): void {
    this.#frames.push({ plan, context, cursor: undefined });
  }

  #pushWhenMade(made: Awaitable<Plan<unknown>>, context: Context): void {
    if (isThenable(made)) {
      this.#pending = new Task(
        made.then((plan) => this.#pushWhenMade(plan, context)),
        this.wake,
      );
    } else if (this.isFinished) {
      // A source that arrives after the stop is closed unread.
      made.open(ignore).close(STOPPED);
    } else {
      this.#push(made, context);
    }
  }
}
