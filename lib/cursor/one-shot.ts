import { ChunkwiseError } from '../base/errors.ts';
import type { Cursor, Plan } from './cursor.ts';

/** What a second run of a source that can be read only once gets. */
export const USED: Cursor<never> = {
  poll() {
    throw new ChunkwiseError(
      'ALREADY_USED',
      'This flow reads a stream or an iterator, which can be read only once. ' +
        'To run it again, pass flow() a function that makes the source.',
    );
  },
  close: (outcome) => outcome,
};

/** A plan for a source that is already open: the first run takes it, and later runs fail. */
export function oneShot<T>(open: Plan<T>['open'], canKeep = false): Plan<T> {
  let taken = false;
  return {
    canKeep,
    open(wake, keep) {
      if (taken) return USED;
      taken = true;
      return open(wake, keep);
    },
  };
}
