import { EventEmitter } from 'node:events';
import { ignore } from '../../base/promises.ts';
import { Queue } from '../../base/queue.ts';
import { DONE, type Plan, type Polled, ResourceCursor, WAIT, type Wake } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { nodeStreamPlan, releaseStream, Watch } from '../../streams/node/reader.ts';
import { destinationsOf, isNodeReadable, type NodeReadable } from '../../streams/node/shapes.ts';

/** A stream of any generation. One from before Node 0.10 has neither `read` nor `unpipe`. */
export type Pipeable = NodeReadable & {
  pipe(destination: EventEmitter): unknown;
  unpipe?(destination: EventEmitter): unknown;
};

const MOST_HELD_BYTES = 64 * 1024;
/** What an object or a small chunk counts as, so that at most 16 are held. */
const LEAST_CHUNK_BYTES = MOST_HELD_BYTES / 16;

export function isPipeable(value: unknown): value is Pipeable {
  const stream = value as Partial<Pipeable> | null | undefined;
  return typeof stream?.pipe === 'function' && typeof stream.on === 'function';
}

/** A function reads its input by `read()`, where there is one, since it may yet set an encoding or keep the rest. */
export function isPiped(stage: unknown, next: unknown): stage is Pipeable {
  return isPipeable(stage) && (typeof next !== 'function' || !isNodeReadable(stage));
}

/** As much of a Writable as `pipe()` needs. It holds what the stream has emitted and the flow has not yet taken. */
class Receiver extends EventEmitter {
  readonly writable = true;
  readonly watch: Watch;
  wake: Wake = ignore;
  readonly #stream: Pipeable;
  readonly #chunks = new Queue<unknown>();
  #heldBytes = 0;
  #owesDrain = false;
  #state: 'new' | 'piped' | 'unpiped' = 'new';
  #takesRemainder = false;

  constructor(stream: Pipeable) {
    super();
    this.#stream = stream;
    this.watch = new Watch(stream);
    this.watch.wake = () => {
      // A failed stream that flows discards its buffer.
      if (this.watch.outcome?.reason === 'error') this.unpipe();
      this.wake();
    };
    // Some streams pass their error on to their destinations. The watch has it already.
    this.on('error', ignore);
  }

  start(): void {
    if (this.#state !== 'new') return;
    this.#state = 'piped';
    if (this.watch.outcome === undefined) this.#stream.pipe(this);
    else this.unpipe();
  }

  unpipe(): void {
    if (this.#state === 'unpiped') return;
    this.#state = 'unpiped';
    if (this.#stream.unpipe === undefined) this.emit('close');
    else this.#stream.unpipe(this);
    // Two readers of one buffer would each see gaps.
    this.#takesRemainder = destinationsOf(this.#stream).length === 0;
  }

  write(chunk: unknown): boolean {
    if (this.#state === 'unpiped') return false;
    this.#chunks.push(chunk);
    const size = typeof chunk === 'string' || chunk instanceof Uint8Array ? chunk.length : 0;
    this.#heldBytes += Math.max(size, LEAST_CHUNK_BYTES);
    this.wake();
    this.#owesDrain = this.#heldBytes >= MOST_HELD_BYTES;
    return !this.#owesDrain;
  }

  end(): void {
    this.emit('finish');
  }

  take(): Polled<unknown> {
    if (this.#chunks.length === 0) return this.#takeLast();
    const chunk = this.#chunks.shift();
    if (this.#chunks.length === 0) {
      const owesDrain = this.#owesDrain;
      this.#heldBytes = 0;
      this.#owesDrain = false;
      if (owesDrain && this.#state === 'piped') this.emit('drain');
    }
    return chunk;
  }

  #takeLast(): Polled<unknown> {
    const { outcome } = this.watch;
    if (outcome === undefined) return WAIT;
    // A failed stream still gives up what it had buffered, so good values come before its error.
    const chunk = this.#takesRemainder && 'read' in this.#stream ? this.#stream.read() : null;
    if (chunk !== null) return chunk;
    throwIfFailed(outcome);
    return DONE;
  }
}

class PipedCursor extends ResourceCursor<unknown> {
  readonly #stream: Pipeable;
  readonly #receiver: Receiver;
  readonly #pace = new Pace(this.wake);

  constructor(stream: Pipeable, receiver: Receiver, wake: Wake) {
    super(wake);
    this.#stream = stream;
    this.#receiver = receiver;
    receiver.wake = wake;
    receiver.start();
  }

  protected step(): Polled<unknown> {
    if (this.#pace.isPaused) return WAIT;
    this.#pace.tick();
    return this.#receiver.take();
  }

  protected release(outcome: Outcome): Closing {
    const { watch } = this.#receiver;
    this.#receiver.unpipe();
    watch.detach();
    return releaseStream(this.#stream, watch, outcome);
  }
}

/**
 * Reads a stream through its `pipe()`, as Node's `pipeline()` does. Unlike `read()`, that shares the stream with its
 * other destinations at the pace of the slowest, obeys `pause()`, keeps chunks apart, and starts a stream that waits
 * to be piped. It begins at once, so as to miss nothing, unless the reader `mayKeep`: only `read()` allows that.
 */
export function pipedPlan(stream: Pipeable, mayKeep = false): Plan<unknown> {
  const receiver = new Receiver(stream);
  if (!mayKeep) receiver.start();
  return oneShot(
    (wake, keep) => {
      if (!keep) return new PipedCursor(stream, receiver, wake);
      receiver.watch.detach();
      return nodeStreamPlan(stream).open(wake, true);
    },
    mayKeep && 'unshift' in stream,
  );
}
