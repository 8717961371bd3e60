// A job for threads that are played by the calling one, so that a test can set its format and watch its steps.

import type { Fold, Format } from 'chunkwise';

const job = {
  format: undefined as Format<unknown> | undefined,
  /** What any step has been given, also in a range whose result is never delivered. */
  stepped: [] as unknown[],
  fold: {
    start() {
      const values: unknown[] = [];
      return { step: (value) => values.push(value) + job.stepped.push(value), result: () => values };
    },
  } satisfies Fold<unknown, unknown[]>,
  combine: (earlier: unknown[], later: unknown[]) => earlier.concat(later),
};

export default job;
