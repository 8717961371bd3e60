// Where an HTTP/2 stream, or the request of Node's compatibility API that wraps one, is unlike other Readables.

interface Http2Stream {
  readonly rstCode: number;
  readonly aborted: boolean;
  once(event: string, listener: () => void): unknown;
  destroy(): void;
}

function http2StreamOf(source: object): Http2Stream | undefined {
  const stream = Object((source as { stream?: unknown }).stream ?? source);
  return typeof stream.rstCode === 'number' ? stream : undefined;
}

/** It emits 'end' also when it is reset or loses its connection. */
export function wasReset(source: object): boolean {
  const stream = http2StreamOf(source);
  if (stream === undefined) return false;
  // RFC 9113, 8.1: after a complete response, a server may reset the rest of the request with NO_ERROR.
  return stream.rstCode !== 0 || (stream.aborted && 'respond' in stream);
}

/**
 * Destroying a request leaves its stream open, and the response emits 'finish' only when that closes. So the rest
 * of the request is refused once the response is complete (RFC 9113, 8.1).
 */
export function resetWhenAnswered(source: object): void {
  const stream = http2StreamOf(source);
  if (stream === undefined || stream === source) return;
  // The response's last frame is sent from an immediate that an earlier listener has set. After `close`, the
  // stream would wait for its buffer to be read.
  stream.once('wantTrailers', () => setImmediate(() => stream.destroy()));
}
