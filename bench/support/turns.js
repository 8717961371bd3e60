// How a contender gets its input and is timed. This also runs in browsers.

import { median } from './median.js';

export const WARM_UP_MILLISECONDS = 500;
export const TURN_MILLISECONDS = 40;

export function cut(bytes, size = 65536) {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += size) chunks.push(bytes.subarray(start, start + size));
  return chunks;
}

/** The median time of the runs that start within `milliseconds`, of which there is at least one. */
export async function timeRuns(run, milliseconds, reportsTime = false) {
  const times = [];
  const deadline = performance.now() + milliseconds;
  do {
    const start = performance.now();
    const reported = await run();
    times.push(reportsTime ? reported : performance.now() - start);
  } while (performance.now() < deadline);
  return median(times);
}
