import { DONE, isValue, type Plan, type Polled, type Wake } from '../../cursor/cursor.ts';
import { type Callback, callbackPlan } from './callbacks.ts';
import { Operator } from './operator.ts';

/** Stops its input at the poll after the last value, which may need the input's resources while it is in use. */
class TakeCursor<T> extends Operator<T, T> {
  #remaining: number;

  constructor(input: Plan<T>, count: number, wake: Wake) {
    super(input, wake);
    this.#remaining = count;
  }

  protected step(): Polled<T> {
    if (this.#remaining === 0) return DONE;
    const value = this.input.poll();
    if (isValue(value)) this.#remaining--;
    return value;
  }
}

export function takePlan<T>(input: Plan<T>, count: number): Plan<T> {
  return { open: (wake) => new TakeCursor(input, count, wake) };
}

export function takeWhilePlan<T>(input: Plan<T>, test: Callback<T, unknown>): Plan<T> {
  return takePlan(
    callbackPlan<T, unknown, T>(input, test, (passed, value) => (passed ? value : DONE)),
    Infinity,
  );
}
