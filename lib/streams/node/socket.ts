// A socket that is destroyed loses the writes that it holds. If bytes are unread in it, the system also answers with a
// reset, and the peer loses what was on its way (RFC 9112, 9.6). So a socket with something to lose is closed in stages.

import { ignore } from '../../base/promises.ts';
import type { Outcome } from '../../cursor/outcome.ts';
import { serverOf, unsentBytes } from './private-state.ts';
import type { NodeStream } from './shapes.ts';

type Socket = import('node:net').Socket;

/** How long a peer may take none of what is left to send, or keep its side open after that. */
export const LINGER_MILLISECONDS = 2000;
/** How long a connection that one side is done with may stay open in all. */
export const MOST_LINGER_MILLISECONDS = 30_000;
/** Up to this much fits the peer's receive window, so it has left us as soon as it is written. */
const SURELY_SENT_BYTES = 64 * 1024;

/** Whether `stream` is a socket whose peer may yet lack something that was written. An abort waits for nothing. */
export function needsFlush(stream: NodeStream, outcome: Outcome): stream is NodeStream & Socket {
  if (!('remoteAddress' in stream && 'bytesWritten' in stream) || stream.destroyed) return false;
  const { name, code } = Object(outcome.error);
  if (['AbortError', 'TimeoutError'].includes(name) && code !== 'STOPPED_EARLY') return false;
  const socket = stream as unknown as Socket;
  // A client may read only once it has sent all, whereas a server that is answering has read what was sent to it.
  const surelyRead = serverOf(socket) ? 0 : SURELY_SENT_BYTES;
  return socket.writableLength > 0 || socket.writableEnded || socket.bytesWritten > surelyRead;
}

/** Sends what was written, and discards what arrives until the peer closes or its time is up. */
export function closeInStages(socket: Socket): void {
  // Whoever read the socket has left. They get no more of it, and must not take its 'end' for that of their input.
  for (const event of ['readable', 'data', 'end']) socket.removeAllListeners(event);
  socket.on('error', ignore).on('data', ignore).resume();
  // A socket that Node's HTTP parser has read believes that a read is pending. An empty push answers that read.
  if (socket.readable) socket.push('');
  socket.end();
  let unsent = unsentBytes(socket);
  let waited = 0;
  const timer = setInterval(() => {
    const before = unsent;
    unsent = unsentBytes(socket);
    waited += LINGER_MILLISECONDS;
    if (unsent === before || waited >= MOST_LINGER_MILLISECONDS) socket.destroy();
  }, LINGER_MILLISECONDS);
  timer.unref?.();
  socket.once('close', () => clearInterval(timer));
}
