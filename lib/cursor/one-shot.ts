import { ChunkwiseError } from '../base/errors.ts';
import type { Cursor, Plan } from './cursor.ts';

/** The cursor of a source whose content is gone, and must not be taken for empty. */
export function alreadyUsed(message: string): Cursor<never> {
  return {
    poll() {
      throw new ChunkwiseError('ALREADY_USED', message);
    },
    close: (outcome) => outcome,
  };
}

/** What a second run of a source that can be read only once gets. */
export const USED: Cursor<never> = /* @__PURE__ */ alreadyUsed(
  'This flow reads a stream or an iterator, which can be read only once. ' +
    'To run it again, pass flow() a function that makes the source.',
);

/** A plan for a source that is already open: the first run takes it, and later runs fail. */
export function oneShot<T>(open: Plan<T>['open'], canKeep = false, used: Cursor<never> = USED): Plan<T> {
  let taken = false;
  return {
    canKeep,
    open(wake, keep) {
      if (taken) return used;
      taken = true;
      return open(wake, keep);
    },
  };
}
