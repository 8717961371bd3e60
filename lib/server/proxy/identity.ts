// Gives a socket the identity of the proxy's client.

import type { Socket } from 'node:net';
import type { ProxyHeader } from '../../formats/proxy-protocol/index.ts';
import { parentOf } from '../../streams/node/private-state.ts';

/** A property rather than a WeakMap, so that it shows through the stand-in that node:http2 gives for a socket. */
const header = Symbol('chunkwise.proxyHeader');

type Identified = Socket & { readonly [header]?: ProxyHeader };

/**
 * The header that came before a connection, given its socket, such as `request.socket`.
 *
 * @example
 * ```ts no-run
 * import { createServer } from 'node:net';
 * import { behindProxy, proxyHeaderOf } from 'chunkwise/server';
 *
 * const server = createServer((socket) => socket.end(`port ${proxyHeaderOf(socket)?.destination?.port}`));
 * behindProxy(server, { trust: ['10.0.0.0/8'] }).listen(8080);
 * ```
 */
export function proxyHeaderOf(socket: Socket): ProxyHeader | undefined {
  return (socket as Identified)[header];
}

export function identify(socket: Socket, received: ProxyHeader): void {
  const { family, source } = received;
  Object.defineProperty(socket, header, { value: received, configurable: true });
  if (source === null || family === 'unix') return;
  // The prototype has getters without setters, so these cannot be assigned.
  Object.defineProperties(socket, {
    remoteAddress: { value: source.address, configurable: true },
    remotePort: { value: source.port, configurable: true },
    remoteFamily: { value: family, configurable: true },
  });
}

/** A TLSSocket asks the system for its peer. */
export function identifyAsParent(socket: Socket): void {
  const parent = parentOf(socket);
  const received = parent && proxyHeaderOf(parent);
  if (received) identify(socket, received);
}
