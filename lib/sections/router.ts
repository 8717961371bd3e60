// Gives matched and unmatched values to pipes, and keeps the order. A pipe that asks for a value is taken to have
// yielded all that comes of the earlier ones, so the next event is read only when every pipe is asking or is over.

import { ignore } from '../base/promises.ts';
import { type Cursor, DONE, isValue, type Plan, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { oneShot } from '../cursor/one-shot.ts';
import { type Closing, ENDED, type Outcome, stopAll, throwIfFailed } from '../cursor/outcome.ts';
import { Flow, type Pipe } from '../flow/flow.ts';
import { HoldingOperator } from '../flow/operators/operator.ts';
import { planOf } from '../streams/source.ts';
import { CLOSE, OPEN } from './events.ts';

export type AnyPipe = Pipe<never, unknown>;

export interface Routes {
  readonly matched: AnyPipe;
  /** Without one, unmatched values go straight to the output. */
  readonly unmatched?: AnyPipe;
  /** Whether each section gets a run of its own. */
  readonly isFresh?: boolean;
}

/** One run of a pipe, whose input is handed to it a value at a time. */
class PipeRun {
  readonly output: Cursor<unknown>;
  inputOutcome: Outcome | undefined;
  readonly #wake: Wake;
  #wakeInput: Wake = ignore;
  #offered: unknown = WAIT;
  #isAsking = false;
  #isAwake = true;
  #isOver = false;

  constructor(pipe: AnyPipe, wake: Wake) {
    this.#wake = wake;
    const input = oneShot<never>((wakeInput) => {
      this.#wakeInput = wakeInput;
      return { poll: () => this.#take() as never, close: (outcome) => this.#closeInput(outcome) };
    });
    this.output = planOf(new Flow(input).pipe(pipe)).open(() => {
      this.#isAwake = true;
      wake();
    });
  }

  get isBusy(): boolean {
    return !this.#isAsking && !this.#isOver;
  }

  /** A pipe that is over takes no more, as after `take`. */
  offer(value: unknown): void {
    if (this.#isOver) return;
    this.#offered = value;
    this.#resume();
  }

  end(outcome: Outcome): void {
    this.inputOutcome = outcome;
    this.#resume();
  }

  /** A value, or WAIT. */
  poll(): unknown {
    if (this.#isOver || !this.#isAwake) return WAIT;
    this.#isAwake = false;
    try {
      const value = this.output.poll();
      if (value !== WAIT) this.#isAwake = true;
      if (value !== DONE) return value;
    } catch (error) {
      // The input's own error waits until the other pipe has also given up what it holds.
      if (this.inputOutcome?.reason !== 'error' || this.inputOutcome.error !== error) throw error;
    }
    this.#isOver = true;
    return WAIT;
  }

  #resume(): void {
    this.#isAsking = false;
    this.#isAwake = true;
    this.#wakeInput();
  }

  #take(): unknown {
    const value = this.#offered;
    this.#offered = WAIT;
    if (value !== WAIT) return value;
    if (this.inputOutcome !== undefined) {
      throwIfFailed(this.inputOutcome);
      return DONE;
    }
    if (!this.#isAsking) {
      this.#isAsking = true;
      this.#wake();
    }
    return WAIT;
  }

  /** What a pipe yields after it has stopped reading belongs here too, so the router waits for its end. */
  #closeInput(outcome: Outcome): Outcome {
    this.#isAsking = false;
    return outcome;
  }
}

export class Router extends HoldingOperator<unknown, unknown> {
  readonly #routes: Routes;
  #matched: PipeRun | undefined;
  #unmatched: PipeRun | undefined;
  #isInside = false;

  constructor(events: Plan<unknown>, routes: Routes, wake: Wake) {
    super(events, wake);
    this.#routes = routes;
  }

  protected step(): Polled<unknown> {
    while (!this.isFinished) {
      for (const run of [this.#matched, this.#unmatched]) {
        const value = run === undefined ? WAIT : run.poll();
        if (value !== WAIT) return value;
      }
      if (this.isFinished || this.#matched?.isBusy || this.#unmatched?.isBusy) break;
      if (this.inputOutcome !== undefined) {
        if (this.#endNextRun(this.inputOutcome)) continue;
        throwIfFailed(this.inputOutcome);
        return DONE;
      }
      const event = this.pollInput();
      if (event === WAIT || this.isFinished) break;
      if (isValue(event) && !this.#dispatch(event)) return event;
    }
    return WAIT;
  }

  protected override release(outcome: Outcome): Closing {
    const runs = [this.#matched, this.#unmatched].flatMap((run) => run?.output ?? []);
    return stopAll([this.input, ...runs], outcome);
  }

  /** False for a value that no pipe wants. */
  #dispatch(event: unknown): boolean {
    const { matched, unmatched, isFresh } = this.#routes;
    if (event === OPEN) {
      this.#isInside = true;
      // The run for the last section is over, and a pipe has released all that it holds before it says so.
      if (isFresh || this.#matched === undefined) this.#matched = new PipeRun(matched, this.wake);
    } else if (event === CLOSE) {
      this.#isInside = false;
      if (isFresh) this.#matched?.end(ENDED);
    } else if (this.#isInside) {
      this.#matched?.offer(event);
    } else if (unmatched !== undefined) {
      this.#unmatched ??= new PipeRun(unmatched, this.wake);
      this.#unmatched.offer(event);
    } else {
      return false;
    }
    return true;
  }

  /** False if all have ended. A pipe that has had no values runs now, since it may have something to say of that. */
  #endNextRun(outcome: Outcome): boolean {
    const { matched, unmatched, isFresh } = this.#routes;
    const startsUnused = outcome.reason === 'end' && !isFresh;
    if (startsUnused) this.#matched ??= new PipeRun(matched, this.wake);
    if (startsUnused && unmatched !== undefined && this.#matched?.inputOutcome !== undefined) {
      this.#unmatched ??= new PipeRun(unmatched, this.wake);
    }
    const next = [this.#matched, this.#unmatched].find((run) => run && run.inputOutcome === undefined);
    next?.end(outcome);
    return next !== undefined;
  }
}
