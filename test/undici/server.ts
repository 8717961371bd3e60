import { once } from 'node:events';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

/** A loopback server for the current test. Each request goes to the next handler, and the last takes the rest. */
export async function serve(...handlers: Handler[]) {
  const requests: IncomingHttpHeaders[] = [];
  const server = createServer((request, response) => {
    handlers[Math.min(requests.push(request.headers), handlers.length) - 1](request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/data`, requests, server };
}

interface Behaviour {
  /** Default: a strong ETag. */
  readonly headers?: OutgoingHttpHeaders;
  /** Closes the connection after this many bytes of the body. */
  readonly dropAfter?: number;
  readonly ignores?: 'range' | 'if-range';
  /** Sends no Content-Length, and no total in Content-Range. */
  readonly hidesSize?: boolean;
  /** Answers a range request with at most this many bytes. */
  readonly longestRange?: number;
}

/** Serves `content` by the rules for range requests, except as `behaviour` says. */
export function resource(content: Buffer, behaviour: Behaviour = {}): Handler {
  const { headers = { etag: '"one"' }, dropAfter, ignores, hidesSize, longestRange = Infinity } = behaviour;
  return (request, response) => {
    const condition = ignores === 'if-range' ? undefined : request.headers['if-range'];
    const holds = condition === undefined || condition === (headers.etag ?? headers['last-modified']);
    const range =
      holds && ignores !== 'range' ? request.headers.range?.match(/^bytes=(\d+)-(\d*)$/) : undefined;
    let body = content;
    if (range) {
      const start = Number(range[1]);
      if (start >= content.length) {
        response.writeHead(416, hidesSize ? {} : { 'content-range': `bytes */${content.length}` }).end();
        return;
      }
      body = content.subarray(start, Math.min(start + longestRange, Number(range[2] || Infinity) + 1));
      response.setHeader(
        'content-range',
        `bytes ${start}-${start + body.length - 1}/${hidesSize ? '*' : content.length}`,
      );
    }
    response.writeHead(
      range ? 206 : 200,
      hidesSize ? headers : { ...headers, 'content-length': body.length },
    );
    if (dropAfter === undefined) response.end(body);
    else {
      response.flushHeaders();
      response.write(body.subarray(0, dropAfter), () => request.socket.end());
    }
  };
}

export function status(code: number, headers: OutgoingHttpHeaders = {}): Handler {
  return (_, response) => response.writeHead(code, headers).end();
}

/** Writes `start` to the socket as it is. A moment later it writes `rest` and closes the connection, or resets it. */
export function raw(start: string, rest: string | Buffer = ''): Handler {
  return ({ socket }) => {
    socket.write(start, () =>
      setTimeout(() => (rest === 'reset' ? socket.resetAndDestroy() : socket.end(rest)), 30),
    );
  };
}
