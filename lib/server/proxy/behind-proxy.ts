import { Server, type Socket } from 'node:net';
import { Alarm, aDuration } from '../../base/alarm.ts';
import { checkNoMore } from '../../base/arguments.ts';
import { ChunkwiseError, invalidArgument } from '../../base/errors.ts';
import { aFunction, checkArgument, checkOptions, type Rules, rule } from '../../base/options.ts';
import { ignore } from '../../base/promises.ts';
import { proxyHeader } from '../../formats/proxy-protocol/index.ts';
import { createReader } from '../../run/reader/index.ts';
import { identify, identifyAsParent } from './identity.ts';
import { someTrustedPeers, type TrustedPeers, trustCheckOf } from './trust.ts';

/** Options of `behindProxy`. */
export interface BehindProxyOptions {
  /** Whoever may send a header can claim any address, so there is no default. */
  readonly trust: TrustedPeers;
  /** The milliseconds from connecting to the end of the header. 5,000 by default. */
  readonly headerTimeout?: number;
  /** Told of each connection that is closed instead of served. By default, one process warning for each code. */
  readonly onError?: (error: Error & { code?: string }, socket: Socket) => void;
}

const CALLER = 'behindProxy';
/** The specification asks for at least 3 seconds, which covers one retransmission. */
const HEADER_TIMEOUT = 5000;

const rules: Rules<BehindProxyOptions> = {
  trust: someTrustedPeers,
  headerTimeout: aDuration,
  onError: aFunction,
};

const aServer = rule('a net, http, tls or https server', (value) => value instanceof Server);

const guarded = /* @__PURE__ */ new WeakSet<Server>();

/**
 * Makes a net, http, tls or https server expect a PROXY header on every connection, and returns it. Its handlers
 * see the client as the socket's `remoteAddress`, and get the header from `proxyHeaderOf(socket)`.
 *
 * @example
 * ```ts no-run
 * import { createServer } from 'node:http';
 * import { behindProxy } from 'chunkwise/server';
 *
 * const server = createServer((request, response) => response.end(request.socket.remoteAddress));
 * behindProxy(server, { trust: ['10.0.0.0/8'] }).listen(8080);
 * ```
 */
export function behindProxy<S extends Server>(server: S, options: BehindProxyOptions, ...extra: []): S {
  checkNoMore(CALLER, extra);
  checkArgument(CALLER, 'the server', server, aServer);
  checkOptions(CALLER, options ?? {}, rules);
  checkArgument(CALLER, 'option "trust"', options?.trust, someTrustedPeers);
  const { headerTimeout = HEADER_TIMEOUT, onError = warnOnce() } = options;
  const checkTrust = trustCheckOf(CALLER, options.trust);
  // A second header would come from the client, which could then name its own address.
  if (guarded.has(server)) throw invalidArgument(`${CALLER}: the server is behind a proxy already`);
  guarded.add(server);

  const emit: (event: string, ...values: unknown[]) => boolean = server.emit.bind(server);
  const close = server.close.bind(server);
  const waiting = new Set<AbortController>();

  async function admit(socket: Socket): Promise<void> {
    // Node can tell a socket's peer only while it is open, but remembers once it has been asked.
    const peer = socket.remoteAddress;
    const controller = new AbortController();
    waiting.add(controller);
    socket.on('error', ignore);
    try {
      // A TCP socket without a peer was reset before it was accepted, as HAProxy's health checks are.
      if (peer === undefined && socket.localAddress !== undefined) {
        throw new ChunkwiseError('ECONNRESET', 'The peer reset the connection before it was accepted');
      }
      checkTrust(socket);
      await receiveHeader(socket, controller, headerTimeout);
    } catch (error) {
      socket.destroy();
      queueMicrotask(() => onError(error as Error, socket));
      return;
    } finally {
      waiting.delete(controller);
    }
    // A tick later, so that a handler's exception is an ordinary uncaught one, and so that the stream has noticed
    // the reader's leaving. Before that, it would ignore a pause().
    process.nextTick(() => {
      // The peer has left without sending anything more, and a handler would wait in vain to hear so.
      if (socket.destroyed || socket.readableEnded) return void socket.destroy();
      socket.removeListener('error', ignore);
      emit('connection', socket);
    });
  }

  // Replacing `emit`, not the listeners, also holds back those that are added later.
  server.emit = ((event: string, ...values: unknown[]) => {
    if (event === 'connection') {
      void admit(values[0] as Socket);
      return true;
    }
    if (event === 'secureConnection') identifyAsParent(values[0] as Socket);
    if (event === 'tlsClientError') identifyAsParent(values[1] as Socket);
    return emit(event, ...values);
  }) as S['emit'];

  // Nobody else knows of the connections that are waiting, and they would keep the server from closing.
  server.close = (callback) => {
    for (const controller of waiting) {
      controller.abort(new ChunkwiseError('SERVER_CLOSED', 'The server closed before the PROXY header came'));
    }
    return close(callback) as S;
  };
  return server;
}

async function receiveHeader(socket: Socket, controller: AbortController, timeout: number): Promise<void> {
  const alarm = new Alarm(() =>
    controller.abort(
      new ChunkwiseError('HEADER_TIMEOUT', `The PROXY header took longer than headerTimeout (${timeout} ms)`),
    ),
  );
  const wasPaused = socket.isPaused();
  // A header lives as long as its connection, and must not pin the chunk that it came in.
  const reader = createReader(socket, { signal: controller.signal, copy: true });
  alarm.set(timeout);
  try {
    const header = await reader.read(proxyHeader);
    await reader.release();
    identify(socket, header);
    if (wasPaused) process.nextTick(() => socket.pause());
  } finally {
    alarm.clear();
  }
}

/** Enough to show a wrong configuration, while no peer can flood the log. */
function warnOnce(): NonNullable<BehindProxyOptions['onError']> {
  const seen = new Set<string | undefined>();
  return ({ code, message }, { bytesRead }) => {
    // A peer that leaves without a byte is a health check.
    const hasLeft = code === 'ECONNRESET' || code === 'UNEXPECTED_END';
    if (seen.has(code) || (hasLeft && bytesRead === 0)) return;
    seen.add(code);
    process.emitWarning(`${CALLER} closed a connection: ${message}`, {
      code,
      detail: 'Pass the option "onError" to hear of each one.',
    });
  };
}
