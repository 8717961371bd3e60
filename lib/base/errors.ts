/** What an error can say besides its code and its message. */
export type ErrorDetails = Partial<
  Pick<ChunkwiseError, 'cause' | 'offset' | 'limit' | 'status' | 'headers' | 'body'>
>;

/** An error of this library. Branch on `code` and on the other fields; the message is for people. */
export class ChunkwiseError extends Error {
  override name = 'ChunkwiseError';
  readonly code: string;
  /** The number of bytes in the stream before the fault, for an error that has a position. */
  declare readonly offset?: number;
  /** For `LIMIT_EXCEEDED`: the name of the option that sets the limit, such as `'maxRecordBytes'`. */
  declare readonly limit?: string;
  /** For `HTTP_STATUS`: the status of the response. For an UploadError: the status to answer with. */
  declare readonly status?: number;
  /** For `HTTP_STATUS`: the headers of the response. */
  declare readonly headers?: Headers;
  /** For `HTTP_STATUS`: the first 4 KiB of the response's body, or as much as arrived within a second, as text. */
  declare readonly body?: string;

  constructor(code: string, message: string, details?: ErrorDetails) {
    super(message, details);
    this.code = code;
    // An error shows only the fields that apply to it.
    for (const name of ['offset', 'limit', 'status', 'headers', 'body'] as const) {
      if (details?.[name] !== undefined) Object.assign(this, { [name]: details[name] });
    }
  }
}

/** The caller's mistake, as opposed to the input's. */
export function invalidArgument(message: string): TypeError {
  return Object.assign(new TypeError(message), { code: 'INVALID_ARGUMENT' });
}

/** An encoder's refusal of what cannot be written safely. */
export function cannotEncode(message: string, cause?: unknown): ChunkwiseError {
  return new ChunkwiseError('CANNOT_ENCODE', message, cause === undefined ? undefined : { cause });
}

/** Each copy of this package has a symbol of its own, by which it marks its formats. */
export const ownCopy: unique symbol = Symbol('chunkwise.ownCopy');

/** A short rendering of any value, for an error message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null || value instanceof RegExp) return String(value);
  if ('traits' in value && 'open' in value && !(ownCopy in value))
    return 'one from another copy of chunkwise ("npm ls chunkwise" shows the copies, and "npm dedupe" may join them)';
  return `an instance of ${value.constructor?.name || 'Object'}`;
}

/** The error to throw when cleanup fails after `first`: `first` itself, with `later` added to its `suppressed`. */
export function withSuppressed(first: unknown, later: unknown): unknown {
  if (first === later) return first;
  if (typeof first === 'object' && first !== null) {
    const earlier = (first as { suppressed?: unknown }).suppressed ?? [];
    if (Array.isArray(earlier) && Reflect.set(first, 'suppressed', [...earlier, later])) return first;
  }
  const both = new AggregateError([first, later], 'Cleanup failed after an earlier error', { cause: first });
  return Object.assign(both, { code: 'CLEANUP_FAILED' });
}
