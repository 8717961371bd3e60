import type { Wake } from './cursor.ts';

/** A Wake that does `work` at once. If it is called while that runs, the work is done again afterwards. */
export function wakeLoop(work: () => void): Wake {
  let isRunning = false;
  let isWoken = false;
  return () => {
    isWoken = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWoken) {
        isWoken = false;
        work();
      }
    } finally {
      isRunning = false;
    }
  };
}
