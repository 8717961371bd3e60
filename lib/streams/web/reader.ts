import { ignore } from '../../base/promises.ts';
import { DONE, type Plan, type Polled, ResourceCursor, Task, WAIT, type Wake } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, finalize, type Outcome } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { briefly } from '../briefly.ts';

/** The part of a WHATWG ReadableStream that a flow uses. */
export interface WebReadable<T> {
  // TypeScript infers from the last overload of `getReader`, which is the one for bytes, so T comes from `tee`.
  getReader(): WebReader<NoInfer<T>>;
  // `object[]` admits a stream from node:stream/web where the global type is the DOM's.
  tee?(): ReadableStream<T>[] | object[];
}

interface WebReader<T> {
  read(): Promise<{ done: false; value: T } | { done: true; value?: unknown }>;
  cancel(reason?: unknown): Promise<void>;
  releaseLock(): void;
  readonly closed: Promise<unknown>;
}

export function isWebReadable(source: unknown): source is WebReadable<unknown> {
  return typeof (source as WebReadable<unknown> | null)?.getReader === 'function';
}

class WebStreamCursor<T> extends ResourceCursor<T> {
  readonly #stream: WebReadable<T>;
  readonly #pace = new Pace(this.wake);
  #reader: WebReader<T> | undefined;
  #read: Task<Awaited<ReturnType<WebReader<T>['read']>>> | undefined;

  constructor(stream: WebReadable<T>, wake: Wake) {
    super(wake);
    this.#stream = stream;
  }

  protected step(): Polled<T> {
    if (this.#pace.isPaused) return WAIT;
    this.#reader ??= this.#stream.getReader();
    this.#read ??= new Task(this.#reader.read(), this.wake);
    const result = this.#read.poll();
    if (result === WAIT) return WAIT;
    this.#read = undefined;
    this.#pace.tick();
    return result.done ? DONE : result.value;
  }

  protected release(outcome: Outcome): Closing {
    let reader: WebReader<T>;
    try {
      reader = this.#reader ?? this.#stream.getReader();
    } catch {
      // The stream is locked, so it is somebody else's to close.
      return outcome;
    }
    if (outcome.reason === 'end') return finalize(outcome, () => reader.releaseLock());
    return finalize(outcome, () => {
      // Cancelling a stream that has already failed repeats that failure, which is no fault of the cleanup.
      const cancelling = reader.cancel(outcome.error);
      cancelling.catch(ignore);
      return briefly(reader.closed.then(() => cancelling, ignore).finally(() => reader.releaseLock()));
    });
  }
}

export function webStreamPlan<T>(stream: WebReadable<T>): Plan<T> {
  return oneShot((wake) => new WebStreamCursor(stream, wake));
}
