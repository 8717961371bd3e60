import type { Plan } from './cursor.ts';
import { alreadyUsed, oneShot } from './one-shot.ts';
import { failed } from './outcome.ts';
import { type Run, RunIterator } from './run.ts';
import { withFinalizer } from './scope.ts';

const PREFETCH_USED = /* @__PURE__ */ alreadyUsed(
  'The flow that prefetch() gives can be read only once. To run it again, call prefetch() again.',
);

/** Runs `input` up to its first value or its end, and gives a plan that goes on with that run. */
export async function prefetchPlan<T>(
  input: Plan<T>,
  start: (plan: Plan<T>) => Run<T>,
  signal: AbortSignal | undefined,
): Promise<Plan<T>> {
  // Not `withSignal`, which closes only its cursors. A run that nobody reads would stay among the open ones of its Flow.
  const abort = () => void run.interrupt(failed(signal?.reason));
  const run = start(withFinalizer(input, () => signal?.removeEventListener('abort', abort)));
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort);

  const first = await new RunIterator(run).next();
  const held = first.done ? [] : [first.value];
  const open: Plan<T>['open'] = (wake) => {
    run.onWake = wake;
    return {
      poll: () => (held.length > 0 && !run.isClosed ? (held.pop() as T) : run.poll()),
      close: (outcome) => run.close(outcome),
    };
  };
  return oneShot(open, false, PREFETCH_USED);
}
