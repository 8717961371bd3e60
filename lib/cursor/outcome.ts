import { ChunkwiseError, withSuppressed } from '../base/errors.ts';
import { isThenable } from '../base/promises.ts';

/** How a run ended: its input ran out, its consumer had enough, or something failed. */
export type Outcome =
  | { readonly reason: 'end' | 'stop'; readonly error?: undefined }
  | { readonly reason: 'error'; readonly error: unknown };

/** The outcome once cleanup is over. It never rejects: a failed finalizer turns it into an error outcome. */
export type Closing = Outcome | Promise<Outcome>;

export const ENDED: Outcome = Object.freeze({ reason: 'end' });
export const STOPPED: Outcome = Object.freeze({ reason: 'stop' });

/** Not by `instanceof`: zone.js and Bluebird replace the global Promise, and an async function returns the engine's. */
export function isPending(closing: Closing): closing is Promise<Outcome> {
  return (closing as Outcome).reason === undefined;
}

export function failed(error: unknown): Outcome {
  return { reason: 'error', error };
}

export function stoppedEarly(): ChunkwiseError {
  return new ChunkwiseError('STOPPED_EARLY', 'The flow was closed before its end');
}

/** Adds a failure to an outcome. The first error stays the one thrown; later ones join its `suppressed`. */
export function withError(outcome: Outcome, error: unknown): Outcome {
  if (outcome.reason !== 'error') return failed(error);
  const merged = withSuppressed(outcome.error, error);
  return merged === outcome.error ? outcome : failed(merged);
}

/** Runs cleanup that may throw or be async. */
export function finalize(outcome: Outcome, finalizer: (outcome: Outcome) => unknown): Closing {
  try {
    const result = finalizer(outcome);
    if (!isThenable(result)) return outcome;
    return Promise.resolve(result).then(
      () => outcome,
      (error) => withError(outcome, error),
    );
  } catch (error) {
    return withError(outcome, error);
  }
}

/** Sequences two cleanup steps, without a promise unless one of them needs it. */
export function andThen(closing: Closing, next: (outcome: Outcome) => Closing): Closing {
  return isPending(closing) ? closing.then(next) : next(closing);
}

/** Closes each in turn, in constant stack. */
export function closeAll(parts: Iterable<{ close(outcome: Outcome): Closing }>, outcome: Outcome): Closing {
  let closing: Closing = outcome;
  for (const part of parts) closing = andThen(closing, (current) => part.close(current));
  return closing;
}

/** Closes the inputs of a stage. To one that is still open, the end of that stage is an early stop. */
export function stopAll(inputs: Iterable<{ close(outcome: Outcome): Closing }>, outcome: Outcome): Closing {
  const closing = closeAll(inputs, outcome.reason === 'end' ? STOPPED : outcome);
  return andThen(closing, (result) => (result.reason === 'error' ? result : outcome));
}

export function throwIfFailed(outcome: Outcome): void {
  if (outcome.reason === 'error') throw outcome.error;
}
