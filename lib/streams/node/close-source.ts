// The one place that knows what a Node stream needs when a run leaves it half read.

import type { Outcome } from '../../cursor/outcome.ts';
import { briefly } from '../briefly.ts';
import { destroyStream, ignoreErrors, nextClose } from './destroy.ts';
import { resetWhenAnswered, serverStreamOf } from './http2.ts';
import { closeRequestWhenAnswered, isServerRequest } from './server-request.ts';
import type { NodeSource } from './shapes.ts';
import { closeInStages, needsFlush } from './socket.ts';

const closing = /* @__PURE__ */ new WeakSet<object>();

/** Closes a source without losing what goes the other way: the answer to a request, or the writes to a socket. */
export async function closeSource(stream: NodeSource, outcome: Outcome): Promise<void> {
  if (closing.has(stream)) return;
  closing.add(stream);
  ignoreErrors(stream);
  const http2Stream = serverStreamOf(stream);
  if (http2Stream !== undefined) {
    resetWhenAnswered(http2Stream);
    // Destroying the request of the compatibility API leaves its stream open.
    if ((stream as object) !== http2Stream) stream.destroy?.();
  } else if (isServerRequest(stream)) {
    closeRequestWhenAnswered(stream);
  } else if (needsFlush(stream, outcome)) {
    closeInStages(stream);
    await briefly(nextClose(stream));
  } else {
    await destroyStream(stream, outcome);
  }
}
