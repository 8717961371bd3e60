// Where an HTTP/2 stream, or the request of Node's compatibility API that wraps one, is unlike other Readables.

import { nextTurn } from '../../base/next-turn.ts';
import { LINGER_MILLISECONDS } from './socket.ts';

type Http2Stream = import('node:http2').Http2Stream;

function http2StreamOf(source: object): Http2Stream | undefined {
  const stream = ((source as { stream?: unknown }).stream ?? source) as Http2Stream;
  return typeof stream.rstCode === 'number' ? stream : undefined;
}

/** The server's end of the exchange that `source` reads, if it is one of HTTP/2. */
export function serverStreamOf(source: object): Http2Stream | undefined {
  const stream = http2StreamOf(source);
  return stream !== undefined && 'respond' in stream ? stream : undefined;
}

/** It emits 'end' also when it is reset or loses its connection. */
export function wasReset(source: object): boolean {
  const stream = http2StreamOf(source);
  if (stream === undefined) return false;
  // RFC 9113, 8.1: after a complete response, a server may reset the rest of the request with NO_ERROR.
  return stream.rstCode !== 0 || (stream.aborted && 'respond' in stream);
}

/** Reads no more of a request, and refuses the rest of it once the response is complete (RFC 9113, 8.1). */
export function resetWhenAnswered(stream: Http2Stream): void {
  if (stream.destroyed) return;
  // Node gives the stream an 'end' as it closes, which would say that the request was read whole.
  stream.removeAllListeners('data').removeAllListeners('end').pause();
  // A reset would overtake the last frame, which leaves a few turns after its event. After `close()` the stream would
  // wait for its buffer to be read.
  const resetIfSent = (turns = 4) =>
    nextTurn(() => {
      if (stream.state.localClose) stream.destroy();
      else if (turns > 1) resetIfSent(turns - 1);
    });
  const onFinish = () => {
    resetIfSent();
    // Flow control may hold the last frame back, and no event says when it has left.
    const timer = setTimeout(() => stream.destroy(), LINGER_MILLISECONDS);
    timer.unref?.();
    stream.once('close', () => clearTimeout(timer));
  };
  stream.once('wantTrailers', resetIfSent);
  if (stream.writableFinished) onFinish();
  else stream.once('finish', onFinish);
}
