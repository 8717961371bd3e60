import { ChunkwiseError } from '../base/errors.ts';

/** To `destroy`, a falsy error means none. */
export function asError(error: unknown): Error {
  return (
    (error as Error) ||
    new ChunkwiseError('FALSY_ERROR', `The stream failed with ${String(error)}`, { cause: error })
  );
}
