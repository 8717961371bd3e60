import { realTimeout } from '../base/real-timers.ts';

const MOST_MILLISECONDS = 100;

/**
 * Waits for a stream to confirm its close, but not for long. Files and sockets confirm at once; a stream over
 * a blocked generator or an idle pipe, or one branch of a tee, may never, and a cancel must not hang on those.
 */
export function briefly(closing: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const cancel = realTimeout(resolve, MOST_MILLISECONDS);
    closing.then(resolve, reject).finally(cancel);
  });
}
