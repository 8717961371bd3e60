import { ChunkwiseError } from '../../base/errors.ts';
import { DONE, type Polled, ResourceCursor, WAIT, type Wake } from '../../cursor/cursor.ts';
import { andThen, type Closing, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import type { Part } from './part.ts';
import type { Customer, Supply } from './supply.ts';

/** A part's place in the stream. */
export interface Turn<T> {
  readonly part: Part<T>;
  /** It has all the remaining input, so nothing can come after it, and stopping it closes the reader. */
  readonly isLast: boolean;
  /** 'skipped' if the reader went on before the part was complete. */
  state: 'open' | 'over' | 'skipped';
}

/** Keeps the calls on a reader in the order of the stream, and one at a time. */
export class Turns implements Customer {
  /** Wakes the read that is in progress. */
  holder: Wake | undefined = undefined;
  /** The parts that the reader has not moved past, in order. */
  readonly #ahead = new Set<Turn<unknown>>();
  #last: Turn<unknown> | undefined = undefined;

  wake(): void {
    this.holder?.();
  }

  abandon(): void {
    const turns = [...this.#ahead];
    this.#ahead.clear();
    this.#last = undefined;
    for (const { part } of turns) part.close?.();
  }

  /** Throws unless a new call may start. */
  checkFree(caller: string): void {
    if (this.holder !== undefined) throw overlap(caller);
    if (this.#last?.state === 'open') {
      throw new ChunkwiseError('OVERLAPPING_READ', `${caller}: all the remaining input was given to rest()`);
    }
  }

  add<T>(part: Part<T>, isLast: boolean): Turn<T> {
    const turn: Turn<T> = { part, isLast, state: 'open' };
    this.#ahead.add(turn);
    if (isLast) this.#last = turn;
    return turn;
  }

  /** Skips what is left of the parts before `goal`, or of all. False if it must wait. */
  skipTo(goal?: Turn<unknown>): boolean {
    if (this.#ahead.size === 0) return true;
    for (const turn of this.#ahead) {
      if (turn === goal) break;
      if (turn.state === 'open') turn.state = turn.part.isComplete ? 'over' : 'skipped';
      let isPassed = true;
      try {
        isPassed = turn.part.passOver();
      } finally {
        if (isPassed) this.#ahead.delete(turn);
      }
      if (!isPassed) return false;
    }
    return true;
  }

  /** The part has reached its end or an error, and leaves nothing to skip. */
  end(turn: Turn<unknown>): void {
    turn.state = 'over';
    this.#ahead.delete(turn);
  }
}

function overlap(caller: string): ChunkwiseError {
  return new ChunkwiseError(
    'OVERLAPPING_READ',
    `${caller}: another read of this reader is in progress. Await each one before starting the next`,
  );
}

/** The run of a part's Flow. */
export class TurnCursor<T> extends ResourceCursor<T> {
  readonly #supply: Supply;
  readonly #turns: Turns;
  readonly #turn: Turn<T>;
  readonly #caller: string;
  #isFirstInLine = false;

  constructor(supply: Supply, turns: Turns, turn: Turn<T>, caller: string, wake: Wake) {
    // The stages of one flow share a wake, and the holder is known by it.
    super(() => wake());
    this.#supply = supply;
    this.#turns = turns;
    this.#turn = turn;
    this.#caller = caller;
  }

  protected step(): Polled<T> {
    const turns = this.#turns;
    const turn = this.#turn;
    if (turn.state === 'over') return DONE;
    if (turn.state === 'skipped') {
      throw new ChunkwiseError(
        'PART_SKIPPED',
        `${this.#caller}: the reader has moved on. Read this flow before the next call on the reader`,
      );
    }
    if (turns.holder !== undefined && turns.holder !== this.wake) throw overlap(this.#caller);
    turns.holder = this.wake;
    if (!this.#supply.isReady()) return WAIT;
    this.#isFirstInLine ||= turns.skipTo(turn);
    const value = this.#isFirstInLine ? this.#next() : WAIT;
    if (value === WAIT) return WAIT;
    turns.holder = undefined;
    this.#supply.pace.tick();
    return value;
  }

  protected release(outcome: Outcome): Closing {
    const { part, isLast, state } = this.#turn;
    if (this.#turns.holder === this.wake) this.#turns.holder = undefined;
    const closed = finalize(outcome, () => part.close?.());
    return isLast && state === 'open' ? andThen(closed, (result) => this.#supply.stop(result)) : closed;
  }

  #next(): Polled<T> {
    const turn = this.#turn;
    try {
      const value = turn.part.next();
      if (value !== DONE) return value;
    } catch (error) {
      this.#turns.end(turn);
      throw error;
    }
    this.#turns.end(turn);
    if (turn.part.hasStopped) this.finish(STOPPED);
    return DONE;
  }
}
