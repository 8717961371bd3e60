import { ChunkwiseError } from '../../base/errors.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { closeAtOnce, type Segment } from './segment.ts';

// | State   | Its Flow            | Left when                                                          |
// | ------- | ------------------- | ------------------------------------------------------------------ |
// | queued  | has not been read   | its Flow is first in line → reading; a later call reads → skipped  |
// | reading | gives values        | an end or an error → over; a later call or unread() → skipped      |
// | over    | ends                |                                                                    |
// | skipped | throws PART_SKIPPED |                                                                    |
//
// A segment that is complete becomes 'over' in place of 'skipped'.

/** A segment's place in the stream. */
export interface QueuedSegment<T> {
  readonly segment: Segment<T>;
  /** It has all the remaining input, so nothing can come after it, and stopping it closes the reader. */
  readonly isLast: boolean;
  state: 'queued' | 'reading' | 'over' | 'skipped';
}

export function isUnfinished({ state }: QueuedSegment<unknown>): boolean {
  return state === 'queued' || state === 'reading';
}

/** Keeps the calls on a reader in the order of the stream, and one at a time. */
export class ReadQueue {
  /** The wake of the read that is in progress. */
  activeRead: Wake | undefined;
  readonly wake: Wake = () => this.activeRead?.();
  /** The segments that the reader has not moved past, in order. */
  readonly #segments = new Set<QueuedSegment<unknown>>();
  #last: QueuedSegment<unknown> | undefined;

  /** Throws unless a new call may start. */
  checkFree(caller: string): void {
    if (this.activeRead !== undefined) throw overlappingRead(caller);
    if (this.#last !== undefined && isUnfinished(this.#last)) {
      throw overlappingRead(caller, 'all the remaining input was given to rest()');
    }
  }

  add<T>(segment: Segment<T>, isLast: boolean): QueuedSegment<T> {
    const queued: QueuedSegment<T> = { segment, isLast, state: 'queued' };
    this.#segments.add(queued);
    if (isLast) this.#last = queued;
    return queued;
  }

  /** Skips what is left of the segments before `goal`, or of all. False if it must wait. */
  skipTo(goal?: QueuedSegment<unknown>): boolean {
    if (this.#segments.size === 0) return true;
    for (const queued of this.#segments) {
      if (queued === goal) break;
      leave(queued);
      let isPassed = true;
      try {
        isPassed = queued.segment.skip();
      } finally {
        if (isPassed) this.#segments.delete(queued);
      }
      if (!isPassed) return false;
    }
    return true;
  }

  /** Ends the segment that is being read after the last value that it gave, and skips nothing. */
  stopHere(caller: string): void {
    if (this.activeRead !== undefined) throw overlappingRead(caller);
    for (const { segment, state } of this.#segments) {
      if (segment.isComplete || (state === 'reading' && segment.canStopMidway)) continue;
      throw overlappingRead(caller, 'a flow of this reader has still to be read. Read it to its end first');
    }
    for (const queued of this.#segments) leave(queued);
    this.clear();
  }

  /** The segment has reached its end or an error, and leaves nothing to skip. */
  end(queued: QueuedSegment<unknown>): void {
    queued.state = 'over';
    this.#segments.delete(queued);
  }

  /** Forgets the segments, which release what they hold. */
  clear(): void {
    const segments = [...this.#segments];
    this.#segments.clear();
    this.#last = undefined;
    for (const { segment } of segments) closeAtOnce(segment);
  }
}

function leave(queued: QueuedSegment<unknown>): void {
  if (isUnfinished(queued)) queued.state = queued.segment.isComplete ? 'over' : 'skipped';
}

export function overlappingRead(
  caller: string,
  reason = 'another read of this reader is in progress. Await each one before starting the next',
): ChunkwiseError {
  return new ChunkwiseError('OVERLAPPING_READ', `${caller}: ${reason}`);
}
