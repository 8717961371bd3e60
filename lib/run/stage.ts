import { microtask } from '../base/real-timers.ts';
import { type Cursor, DONE, isValue, type Plan, WAIT, type Wake } from '../cursor/cursor.ts';
import { andThen, type Closing, ENDED, failed, type Outcome } from '../cursor/outcome.ts';
import type { WriteSource } from '../streams/write-source.ts';

/** The readable side of a stream, as a stage sees it. */
export interface StageOutput {
  /** Polls the stage for as many values as there is room for. */
  fill(): void;
  /** The run has ended by itself, and what it held is released. It is not called after `close`. */
  conclude(result: Outcome): void;
}

/**
 * One run between the two sides of a stream. Both adapters drive it.
 *
 * | State   | Meaning                                                          | Next          |
 * | ------- | ---------------------------------------------------------------- | ------------- |
 * | idle    | It waits for a write, or for room in the output.                 | polling       |
 * | polling | The output is taking values.                                     | any           |
 * | woken   | The same, and something has happened since, so it polls again.   | any           |
 * | closed  | The run is over, or its resources are being released.            |               |
 */
export class Stage {
  state: 'idle' | 'polling' | 'woken' | 'closed' = 'idle';
  /** Whether it has ever been polled. */
  hasStarted = false;
  readonly wake: Wake = () => this.#run();
  readonly #source: WriteSource;
  readonly #cursor: Cursor<unknown>;
  readonly #output: StageOutput;
  readonly #signal: AbortSignal | undefined;
  /** Set once the cursor has ended or thrown. */
  #outcome: Outcome | undefined;
  #closing: Closing | undefined;

  constructor(
    source: WriteSource,
    plan: Plan<unknown>,
    output: StageOutput,
    signal: AbortSignal | undefined,
  ) {
    this.#source = source;
    this.#output = output;
    this.#signal = signal;
    // A Pipe opens its input only when it is first polled, which the first write must bring about.
    source.wake = this.wake;
    this.#cursor = plan.open(this.wake);
    if (signal?.aborted) microtask(this.wake);
  }

  /** For the output's `fill`: the next value, or WAIT. */
  poll(): unknown {
    if (this.#outcome !== undefined) return WAIT;
    try {
      const value = this.#cursor.poll();
      if (isValue(value)) return this.#outcome === undefined ? value : WAIT;
      if (value === DONE) this.#outcome ??= ENDED;
    } catch (error) {
      this.fail(error);
    }
    return WAIT;
  }

  /** For a consumer that takes a value itself. After WAIT it must call `wake`, and get the next one by `fill`. */
  pull(): unknown {
    if (this.state !== 'idle') return WAIT;
    this.state = 'polling';
    const value = this.poll();
    this.#rest();
    return value;
  }

  /** Ends the run with an error, once the output has returned. */
  fail(error: unknown): void {
    this.#outcome ??= failed(error);
  }

  /** Releases the run and its source. Every call gets the result of the first. */
  close(outcome: Outcome): Closing {
    if (this.#closing === undefined) {
      this.state = 'closed';
      this.#outcome ??= outcome;
      this.#closing = outcome;
      // A Pipe that never opened its input has not closed it.
      this.#closing = andThen(this.#cursor.close(outcome), (result) => this.#source.close(result));
    }
    return this.#closing;
  }

  #run(): void {
    if (this.state !== 'idle') {
      if (this.state === 'polling') this.state = 'woken';
      return;
    }
    this.hasStarted = true;
    try {
      do {
        this.state = 'polling';
        // An abort does not wait for room in the output.
        if (this.#signal?.aborted) this.fail(this.#signal.reason);
        this.#output.fill();
      } while ((this.state as Stage['state']) === 'woken');
    } catch (error) {
      // A 'data' listener has thrown into the writer. If that catches it, the rest of the chunk must still be parsed.
      microtask(this.wake);
      throw error;
    } finally {
      this.#rest();
    }
    if (this.#outcome !== undefined && this.#closing === undefined) this.#conclude(this.#outcome);
  }

  #rest(): void {
    if (this.#closing === undefined) this.state = 'idle';
  }

  #conclude(outcome: Outcome): void {
    void andThen(this.close(outcome), (result) => {
      this.#output.conclude(result);
      return result;
    });
  }
}
