import { type Cursor, DONE, type Plan, type Polled, ResourceCursor, type Wake } from '../../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome, stopAll } from '../../cursor/outcome.ts';

/** A stage with one input, which it may leave unfinished. Its end stops that input before it is reported. */
export abstract class Operator<I, O> extends ResourceCursor<O> {
  protected readonly input: Cursor<I>;

  constructor(input: Plan<I>, wake: Wake) {
    super(wake);
    this.input = input.open(wake);
  }

  protected release(outcome: Outcome): Closing {
    return stopAll([this.input], outcome);
  }
}

/** An operator that holds values, and so delivers them before the end or the error of its input. */
export abstract class HoldingOperator<I, O> extends Operator<I, O> {
  /** Set once the input has ended or failed. */
  protected inputOutcome: Outcome | undefined;

  /** As `input.poll`, but a failure is DONE too. */
  protected pollInput(): Polled<I> {
    try {
      const value = this.input.poll();
      if (value === DONE) this.inputOutcome = ENDED;
      return value;
    } catch (error) {
      this.inputOutcome = failed(error);
      return DONE;
    }
  }
}
