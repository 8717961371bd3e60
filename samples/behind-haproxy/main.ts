// An HTTP server that tells each client its own address, although every connection comes from HAProxy.

import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { behindProxy, proxyHeaderOf } from 'chunkwise/server';
import { readCommandLine, wholeNumber } from '../command-line.ts';

const USAGE = `Usage: npx tsx samples/behind-haproxy/main.ts [port]

Tells each client its own address, from behind HAProxy. With the default port, 8081, go on with:
  PORT=8080 BACKEND_PORT=8081 haproxy -db -f samples/behind-haproxy/haproxy.cfg
  curl --interface 127.0.0.2 http://127.0.0.1:8080/`;
const [port = '8081'] = readCommandLine(USAGE, {}, 1).positionals;

const server = createServer((request, response) => {
  const { socket } = request;
  const header = proxyHeaderOf(socket);
  response.setHeader('content-type', 'application/json');
  if (header?.command === 'local') {
    response.end('{"healthy":true}\n');
    return;
  }
  const client = { address: socket.remoteAddress, port: socket.remotePort };
  response.end(`${JSON.stringify({ client, connectedTo: header?.destination })}\n`);
});

behindProxy(server, {
  trust: ['127.0.0.1'],
  onError: (error, socket) => console.error(`Refused ${socket.remoteAddress}: ${error.message}`),
});

server.listen(wholeNumber('The port', port), '127.0.0.1', () => {
  console.log(`Waiting for HAProxy on port ${(server.address() as AddressInfo).port}`);
});
