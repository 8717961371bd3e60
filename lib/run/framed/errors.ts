import { ChunkwiseError } from '../../base/errors.ts';

export function connectionClosed(message: string, cause?: unknown): ChunkwiseError {
  return new ChunkwiseError('CONNECTION_CLOSED', message, cause === undefined ? undefined : { cause });
}

export function closeTimedOut(milliseconds: number): ChunkwiseError {
  return new ChunkwiseError(
    'CLOSE_TIMEOUT',
    `The peer had not taken all that was sent ${milliseconds} ms after close(). To wait longer, raise closeTimeout`,
    { limit: 'closeTimeout' },
  );
}

export function tooManyUnclaimed(limit: 'maxUnclaimed' | 'maxRecordBytes', amount: string): ChunkwiseError {
  return new ChunkwiseError(
    'LIMIT_EXCEEDED',
    `More than ${amount} came before the reply, and nothing reads them. ` +
      `Read "messages" while the request waits, or raise ${limit}`,
    { limit },
  );
}

export function heldUpByCallbacks(): ChunkwiseError {
  return new ChunkwiseError(
    'LIMIT_EXCEEDED',
    'The reply cannot be read, since too many async callbacks such as onBadRecord are at work. ' +
      'If they make requests, they must not wait for the replies',
  );
}
