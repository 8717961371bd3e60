import { Alarm, aDuration } from '../../base/alarm.ts';
import { checkNoMore } from '../../base/arguments.ts';
import { invalidArgument } from '../../base/errors.ts';
import { checkArgument } from '../../base/options.ts';
import { isWait, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';
import type { Pipe } from '../flow.ts';
import { Operator } from './operator.ts';
import { pipeOf } from './pipe-of.ts';

/** Its clock runs only from a poll that finds nothing, so values do not pile up before a consumer that has stalled. */
class KeepAliveCursor<T, Filler> extends Operator<T, T | Filler> {
  readonly #milliseconds: number;
  readonly #filler: Filler;
  readonly #alarm = new Alarm(this.wake);

  constructor(input: Plan<T>, milliseconds: number, filler: Filler, wake: Wake) {
    super(input, wake);
    this.#milliseconds = milliseconds;
    this.#filler = filler;
  }

  protected step(): Polled<T | Filler> {
    const alarm = this.#alarm;
    const value = this.input.poll();
    if (isWait(value) && !alarm.hasRung) {
      if (!alarm.isSet && !this.isFinished) alarm.set(this.#milliseconds);
      return WAIT;
    }
    alarm.clear();
    return isWait(value) ? this.#filler : value;
  }

  protected override release(outcome: Outcome): Closing {
    this.#alarm.clear();
    return super.release(outcome);
  }
}

/** Adds `value` whenever the input has been silent for `milliseconds`, and ends with the input. For any values. */
export function keepAlive<T, Filler = T>(
  milliseconds: number,
  value: Filler,
  ...extra: []
): Pipe<T, T | Filler> {
  checkNoMore('keepAlive', extra);
  checkArgument('keepAlive', 'milliseconds', milliseconds, aDuration);
  if (value === undefined) throw invalidArgument(`keepAlive: pass the value to add, such as ': ping\\n\\n'`);
  return pipeOf((input, wake) => new KeepAliveCursor(input, milliseconds, value, wake));
}
