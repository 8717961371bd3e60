// The request that an HTTP/1 server hands to its handler. Destroying it closes the connection that the answer needs.

import { ignore } from '../../base/promises.ts';
import { refuseKeepAlive, responseOn, serverOf, socketOf } from './private-state.ts';
import { closeInStages, MOST_LINGER_MILLISECONDS } from './socket.ts';

type IncomingMessage = import('node:http').IncomingMessage;
type ServerResponse = import('node:http').ServerResponse;
type Socket = import('node:net').Socket;

export function isServerRequest(stream: object): stream is IncomingMessage {
  const { method, httpVersionMajor } = stream as IncomingMessage;
  return typeof method === 'string' && httpVersionMajor < 2;
}

/**
 * Reads no more of a request, and destroys it once it is answered. If part of its body is still to come, the answer
 * says `Connection: close` and the connection is closed after it. Until then the handler may use `request.socket`.
 */
export function closeRequestWhenAnswered(request: IncomingMessage): void {
  const socket = socketOf(request);
  request.removeAllListeners('data').pause();
  if (socket === undefined || responseOn(socket) === undefined || socket.destroyed) {
    destroyAlone(request);
    return;
  }
  const letGo = holdOpen(socket);
  allowHalfClose(request, socket);
  const close = () => {
    destroyAlone(request);
    if (request.complete || socket.destroyed) letGo();
    else closeInStages(socket);
  };
  whenAnswered(request, socket, close, (response) => {
    if (request.complete || response.headersSent) return ignore;
    refuseKeepAlive(response);
    return markUnreadable(request, socket);
  });
}

/**
 * A client may close its sending side and then wait for the answer. Node's server takes that for the end of the
 * connection as soon as it has read that far, which discarding a request brings about. This leaves time to answer.
 */
export function allowHalfClose(request: IncomingMessage, socket: Socket | null = request.socket): void {
  const server = socket ? serverOf(socket) : undefined;
  if (!socket || !responseOn(socket) || server?.httpAllowHalfOpen !== false) return;
  // The server's own listener runs between these two, so no other connection sees the setting.
  const allow = () => {
    server.httpAllowHalfOpen = true;
  };
  const restore = () => {
    server.httpAllowHalfOpen = false;
    const timer = setTimeout(() => socket.destroy(), MOST_LINGER_MILLISECONDS);
    timer.unref?.();
    socket.once('close', () => clearTimeout(timer));
  };
  socket.prependOnceListener('end', allow).once('end', restore);
  whenAnswered(request, socket, () => socket.removeListener('end', allow).removeListener('end', restore));
}

/** Destroys a request and leaves its connection open. */
export function destroyAlone(request: IncomingMessage): void {
  const { socket } = request;
  request.socket = null as never;
  request.destroy();
  request.socket = socket;
}

/**
 * Calls back when the response is sent or the connection is gone. Those to earlier requests may have to go first.
 * `prepare` gets the response when its turn has come, and returns what undoes its work.
 */
function whenAnswered(
  request: IncomingMessage,
  socket: Socket,
  callback: () => void,
  prepare?: (response: ServerResponse) => () => void,
): void {
  const response = responseOn(socket);
  if (!response || socket.destroyed) {
    callback();
    return;
  }
  const isAnswer = response.req === request;
  const undo = isAnswer ? prepare?.(response) : undefined;
  const next = () => {
    undo?.();
    response.removeListener('finish', next).removeListener('close', next);
    if (isAnswer || responseOn(socket) === response) callback();
    else whenAnswered(request, socket, callback, prepare);
  };
  response.on('finish', next).on('close', next);
}

/**
 * Express's default error handler reads a request to its end before it answers, unless the socket says that it is not
 * readable. That holds until the returned function is called, or the program resumes the request after all.
 */
function markUnreadable(request: IncomingMessage, socket: Socket): () => void {
  if (!socket.readable) return ignore;
  const unmark = () => {
    request.removeListener('resume', unmark);
    socket.readable = true;
  };
  socket.readable = false;
  request.on('resume', unmark);
  return unmark;
}

/**
 * After a response with `Connection: close`, Node's server calls `destroySoon`, and has no option to close in
 * stages. Until the returned function is called, that closes the sending side only.
 */
export function holdOpen(socket: Socket): () => void {
  let isWanted = false;
  const halfClose = () => {
    isWanted = true;
    socket.end();
  };
  socket.destroySoon = halfClose;
  return () => {
    // A pipelined request may have taken the socket over in the meantime.
    if (socket.destroySoon === halfClose) Reflect.deleteProperty(socket, 'destroySoon');
    if (isWanted) socket.destroySoon();
  };
}
