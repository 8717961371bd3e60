import type { Cursor, Plan, Wake } from '../../cursor/cursor.ts';
import { planOf } from '../../streams/source.ts';
import { Flow, type Pipe } from '../flow.ts';

/** A Pipe from a function that opens its cursor, once for each run. */
export function pipeOf<I, O>(open: (input: Plan<I>, wake: Wake) => Cursor<O>): Pipe<I, O> {
  return (input) => {
    const inputPlan = planOf(input);
    return new Flow({ open: (wake) => open(inputPlan, wake) });
  };
}
