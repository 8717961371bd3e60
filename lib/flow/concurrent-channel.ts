// One channel of a dynamic pipeline whose steps work at the same time. Each step reads a bounded queue and writes the
// next, so it sees the same values in the same order as when one function runs at a time. An error travels down the
// queues behind the values before it.

import { Queue } from '../base/queue.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome, stopAll, throwIfFailed } from '../cursor/outcome.ts';
import { concatPlan } from '../streams/source.ts';

/** The most values that wait between two steps. */
const QUEUE_LENGTH = 16;

/** Makes the output of the step at `index` from its input, or returns undefined while there is no such step. */
export type StepAt = (index: number, input: Plan<unknown>) => Plan<unknown> | undefined;

/** A step at work. As a plan, it is the reading end of its queue, and has nothing to release. */
class ChannelStep implements Plan<unknown> {
  readonly cursor: Cursor<unknown>;
  readonly #queue = new Queue<unknown>();
  readonly #schedule: Wake;
  #isScheduled = false;
  /** Set once the step has ended or failed. */
  #outcome: Outcome | undefined;
  #wakeReader: Wake;

  constructor(output: Plan<unknown>, ready: Queue<ChannelStep>, wake: Wake) {
    this.#wakeReader = wake;
    this.#schedule = () => {
      if (this.#isScheduled) return;
      this.#isScheduled = true;
      ready.push(this);
      wake();
    };
    this.cursor = output.open(this.#schedule);
    this.#schedule();
  }

  open(wake: Wake): Cursor<unknown> {
    this.#wakeReader = wake;
    return { poll: () => this.take(), close: (outcome) => outcome };
  }

  take(): Polled<unknown> {
    if (this.#queue.length === QUEUE_LENGTH) this.#schedule();
    if (this.#queue.length > 0) return this.#queue.shift();
    if (this.#outcome === undefined) return WAIT;
    throwIfFailed(this.#outcome);
    return DONE;
  }

  /** Runs the step until it has to wait, or its queue is full. */
  fill(): void {
    this.#isScheduled = false;
    while (this.#outcome === undefined && this.#queue.length < QUEUE_LENGTH) {
      try {
        const value = this.cursor.poll();
        if (value === WAIT) return;
        if (value === DONE) this.#outcome = ENDED;
        else this.#queue.push(value);
      } catch (error) {
        this.#outcome = failed(error);
      }
      this.#wakeReader();
    }
  }
}

/** Yields what the last step passes on. The steps may grow in number between two polls. */
export class ConcurrentChannel extends ResourceCursor<unknown> {
  readonly #stepAt: StepAt;
  readonly #ready = new Queue<ChannelStep>();
  /** The input, and then a stage for each step. */
  readonly #stages: ChannelStep[];

  constructor(input: Plan<unknown>, stepAt: StepAt, wake: Wake) {
    super(wake);
    this.#stepAt = stepAt;
    // As a sequence, the input is closed before its end is passed on.
    this.#stages = [new ChannelStep(concatPlan([input]), this.#ready, wake)];
  }

  protected step(): Polled<unknown> {
    const last = this.#extend();
    do {
      // Every step gets its turn before a value leaves, so that all are at work while the consumer is.
      for (let turns = this.#ready.length; turns > 0 && !this.isFinished; turns--) this.#ready.shift().fill();
      const value = this.isFinished ? DONE : last.take();
      if (value !== WAIT) return value;
    } while (this.#ready.length > 0);
    return WAIT;
  }

  protected release(outcome: Outcome): Closing {
    return stopAll(this.#stages.map((stage) => stage.cursor).reverse(), outcome);
  }

  #extend(): ChannelStep {
    const stages = this.#stages;
    for (;;) {
      const last = stages[stages.length - 1];
      const output = this.#stepAt(stages.length - 1, last);
      if (output === undefined) return last;
      stages.push(new ChannelStep(output, this.#ready, this.wake));
    }
  }
}
