import { ignore } from '../../base/promises.ts';
import { Queue } from '../../base/queue.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, ENDED, failed, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';

interface Branch<T> {
  /** What the other branch has read and this one has not. Gone once this branch is closed. */
  backlog: Queue<T> | undefined;
  wake: Wake;
  isWaiting: boolean;
}

/** One run of an input, read by two branches. The one ahead waits while the other is `maxBuffered` behind. */
export class Tee<T> {
  /** Set once the input has ended or failed. */
  inputOutcome: Outcome | undefined;
  /** The branch that is waiting for the other to catch up. */
  blocked: number | undefined;
  readonly #input: Cursor<T>;
  readonly #maxBuffered: number;
  readonly #onBlocked: Wake;
  readonly #branches = [0, 1].map(
    (): Branch<T> => ({ backlog: new Queue(), wake: ignore, isWaiting: false }),
  );

  /** A generator reads its branch outside any poll, so only `onBlocked` tells the owner of a block. */
  constructor(input: Plan<T>, maxBuffered: number, onBlocked: Wake = ignore) {
    this.#onBlocked = onBlocked;
    this.#maxBuffered = maxBuffered;
    this.#input = input.open(() => {
      for (const branch of this.#branches) this.#rouse(branch);
    });
  }

  branch(side: number): Plan<T> {
    return oneShot((wake) => {
      this.#branches[side].wake = wake;
      return { poll: () => this.#poll(side), close: (outcome) => this.#close(side, outcome) };
    });
  }

  #poll(side: number): Polled<T> {
    const own = this.#branches[side];
    const other = this.#branches[1 - side];
    own.isWaiting = false;
    if (own.backlog === undefined) return WAIT;
    if (own.backlog.length > 0) {
      this.#rouse(other);
      return own.backlog.shift();
    }
    if (this.inputOutcome !== undefined) {
      throwIfFailed(this.inputOutcome);
      return DONE;
    }
    // Set before the poll, during which the input may wake.
    own.isWaiting = true;
    if (other.backlog !== undefined && other.backlog.length >= this.#maxBuffered) {
      if (this.blocked !== side) this.#onBlocked();
      this.blocked = side;
      return WAIT;
    }
    try {
      const value = this.#input.poll();
      if (value === WAIT) return WAIT;
      if (value === DONE) this.inputOutcome = ENDED;
      else other.backlog?.push(value);
      own.isWaiting = false;
      this.#rouse(other);
      return value;
    } catch (error) {
      this.inputOutcome = failed(error);
      this.#rouse(other);
      throw error;
    }
  }

  #close(side: number, outcome: Outcome): Closing {
    const other = this.#branches[1 - side];
    this.#branches[side].backlog = undefined;
    if (other.backlog === undefined) return this.#input.close(outcome);
    this.#rouse(other);
    return outcome;
  }

  #rouse(branch: Branch<T>): void {
    if (!branch.isWaiting) return;
    branch.isWaiting = false;
    if (this.blocked === this.#branches.indexOf(branch)) this.blocked = undefined;
    branch.wake();
  }
}
