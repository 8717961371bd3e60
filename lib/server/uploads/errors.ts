import { ChunkwiseError, type ErrorDetails } from '../../base/errors.ts';
import { limitFault, ParseError } from '../../engine/parse-error.ts';

const STATUSES: Readonly<Record<string, number>> = {
  PART_REFUSED: 403,
  IDLE_TIMEOUT: 408,
  TOO_SLOW: 408,
  LIMIT_EXCEEDED: 413,
  NOT_MULTIPART: 415,
  UNSUPPORTED_ENCODING: 415,
  STORAGE_FAILED: 500,
  STORAGE_FULL: 507,
};

/** An upload was not received. The message names nothing of the server but its options, so a client may see it. */
export class UploadError extends ChunkwiseError {
  override name = 'UploadError';
  /** The HTTP status to answer with. */
  override readonly status: number;

  /** @internal */
  constructor(code: string, message: string, details?: ErrorDetails) {
    super(code, message, details);
    this.status = STATUSES[code] ?? 400;
  }
}

export function overLimit(what: string, name: string, limit: number): UploadError {
  const { code, reason } = limitFault(
    what,
    name === 'policy' ? 'the size that the policy allows' : name,
    limit,
  );
  return new UploadError(code, reason, { limit: name });
}

/** What to throw for a failure to read or parse the request. */
export function readingError(cause: unknown, maxTotalBytes: number): unknown {
  const { code } = Object(cause);
  if (code === 'INVALID_ARGUMENT') return cause;
  // The parser's limits are ParseErrors, so this one is from `limitBytes`.
  if (code === 'LIMIT_EXCEEDED' && !(cause instanceof ParseError)) {
    return overLimit('The request', 'maxTotalBytes', maxTotalBytes);
  }
  if (cause instanceof ParseError || code === 'IDLE_TIMEOUT' || code === 'TOO_SLOW') {
    const { message, limit } = cause as ChunkwiseError;
    return new UploadError(code, message, { cause, limit });
  }
  return new UploadError('UPLOAD_INTERRUPTED', 'The request broke off before its end', { cause });
}

/** The system's own message has the path in it, and stays in `cause`. */
export function storageError(cause: unknown): UploadError {
  const { code } = cause as NodeJS.ErrnoException;
  const isFull = code === 'ENOSPC' || code === 'EDQUOT';
  return new UploadError(
    isFull ? 'STORAGE_FULL' : 'STORAGE_FAILED',
    `The upload could not be stored (${code})`,
    { cause },
  );
}
