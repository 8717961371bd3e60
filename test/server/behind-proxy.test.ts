import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net, { type Socket } from 'node:net';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { encodeProxyHeader } from 'chunkwise/proxy-protocol';
import { type BehindProxyOptions, behindProxy, proxyHeaderOf } from 'chunkwise/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { makeCertificate } from '../support/certificate.ts';
import { gate, range, turn } from '../support/flows.ts';
import { dial, listen, received } from '../support/sockets.ts';
import { expectNothingLeft, temporaryFolder } from '../support/system.ts';

const credentials = makeCertificate();
const trust = ['127.0.0.1'];
const source = { address: '2001:db8::7', port: 40000 };
const destination = { address: '2001:db8::1', port: 443 };
const header = encodeProxyHeader({ version: 2, source, destination });
const headerLine = encodeProxyHeader({ version: 1, source, destination });

const identityOf = (socket: Socket) =>
  `${socket.remoteFamily} ${socket.remoteAddress} ${socket.remotePort} to ${proxyHeaderOf(socket)?.destination?.port}`;
const CLIENT = 'IPv6 2001:db8::7 40000 to 443';

/** A connection whose first write has `prefix` before it, in one piece or a byte at a time. */
function prefixed(socket: Socket, prefix: Uint8Array, trickles = false): Duplex {
  let pending = prefix;
  async function send(chunk: Buffer) {
    for (; trickles && pending.length > 0; pending = pending.subarray(1)) {
      socket.write(pending.subarray(0, 1));
      await turn();
    }
    socket.write(Buffer.concat([pending, chunk]));
    pending = new Uint8Array();
  }
  const connection = new Duplex({
    read() {},
    write: (chunk, _encoding, done) => void send(chunk).then(() => done()),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on('data', (chunk) => connection.push(chunk)).on('close', () => connection.push(null));
  return connection;
}

const secured = (socket: Duplex, options: tls.ConnectionOptions = {}) =>
  tls.connect({ socket, ca: credentials.cert, servername: 'localhost', ...options });

const body = range(50_000).join();
const message = `POST / HTTP/1.0\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

const onRequest: http.RequestListener = async (request, response) => {
  await turn();
  response.end(`${identityOf(request.socket)}, whole: ${(await text(request)) === body}`);
};

async function onSocket(socket: Socket): Promise<void> {
  let seen = '';
  await turn();
  socket.on('data', (chunk) => {
    seen += chunk;
    if (seen.length >= message.length) socket.end(`${identityOf(socket)}, whole: ${seen === message}`);
  });
}

describe.each<[string, () => net.Server, boolean]>([
  ['net', () => net.createServer(onSocket), false],
  ['http', () => http.createServer(onRequest), false],
  ['tls', () => tls.createServer(credentials, onSocket), true],
  ['https', () => https.createServer(credentials, onRequest), true],
])('a %s server', (_, create, isSecure) => {
  async function exchange(port: number, prefix: Uint8Array, trickles = false): Promise<string> {
    const plain = prefixed(await dial(port), prefix, trickles);
    const stream = isSecure ? secured(plain) : plain;
    stream.write(Buffer.from(message));
    return text(stream);
  }

  test.each([
    ['version 1 with the first data', headerLine, false],
    ['version 2 with the first data', header, false],
    ['version 1 a byte at a time', headerLine, true],
    ['version 2 a byte at a time', header, true],
  ])('sees the client and every byte after %s', async (_, prefix, trickles) => {
    const port = await listen(behindProxy(create(), { trust }));
    expect(await exchange(port, prefix, trickles)).toContain(`${CLIENT}, whole: true`);
  });

  test('sees the proxy itself in a health check', async () => {
    const port = await listen(behindProxy(create(), { trust }));
    const answer = await exchange(port, encodeProxyHeader({ version: 2, command: 'local' }));
    expect(answer).toMatch(/IPv4 127\.0\.0\.1 \d+ to undefined, whole: true/);
  });

  test('closes and reports a connection without a header, and carries on', async () => {
    const onError = vi.fn();
    const onConnection = vi.fn();
    const port = await listen(behindProxy(create(), { trust, onError }).on('connection', onConnection));
    const socket = await dial(port);
    socket.write('GET / HTTP/1.1\r\n');
    expect(await received(socket)).toBe('');
    expect(onError.mock.calls).toMatchObject([
      [{ code: 'UNEXPECTED_INPUT' }, { remoteAddress: '127.0.0.1' }],
    ]);
    expect(onConnection).not.toHaveBeenCalled();
    expect(await exchange(port, header)).toContain(CLIENT);
  });
});

/** A server that answers with who it thinks the client is, and its first refusal. */
async function start(options: Partial<BehindProxyOptions> = {}) {
  const refusal = gate<Error>();
  const server = net.createServer((socket) => socket.resume().end(identityOf(socket)));
  behindProxy(server, { trust, onError: refusal.open, ...options });
  return { server, port: await listen(server), refusal: refusal.promise };
}

const answerOf = async (port: number) => received((await dial(port)).end(header));

test.each<[BehindProxyOptions['trust']]>([
  [['10.0.0.0/8', '127.0.0.0/30']],
  [['::ffff:127.0.0.1']],
  [(socket) => socket.remoteAddress === '127.0.0.1'],
])('trust: %s lets the peer in', async (trust) => {
  expect(await answerOf((await start({ trust })).port)).toBe(CLIENT);
});

test.each([[['127.0.0.2', '10.0.0.0/8', '::1']], [() => false], [async () => false]])(
  'trust: %s keeps the peer out',
  async (trust) => {
    const { port, refusal } = await start({ trust: trust as never });
    expect(await answerOf(port)).toBe('');
    expect(await refusal).toMatchObject({ code: 'UNTRUSTED_PEER' });
  },
);

test('an IPv4 rule matches the mapped address that a dual-stack server sees', async () => {
  const { server, port } = await start({ trust: ['192.0.2.0/24'] });
  const front = net.createServer((socket) => {
    server.emit(
      'connection',
      Object.defineProperty(socket, 'remoteAddress', { value: '::ffff:192.0.2.1', configurable: true }),
    );
  });
  expect(await answerOf(port)).toBe('');
  expect(await answerOf(await listen(front))).toBe(CLIENT);
});

test('a peer on a Unix socket can be trusted by a function', async () => {
  const path = join(await temporaryFolder(), 'socket');
  const server = net.createServer((socket) => socket.resume().end(identityOf(socket)));
  await once(behindProxy(server, { trust: () => true }).listen(path), 'listening');
  onTestFinished(() => void server.close());
  expect(await received(net.connect(path).end(header))).toBe(CLIENT);
});

test.each<[string, (socket: Socket) => unknown]>([
  ['UNEXPECTED_END', (socket) => socket.end()],
  ['UNEXPECTED_END', (socket) => socket.end(header.subarray(0, 20))],
  ['LIMIT_EXCEEDED', (socket) => socket.write('PROXY UNKNOWN '.padEnd(200))],
  ['ECONNRESET', (socket) => socket.resetAndDestroy()],
])('%s is reported (%#)', async (code, act) => {
  const accepted = gate();
  const { port, refusal } = await start({ trust: () => accepted.open() === undefined });
  const [socket] = await Promise.all([dial(port), accepted.promise]);
  act(socket);
  expect(await refusal).toMatchObject({ code });
  expect(await answerOf(port)).toBe(CLIENT);
});

test('the timeout is for the whole header, however steadily it comes', async () => {
  const { port, refusal } = await start({ headerTimeout: 30 });
  const socket = await dial(port);
  socket.write('\r\n\r\n\0\r\nQUIT\n\x20\0\x7f\x7f');
  const trickle = setInterval(() => socket.write('x'), 5);
  await received(socket);
  clearInterval(trickle);
  expect(await refusal).toMatchObject({ code: 'HEADER_TIMEOUT' });
});

test('closing the server does not wait for a silent peer', async () => {
  const accepted = gate();
  const { server, port, refusal } = await start({
    trust: () => accepted.open() === undefined,
    headerTimeout: Infinity,
  });
  await Promise.all([dial(port), accepted.promise]);
  await once(server.close(), 'close');
  expect(await refusal).toMatchObject({ code: 'SERVER_CLOSED' });
});

test('without onError, each kind of refusal is one warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { port } = await start({ trust: ['10.0.0.1'], onError: undefined });
  for (const _ of range(3)) await answerOf(port);
  expect(warn.mock.calls).toMatchObject([[expect.stringContaining('127.0.0.1'), { code: 'UNTRUSTED_PEER' }]]);
});

test.each([false, true])('a socket stays paused (pauseOnConnect: %s)', async (pauseOnConnect) => {
  const onData = vi.fn();
  const server = net.createServer({ pauseOnConnect }, (socket) => {
    socket.on('data', onData);
    if (!pauseOnConnect) socket.pause();
  });
  const client = await dial(await listen(behindProxy(server, { trust })));
  client.end(Buffer.concat([header, Buffer.from('hi')]));
  const [socket] = await once(server, 'connection');
  await turn();
  expect(onData).not.toHaveBeenCalled();
  expect(await received(socket.resume())).toBe('hi');
});

test('a failed handshake names the client', async () => {
  const server = behindProxy(tls.createServer(credentials), { trust });
  (await dial(await listen(server))).end(Buffer.concat([header, Buffer.from('this is not TLS')]));
  const [, socket] = await once(server, 'tlsClientError');
  expect(identityOf(socket)).toBe(CLIENT);
});

test('an HTTP/2 request sees the client', async () => {
  const server = http2.createSecureServer(credentials, (request, response) =>
    response.end(identityOf(request.socket)),
  );
  const plain = prefixed(await dial(await listen(behindProxy(server, { trust }))), header);
  const session = http2.connect('https://localhost', {
    createConnection: () => secured(plain, { ALPNProtocols: ['h2'] }),
  });
  expect(await text(session.request())).toBe(CLIENT);
  session.destroy();
});

test('connections leave no descriptor or timer behind, served or not', async () => {
  const port = await listen(behindProxy(http.createServer(onRequest), { trust, onError() {} }));
  const openings = [
    header,
    header.subarray(0, 20),
    'GET /',
    `${Buffer.from(headerLine)}GET / HTTP/1.0\r\n\r\n`,
  ];
  await expectNothingLeft(200, async (index) => {
    await received((await dial(port)).end(openings[index % openings.length]));
  });
});

test('wrong arguments are refused by name', () => {
  const server = net.createServer();
  for (const options of [undefined, {}, { trust: [] }, { trust: true }]) {
    expect(() => behindProxy(server, options as never)).toThrow(/option "trust" must be/);
  }
  for (const entry of ['proxy.example', '10.0.0.0/33', '10.0.0.0/', '::/129']) {
    expect(() => behindProxy(server, { trust: [entry] })).toThrow(/no IP address or subnet/);
  }
  expect(() => behindProxy(server, { trust, headerTimeout: 0 })).toThrow(/"headerTimeout"/);
  expect(() => behindProxy({} as never, { trust })).toThrow(/the server must be/);
  expect(() => behindProxy(behindProxy(server, { trust }), { trust })).toThrow(/already/);
});

/** As HAProxy's check does: a header, then a reset. This process is blocked meanwhile, and so has not accepted yet. */
function checkHealth(port: number): void {
  const script = `const socket = net.connect(${port}, '127.0.0.1', () => socket.write('PROXY UNKNOWN\\r\\n', () => socket.resetAndDestroy()))`;
  execFileSync(process.execPath, ['-e', script]);
}

test.each([[trust], [(socket: Socket) => (socket.remoteAddress as string).startsWith('127.')]])(
  'a health check that resets is no stranger to trust: %s',
  async (trust) => {
    const { port, refusal } = await start({ trust });
    checkHealth(port);
    expect(await refusal).toMatchObject({ code: 'ECONNRESET' });
  },
);

test('health checks cause no warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { port } = await start({ onError: undefined });
  checkHealth(port);
  await received((await dial(port)).end());
  expect(await answerOf(port)).toBe(CLIENT);
  expect(warn).not.toHaveBeenCalled();
});

test('an async trust is named as the reason, and its rejection does not escape', async () => {
  const { port, refusal } = await start({ trust: (() => Promise.reject(new Error('late'))) as never });
  expect(await answerOf(port)).toBe('');
  expect(await refusal).toMatchObject({
    code: 'UNTRUSTED_PEER',
    message: expect.stringContaining('synchronous'),
  });
});
