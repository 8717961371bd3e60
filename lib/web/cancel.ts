import { failed, type Outcome, STOPPED } from '../cursor/outcome.ts';

/** A consumer cancels with an error when it has failed, and with anything else when it has had enough. */
export function outcomeOfCancel(reason: unknown): Outcome {
  const hasFailed = reason instanceof Error && (reason as { code?: unknown }).code !== 'STOPPED_EARLY';
  return hasFailed ? failed(reason) : STOPPED;
}
