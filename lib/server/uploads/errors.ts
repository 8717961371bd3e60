import { ChunkwiseError } from '../../base/errors.ts';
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
  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(code, message, options);
    this.status = STATUSES[code] ?? 400;
  }
}

export function overLimit(what: string, name: string, limit: number): UploadError {
  const { code, reason } = limitFault(what, name, limit);
  return new UploadError(code, reason);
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
    return new UploadError(code, (cause as Error).message, { cause });
  }
  return new UploadError('UPLOAD_INTERRUPTED', 'The request broke off before its end', { cause });
}

/** The system's own message has the path in it, and stays in `cause`. */
export function throwStorageError(cause: NodeJS.ErrnoException): never {
  const code = cause.code === 'ENOSPC' || cause.code === 'EDQUOT' ? 'STORAGE_FULL' : 'STORAGE_FAILED';
  throw new UploadError(code, `The upload could not be stored (${cause.code})`, { cause });
}
