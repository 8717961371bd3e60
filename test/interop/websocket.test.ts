import { randomBytes } from 'node:crypto';
import { on, once } from 'node:events';
import type { Socket } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { range } from '../support/flows.ts';
import { type Program, startProgram } from '../support/programs.ts';
import { sampleArguments } from '../support/sample-process.ts';
import { dial, received } from '../support/sockets.ts';

let server: Program;
beforeAll(async () => {
  const command = ({ port }: { port: number }) => sampleArguments('websocket-echo', '--port', `${port}`);
  server = await startProgram(process.execPath, command, /Echoing/);
});
afterAll(() => server?.stop());

async function open() {
  const client = new WebSocket(`ws://127.0.0.1:${server.port}`);
  onTestFinished(() => client.terminate());
  const messages = on(client, 'message');
  const closed = once(client, 'close').then(([code, reason]) => [code, String(reason)]);
  const [[response]] = await Promise.all([once(client, 'upgrade'), once(client, 'open')]);
  const next = async (): Promise<[Buffer, boolean]> => (await messages.next()).value;
  return { client, socket: response.socket as Socket, closed, next };
}

test('ws gets back text, and bytes of each kind of length', async () => {
  const { client, next } = await open();
  client.send('héllo 🌍');
  expect(await next()).toEqual([Buffer.from('héllo 🌍'), false]);
  for (const size of [0, 1, 125, 126, 127, 65_535, 65_536, 1024 * 1024]) {
    const bytes = randomBytes(size);
    client.send(bytes);
    const [echoed, isBinary] = await next();
    expect([size, bytes.equals(echoed), isBinary]).toEqual([size, true, true]);
  }
});

test('10,000 messages come back in order', async () => {
  const { client, next } = await open();
  const texts = range(10_000).map(String);
  for (const text of texts) client.send(text);
  const echoed = [];
  for (const _ of texts) echoed.push(String((await next())[0]));
  expect(echoed).toEqual(texts);
});

test('fragments are joined, also inside a character, and a ping between them is answered at once', async () => {
  const { client, next } = await open();
  const bytes = Buffer.from('a🌍b');
  client.send(bytes.subarray(0, 3), { binary: false, fin: false });
  client.ping('are you there');
  expect(String((await once(client, 'pong'))[0])).toBe('are you there');
  client.send('', { fin: false });
  client.send(bytes.subarray(3), { fin: true });
  expect(await next()).toEqual([bytes, false]);
});

test.each([
  [1000, 'done'],
  [1001, ''],
  [4321, 'à bientôt'],
])('the close code %i is echoed with its reason', async (code, reason) => {
  const { client, closed } = await open();
  client.close(code, reason);
  expect(await closed).toEqual([code, reason]);
});

type Mistake = (client: WebSocket, socket: Socket) => unknown;
const raw =
  (...bytes: number[]): Mistake =>
  (_, socket) =>
    socket.write(Uint8Array.from(bytes));

test.each<[string, number, Mistake]>([
  ['a close without a code', 1005, (client) => client.close()],
  ['an unmasked frame', 1002, (client) => client.send('a', { mask: false })],
  ['a reserved opcode', 1002, raw(0x83, 0x80, 0, 0, 0, 0)],
  ['a reserved bit', 1002, raw(0xc1, 0x80, 0, 0, 0, 0)],
  ['a fragment of a ping', 1002, raw(0x09, 0x80, 0, 0, 0, 0)],
  ['a continuation of nothing', 1002, raw(0x80, 0x80, 0, 0, 0, 0)],
  ['a reserved close code', 1002, raw(0x88, 0x82, 0, 0, 0, 0, 0x03, 0xed)],
  ['text that is not UTF-8', 1007, (client) => client.send(Uint8Array.of(0xff), { binary: false })],
  ['a frame that is too long', 1009, (client) => client.send(Buffer.alloc(8e6))],
  ['a declared length of a terabyte', 1009, raw(0x82, 0xff, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0)],
  [
    'too many fragments',
    1009,
    (client) => range(20).map(() => client.send(Buffer.alloc(1e5), { fin: false })),
  ],
])('%s is answered with %i', async (_, code, mistake) => {
  const { client, socket, closed } = await open();
  mistake(client, socket);
  expect(await closed).toEqual([code, '']);
});

test('frames in the same chunk as the handshake are read', async () => {
  const socket = await dial(server.port);
  // The key and the masked "Hello" are the examples of RFC 6455, sections 1.3 and 5.7.
  const request =
    'GET / HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n' +
    'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n';
  socket.end(`${request}\x81\x85\x37\xfa\x21\x3d\x7f\x9f\x4d\x51\x58`, 'latin1');
  expect(await received(socket)).toContain('s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n\r\n\x81\x05Hello');
});

test('the server outlives a reset and a plain request, without a stack trace', async () => {
  const { client, socket, closed } = await open();
  client.on('error', () => {});
  socket.resetAndDestroy();
  await closed;
  expect((await fetch(`http://127.0.0.1:${server.port}`)).status).toBe(426);
  expect(server.output()).not.toMatch(/^\s+at /m);
});
