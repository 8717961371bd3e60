// Streams without allowHalfOpen, which Node would end as soon as they have been read to their end.

import { getEventListeners, once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { format, framed, p } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { makeCertificate } from '../support/certificate.ts';
import { drain, turn } from '../support/flows.ts';
import { listen } from '../support/sockets.ts';
import { temporaryFolder } from '../support/system.ts';
import { framedLines, kinds, record } from './connections.ts';

const CLOSED = { code: 'CONNECTION_CLOSED' };
const NEVER = { closeTimeout: Infinity };
const SOON = { closeTimeout: 20 };
const encode = (line: string) => `${line}\n`;
const { key, cert } = makeCertificate();

type Ends = { client: Duplex; server: Duplex };

async function tcpEnds(): Promise<Ends> {
  const listener = createServer();
  const client = connect(await listen(listener), '127.0.0.1');
  return { client, server: (await once(listener, 'connection'))[0] };
}

async function tlsEnds(): Promise<Ends> {
  const listener = createTlsServer({ key, cert });
  await listen(listener);
  const { port } = listener.address() as AddressInfo;
  const client = connectTls({ port, host: '127.0.0.1', ca: cert, servername: 'localhost' });
  return { client, server: (await once(listener, 'secureConnection'))[0] };
}

async function unixEnds(): Promise<Ends> {
  const path = join(await temporaryFolder(), 'socket');
  const listener = createServer().listen(path);
  onTestFinished(() => void listener.close());
  const client = connect(path);
  return { client, server: (await once(listener, 'connection'))[0] };
}

async function duplexEnds(): Promise<Ends> {
  const endTo = (other: () => Duplex) =>
    new Duplex({
      allowHalfOpen: false,
      read() {},
      write: (chunk, _, done) => done(void other().push(chunk)),
      final: (done) => done(void other().push(null)),
    });
  const ends: Ends = { client: endTo(() => ends.server), server: endTo(() => ends.client) };
  return ends;
}

const closeOf = (stream: Duplex) => (stream.closed ? undefined : once(stream, 'close'));
/** Unlike `text`, it leaves the stream's writing side alone. */
const answerOf = (stream: Duplex) => record(stream).all;

describe.each([
  ['TCP', tcpEnds],
  ['TLS', tlsEnds],
  ['a Unix socket', unixEnds],
  ['a Duplex', duplexEnds],
])('on %s', (_, openEnds) => {
  async function open() {
    const ends = await openEnds();
    onTestFinished(() => {
      for (const end of Object.values(ends)) end.on('error', () => {}).destroy();
    });
    return ends;
  }

  test('a slow loop answers a last message that ends with the input, and the socket then closes', async () => {
    const { client, server } = await open();
    const peer = framed(server, lines(), { encode, ...NEVER });
    const answer = answerOf(client.end('one\ntwo'));
    for await (const line of peer.messages) {
      await delay(10);
      await peer.send(line.toUpperCase());
    }
    await peer.send('bye');
    expect(await answer).toBe('ONE\nTWO\nbye\n');
    await closeOf(server);
  });

  test('messages that were set aside when the end came can be answered', async () => {
    const { client, server } = await open();
    const peer = framed(server, lines(), { encode, ...NEVER });
    const answer = answerOf(client.end('one\ntwo'));
    await expect(peer.request('?', { match: () => false })).rejects.toMatchObject(CLOSED);
    await delay(10);
    for await (const line of peer.messages) await delay(10).then(() => peer.send(line));
    expect(await answer).toBe('?\none\ntwo\n');
  });

  test.each(['one\n', 'one'])('%j can be answered after the loop is left', async (message) => {
    const { client, server } = await open();
    const peer = framed(server, lines(), { encode, ...NEVER });
    const answer = answerOf(client.end(message));
    const [line] = await peer.messages.take(1).toArray();
    await delay(20);
    await peer.send(line);
    await peer.close();
    expect(await answer).toBe('one\n');
  });

  test('a cut message can be answered', async () => {
    const { client, server } = await open();
    const peer = framed(server, p.text(p.u8), { encode, ...NEVER });
    const answer = answerOf(client.end('\x05ab'));
    await expect(peer.messages.toArray()).rejects.toMatchObject({ code: 'UNEXPECTED_END' });
    await delay(20);
    await peer.send('cut short');
    await peer.close();
    expect(await answer).toBe('cut short\n');
  });

  test('a cut message that is not answered does not leave the socket open', async () => {
    const { client, server } = await open();
    client.end('cut').resume();
    await drain(framedLines(server, SOON).messages);
    await closeOf(server);
  });

  test('an idle client closes when the server ends, and leaves no listener', async () => {
    const { client, server } = await open();
    const { signal } = new AbortController();
    const peer = framedLines(client, { ...NEVER, signal });
    server.resume().write('hello\n');
    await peer.messages.take(1).toArray();
    const replies = peer.requestMany('?', { until: (line) => line === 'b' }).toArray();
    server.write('a\nb\n');
    await replies;
    await turn();
    server.end();
    await closeOf(client);
    await expect(peer.request('?')).rejects.toMatchObject(CLOSED);
    await turn();
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('an idle client closes after last words that nobody reads, and keeps them', async () => {
    const { client, server } = await open();
    const peer = framedLines(client, SOON);
    server.resume().write('pong\n');
    await peer.request('ping');
    await turn();
    server.end('going\ndown\n');
    await closeOf(client);
    expect(await peer.messages.toArray()).toEqual(['going', 'down']);
  });

  test.each(['job\n', 'job!\n'])('a client may take longer than closeTimeout to answer %j', async (job) => {
    const { client, server } = await open();
    const peer = framedLines(client, { closeTimeout: 1 });
    const answer = answerOf(server);
    const taken = drain(peer.messages.take(1));
    server.end(job);
    await taken;
    await delay(30);
    await peer.send('done');
    await peer.close();
    expect(await answer).toBe('done\n');
  });

  test('so it may if the message was set aside, and a request came in between', async () => {
    const { client, server } = await open();
    const peer = framedLines(client, { closeTimeout: 1 });
    const answer = answerOf(server);
    server.write('job\nok\n');
    await peer.request('ready', { match: (line) => line === 'ok' });
    await delay(10);
    await peer.messages.take(1).toArray();
    const details = peer.request('details');
    server.end('here\n');
    await details;
    await delay(30);
    await peer.send('done');
    await peer.close();
    expect(await answer).toBe('ready\ndetails\ndone\n');
  });

  /** A client whose one request has been aborted. */
  async function afterTimeout(match?: (line: string) => boolean) {
    const { client, server } = await open();
    const peer = framedLines(client, NEVER);
    const controller = new AbortController();
    const reply = peer.request('?', { match, signal: controller.signal });
    await once(server, 'data');
    controller.abort();
    await reply.catch(() => {});
    return { client, server, peer };
  }

  describe.each([10, 300_000])('a late reply of %i bytes', (size) => {
    const late = `${'x'.repeat(size)}\n`;

    test.each([undefined, () => true])('does not hide the end from an idle client (%#)', async (match) => {
      const { client, server, peer } = await afterTimeout(match);
      server.end(late);
      await closeOf(client);
      expect(await peer.messages.toArray()).toEqual([]);
    });

    test('is handed on by release', async () => {
      const { client, server, peer } = await afterTimeout();
      server.write(`${late}raw`);
      await delay(30);
      await peer.release();
      server.end();
      expect(await answerOf(client)).toBe(`${late}raw`);
    });
  });

  test('a request that was never answered takes nothing of what follows a later reply', async () => {
    const { client, server, peer } = await afterTimeout(() => false);
    server.end('ok\nraw\nbody');
    await peer.request('?');
    await delay(20);
    await peer.release();
    expect(await answerOf(client)).toBe('raw\nbody');
  });

  test('a client that has closed by itself with nothing unread can be released once', async () => {
    const { client, server } = await open();
    const peer = framedLines(client, NEVER);
    server.resume().end('ok\n');
    await peer.request('?');
    await closeOf(client);
    expect(await text(await peer.release())).toBe('');
    await expect(peer.release()).rejects.toMatchObject(CLOSED);
  });

  test('a released socket has its unread bytes, and ends by itself again', async () => {
    const { client, server } = await open();
    const peer = framedLines(client, NEVER);
    server.resume().end('ok\nraw');
    await peer.request('?');
    await delay(20);
    await peer.release();
    expect([client.allowHalfOpen, await answerOf(client)]).toEqual([false, 'raw']);
    await closeOf(client);
  });
});

test('a client that goes on sending after the server has ended is not cut off', async () => {
  const listener = createServer({ allowHalfOpen: true });
  const peer = framedLines(connect(await listen(listener), '127.0.0.1'), SOON);
  const [server] = await once(listener, 'connection');
  const received = text(server.end('go\n'));
  await peer.request('put');
  for (let count = 0; count < 150; count++) await peer.send('x'.repeat(99_999));
  expect((await received).length).toBe(4 + 150 * 100_000);
});

test('a server may take longer than closeTimeout to get to a message, and to answer it', async () => {
  const { client, server } = await tcpEnds();
  const peer = framedLines(server, { closeTimeout: 1 });
  const answer = text(client.end('one\n'));
  await delay(30);
  const [line] = await peer.messages.take(1).toArray();
  await delay(30);
  await peer.send(line);
  await peer.messages.toArray();
  expect(await answer).toBe('one\n');
});

test('a server can send after the reply to its own request', async () => {
  const { client, server } = await tcpEnds();
  const peer = framedLines(server, { closeTimeout: 1 });
  const answer = text(client.end('Ann\n'));
  const name = await peer.request('name?');
  await delay(30);
  await peer.send(`hi ${name}`);
  await peer.close();
  expect(await answer).toBe('name?\nhi Ann\n');
});

test('the wait for closeTimeout does not keep the process alive', async () => {
  const { client, server } = await duplexEnds();
  const closeTimeout = 123_456;
  const spy = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => spy.mockRestore());
  server.resume().end('last words\n');
  const peer = framedLines(client, { closeTimeout });
  const findTimer = () =>
    spy.mock.results[spy.mock.calls.findIndex(([, wait]) => wait === closeTimeout)]?.value;
  expect((await vi.waitUntil(findTimer)).hasRef()).toBe(false);
  await peer.close();
});

test('an idle client reads only so far ahead for a late reply', async () => {
  let sent = 0;
  const chunk = Buffer.alloc(2 ** 20, 'news\n');
  const client = new Duplex({
    allowHalfOpen: false,
    read: () => void (++sent < 100 && client.push(chunk)),
    write: (_, __, done) => done(),
  });
  const controller = new AbortController();
  const match = vi.fn(() => false);
  const reply = framedLines(client).request('?', { match, signal: controller.signal });
  controller.abort();
  await reply.catch(() => {});
  await delay(30);
  expect(sent).toBeLessThan(20);
  expect(match).not.toHaveBeenCalled();
});

test('a socket that is released after its end is ended, as Node would have done', async () => {
  const { client, server } = await tcpEnds();
  const peer = framed(server, lines(), { encode, ...NEVER });
  const answer = text(client.end('one'));
  await peer.messages.take(1).toArray();
  await peer.send('last');
  await peer.release();
  expect(await answer).toBe('last\n');
});

describe.each(kinds)('an idle client on %s', (_, open) => {
  test("sees the peer's end, and can still send", async () => {
    const { near, far } = await open();
    const peer = framedLines(near, NEVER);
    const { all } = record(far);
    far.end('pong\n');
    await peer.request('ping');
    await delay(30);
    await expect(peer.request('unsent')).rejects.toMatchObject(CLOSED);
    await peer.send('bye');
    await peer.close();
    expect(await all).toBe('ping\nbye\n');
  });
});

test('a failure that an idle client sees comes after the values that its format still has', async () => {
  const { client, server } = await duplexEnds();
  const letters = format<string>(function* ({ emit }) {
    for (;;) for (const letter of yield* p.text(3)) emit(letter);
  });
  const peer = framed(client, letters, { encode });
  server.write('abc');
  expect(await peer.request('?')).toBe('a');
  const cause = new Error('gone');
  client.destroy(cause);
  await delay(10);
  expect(await drain(peer.messages)).toEqual({ values: ['b', 'c'], error: cause });
});
