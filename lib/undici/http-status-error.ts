import { ChunkwiseError } from '../base/errors.ts';

/** A server answered with a status other than success. Its `code` is `HTTP_STATUS`. */
export class HttpStatusError extends ChunkwiseError {
  override name = 'HttpStatusError';
  /** The status of the response. */
  declare readonly status: number;
  /** The headers of the response. */
  declare readonly headers: Headers;
  /** The first 4 KiB of the response's body, or as much as arrived within a second, as text. */
  declare readonly body: string;

  /** @internal */
  constructor(message: string, details: { status: number; headers: Headers; body: string }) {
    super('HTTP_STATUS', message, details);
  }
}
