// A WebSocket echo server. node:http reads the opening handshake, and hands the socket over.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { readCommandLine, wholeNumber } from '../command-line.ts';
import { echo } from './echo.ts';

const USAGE = 'Usage: npx tsx samples/websocket-echo/main.ts [--port 8080]';
const { flags } = readCommandLine(USAGE, { port: { type: 'string' } });

/** RFC 6455, section 4.2.2. */
const KEY_SUFFIX = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';

const server = createServer((_, response) => {
  response.writeHead(426, { upgrade: 'websocket' }).end('This is a WebSocket echo server.\n');
});

server.on('upgrade', ({ headers }, socket, head) => {
  const key = headers['sec-websocket-key'];
  if (headers.upgrade?.toLowerCase() !== 'websocket' || headers['sec-websocket-version'] !== '13' || !key) {
    socket.on('error', () => {});
    socket.end('HTTP/1.1 400 Bad Request\r\nSec-WebSocket-Version: 13\r\n\r\n', () => socket.destroy());
    return;
  }
  const accept = createHash('sha1').update(`${key}${KEY_SUFFIX}`).digest('base64');
  socket.write(
    'HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n' +
      `Sec-WebSocket-Accept: ${accept}\r\n\r\n`,
  );
  // The first frames may have come in the same chunk as the request.
  socket.unshift(head);
  echo(socket).catch((error) => console.error(`A connection failed: ${error.message}`));
});

await once(server.listen(wholeNumber('--port', flags.port ?? '8080'), '127.0.0.1'), 'listening');
console.log(`Echoing at ws://127.0.0.1:${(server.address() as AddressInfo).port}`);
