import { ChunkwiseError } from '../../base/errors.ts';
import { DONE, type Polled, ResourceCursor, WAIT, type Wake } from '../../cursor/cursor.ts';
import { andThen, type Closing, ENDED, finalize, type Outcome } from '../../cursor/outcome.ts';
import type { Finalizer } from '../../cursor/scope.ts';
import type { BufferedSource } from './buffered-source.ts';
import { isUnfinished, overlappingRead, type QueuedSegment, type ReadQueue } from './read-queue.ts';

/** The run of a segment's Flow. */
export class SegmentCursor<T> extends ResourceCursor<T> {
  readonly #source: BufferedSource;
  readonly #queue: ReadQueue;
  readonly #queued: QueuedSegment<T>;
  readonly #caller: string;
  readonly #finalizer: Finalizer | undefined;

  constructor(
    source: BufferedSource,
    queue: ReadQueue,
    queued: QueuedSegment<T>,
    caller: string,
    finalizer: Finalizer | undefined,
    wake: Wake,
  ) {
    // The stages of one flow share a wake, and the active read is known by it.
    super(() => wake());
    this.#source = source;
    this.#queue = queue;
    this.#queued = queued;
    this.#caller = caller;
    this.#finalizer = finalizer;
  }

  protected step(): Polled<T> {
    const queue = this.#queue;
    const queued = this.#queued;
    if (queued.state === 'over') return DONE;
    if (queued.state === 'skipped') {
      throw new ChunkwiseError(
        'PART_SKIPPED',
        `${this.#caller}: the reader has moved on. Read this flow before the next call on the reader`,
      );
    }
    if (queue.activeRead !== undefined && queue.activeRead !== this.wake) throw overlappingRead(this.#caller);
    queue.activeRead = this.wake;
    const { outcome } = queued.segment;
    // It was only waiting for its callbacks, so the reader's close takes nothing from it.
    if (outcome !== undefined && this.#source.isClosed) {
      this.finish(outcome);
      return DONE;
    }
    if (!this.#source.isReady()) return WAIT;
    if (queued.state === 'queued') {
      if (!queue.skipTo(queued)) return WAIT;
      queued.state = 'reading';
    }
    const value = this.#next();
    if (value === WAIT) return WAIT;
    queue.activeRead = undefined;
    this.#source.pace.tick();
    return value;
  }

  protected release(outcome: Outcome): Closing {
    const { segment, isLast } = this.#queued;
    const closesReader = isLast && isUnfinished(this.#queued);
    if (this.#queue.activeRead === this.wake) this.#queue.activeRead = undefined;
    // A segment that cannot stop midway is needed again, to skip what is left of it.
    const closed = (segment.canStopMidway && segment.close?.(outcome)) || outcome;
    if (closesReader) return andThen(closed, (result) => this.#source.stop(result));
    const finalizer = this.#finalizer;
    return finalizer === undefined ? closed : andThen(closed, (result) => finalize(result, finalizer));
  }

  #next(): Polled<T> {
    const queued = this.#queued;
    try {
      const value = queued.segment.next();
      if (value !== DONE) return value;
    } catch (error) {
      this.#queue.end(queued);
      throw error;
    }
    this.#queue.end(queued);
    this.finish(queued.segment.outcome ?? ENDED);
    return DONE;
  }
}
