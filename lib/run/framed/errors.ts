import { ChunkwiseError } from '../../base/errors.ts';
import type { BacklogLimits } from './backlog.ts';

const WAS_SENT = 'The request has been sent, so the peer may still carry it out';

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

/** With `holdsReplies`, some of the `count` messages that are set aside belong to a `requestMany`. */
export function tooManyUnclaimed(
  count: number,
  limits: BacklogLimits,
  holdsReplies: boolean,
): ChunkwiseError {
  const limit = count > limits.messages ? 'maxUnclaimed' : 'maxRecordBytes';
  const amount =
    limit === 'maxUnclaimed' ? `${limits.messages} messages` : `${limits.bytes} bytes of messages`;
  const remedy = holdsReplies
    ? 'Read the other requestMany to its end first, or use a second connection'
    : 'Read "messages" while the request waits';
  return new ChunkwiseError(
    'LIMIT_EXCEEDED',
    `More than ${amount} came before the reply, and nothing reads them. ${WAS_SENT}. ${remedy}, or raise ${limit}`,
    { limit },
  );
}

export function heldUpByCallbacks(): ChunkwiseError {
  return new ChunkwiseError(
    'LIMIT_EXCEEDED',
    'The reply cannot be read, since too many async callbacks such as onBadRecord are at work. ' +
      `${WAS_SENT}. If the callbacks make requests, they must not wait for the replies`,
  );
}
