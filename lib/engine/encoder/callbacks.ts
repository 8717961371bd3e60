// Runs the callbacks of a grammar on a value that is to be written.

import { synchronous } from '../../base/synchronous.ts';
import { differenceOf } from './equality.ts';
import { because, type Refusal, rethrowIfFatal, show } from './refusal.ts';

/** Stands for the result of a `map` whose inverse does not lead back to the value. */
export class NotInvertible {
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    this.refusal = refusal;
  }
}

/** `from(value)`, or a NotInvertible. A choice offers its value to every option, so `from` may well throw. */
export function invert(
  from: (value: unknown) => unknown,
  to: ((value: unknown) => unknown) | undefined,
  value: unknown,
): unknown {
  try {
    const inner = synchronous('map: the inverse', from(value));
    const difference = to && differenceOf(value, to(inner));
    if (difference === undefined) return inner;
    const reason = () => `the functions of map() would turn it into ${show(difference.found)}`;
    return new NotInvertible({ path: difference.path, reason });
  } catch (error) {
    rethrowIfFatal(error);
    const reason = () =>
      `a function of map() refused ${show(value)} (${Object(error).message ?? show(error)})`;
    return new NotInvertible(because(reason, error));
  }
}

export function passes(test: (value: unknown) => unknown, value: unknown): unknown {
  return synchronous('filter: the test', test(value));
}
