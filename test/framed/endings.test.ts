import { spawn } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import { connect } from 'node:net';
import { PassThrough, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { connect as connectTls, TLSSocket } from 'node:tls';
import { format, framed, ParseError } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { makeCertificate } from '../support/certificate.ts';
import { drain, turn } from '../support/flows.ts';
import { freePort } from '../support/programs.ts';
import { failureOf } from '../support/system.ts';
import { framedLines, kinds, line, record, tcp } from './connections.ts';

const CLOSED = { code: 'CONNECTION_CLOSED' };
const NEVER = { closeTimeout: Infinity };
/** More than the buffers of a socket hold. */
const HUGE = 'x'.repeat(32e6);

describe.each(kinds)('on %s', (_, open) => {
  test("the peer's end fails the requests, ends the messages, and leaves the writing side open", async () => {
    const { near, far } = await open();
    const peer = framedLines(near, NEVER);
    const { all } = record(far);
    const reply = peer.request('?', { match: () => false });
    far.end('a\n');
    await expect(reply).rejects.toMatchObject(CLOSED);
    expect(await peer.messages.toArray()).toEqual(['a']);
    await expect(peer.request('unsent')).rejects.toMatchObject(CLOSED);
    await peer.send('bye');
    await peer.close();
    expect(await all).toBe('?\nbye\n');
  });

  test('a parse error comes after the good messages, and can be answered while the peer floods', async () => {
    const { near, far } = await open();
    const peer = framedLines(near, NEVER);
    const reply = failureOf(peer.request('?', { match: () => false }));
    far.end(`good\nbad!${HUGE}`);
    const { values, error } = await drain(peer.messages);
    expect(values).toEqual(['good']);
    expect(error).toBeInstanceOf(ParseError);
    expect(await reply).toBe(error);
    const { all } = record(far);
    await peer.send('sorry');
    await peer.close();
    expect(await all).toBe('?\nsorry\n');
  });

  test('a message that is cut short is an error', async () => {
    const { near, far } = await open();
    far.end('a\nb');
    const result = await drain(framedLines(near).messages);
    expect(result).toMatchObject({ values: ['a'], error: { code: 'UNEXPECTED_END' } });
  });

  test('close writes what is queued, and replies and messages come until the peer ends', async () => {
    const { near, far } = await open();
    const peer = framedLines(near, NEVER);
    void record(far).all.then((text) => far.end(`${text}more\n`));
    const pending = [peer.request('a'), peer.messages.toArray(), peer.send('b'), peer.close(), peer.close()];
    await expect(peer.send('late')).rejects.toMatchObject(CLOSED);
    expect(await Promise.all(pending)).toEqual(['a', ['b', 'more'], undefined, undefined, undefined]);
  });

  test('close can be awaited inside the loop', async () => {
    const { near, far } = await open();
    const peer = framedLines(near, NEVER);
    far.on('end', () => far.end('bye\n')).resume();
    far.write('quit\n');
    expect(await peer.messages.tap(() => peer.close()).toArray()).toEqual(['quit', 'bye']);
  });

  test('close gives up on a peer that never closes', async () => {
    const { near, far } = await open();
    const peer = framedLines(near, { closeTimeout: 200 });
    far.resume();
    const pending = [failureOf(peer.request('?')), peer.messages.toArray(), peer.close()];
    expect(await Promise.all(pending)).toMatchObject([CLOSED, [], undefined]);
  });

  test('close gives up on a peer that never reads, and a stalled send says so', async () => {
    const peer = framedLines((await open()).near, { closeTimeout: 20 });
    const pending = [failureOf(peer.send(HUGE)), peer.close()];
    expect(await Promise.all(pending)).toMatchObject([{ code: 'CLOSE_TIMEOUT' }, undefined]);
  });

  test('an abort settles every call with its reason, and leaves no listener', async () => {
    const { near } = await open();
    const controller = new AbortController();
    const peer = framedLines(near, { ...NEVER, signal: controller.signal });
    const calls = () => [peer.send(HUGE), peer.request('?'), peer.messages.toArray()].map(failureOf);
    const pending = calls();
    await turn();
    const closing = peer.close();
    controller.abort();
    for (const error of await Promise.all([...pending, ...calls()]))
      expect(error).toBe(controller.signal.reason);
    await closing;
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });
});

describe('on a socket', () => {
  test('a reset settles every call with the error', async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near, NEVER);
    const pending = [peer.request('?'), peer.send(HUGE), peer.messages.toArray()].map(failureOf);
    await once(far, 'readable');
    far.resetAndDestroy();
    const errors = await Promise.all([...pending]);
    errors.push(await failureOf(peer.send('a')), await failureOf(peer.request('a')));
    for (const { code } of errors) expect(['ECONNRESET', 'EPIPE']).toContain(code);
    await peer.close();
  });

  test('what arrived before a failure is still delivered', async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near);
    far.write('a\nb\n');
    while (near.readableLength === 0) await turn();
    const cause = new Error('gone');
    near.destroy(cause);
    await delay(150);
    expect(await drain(peer.messages)).toEqual({ values: ['a', 'b'], error: cause });
  });

  test('close tells of a lost message if no other call has', async () => {
    const peer = framedLines(connect(await freePort(), '127.0.0.1'), NEVER);
    await peer.send('lost');
    await expect(peer.close()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    await peer.close();
  });

  test('a refused connection fails the request, and not the disposal as well', async () => {
    await using peer = framedLines(connect(await freePort(), '127.0.0.1'), NEVER);
    await expect(peer.request('?')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  test("without allowHalfOpen, a slow loop still answers what came with the peer's end", async () => {
    const { near, far } = await tcp(false);
    const { signal } = new AbortController();
    const peer = framedLines(near, { signal });
    far.end('a\nb\n');
    for await (const text of peer.messages) {
      await delay(20);
      await peer.send(text);
    }
    expect(await record(far).all).toBe('a\nb\n');
    if (!near.closed) await once(near, 'close');
    await expect(peer.send('late')).rejects.toThrow('allowHalfOpen: true');
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('a send after its end() is refused, and does no harm to what is still being written', async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near, NEVER);
    const sending = peer.send(HUGE);
    await turn();
    near.end();
    await expect(peer.send('late')).rejects.toMatchObject(CLOSED);
    const closing = peer.close();
    expect((await record(far.end()).all).length).toBe(HUGE.length + 1);
    await Promise.all([sending, closing]);
  });

  test('a signal that is aborted already destroys it', async () => {
    const { near } = await tcp();
    const peer = framedLines(near, { signal: AbortSignal.abort(new Error('no')) });
    await expect(peer.send('a')).rejects.toThrow('no');
    expect(near.destroyed).toBe(true);
  });

  test('it is destroyed once close has given up', async () => {
    const { near } = await tcp();
    await framedLines(near, { closeTimeout: 10 }).close();
    expect(near.destroyed).toBe(true);
  });

  test("a generator's callback may abort the connection, and its finally block runs", async () => {
    const controller = new AbortController();
    let hasCleanedUp = false;
    const aborting = format<string>(function* ({ emit }) {
      try {
        const text = yield* line;
        controller.abort('enough');
        emit(text);
        yield* line;
      } finally {
        hasCleanedUp = true;
      }
    });
    const peer = framed(new PassThrough(), aborting, { encode: String, signal: controller.signal });
    await expect(peer.request('a\n')).rejects.toBe('enough');
    await peer.close();
    expect(hasCleanedUp).toBe(true);
  });
});

describe('on two streams', () => {
  test('a failed write fails the request, although the readable stream stays open', async () => {
    const cause = new Error('broken');
    const readable = new PassThrough();
    const peer = framedLines({ readable, writable: new Writable({ write: (_, __, done) => done(cause) }) });
    expect(await failureOf(peer.request('?'))).toBe(cause);
    await peer.close();
    expect(readable.destroyed).toBe(true);
  });

  test('a writable stream that has finished is left to its reader', async () => {
    const writable = new PassThrough();
    const peer = framedLines({ readable: new PassThrough(), writable }, { closeTimeout: 200 });
    await peer.send('last');
    await peer.close();
    expect(await writable.setEncoding('utf8').toArray()).toEqual(['last\n']);
  });

  test('a failed read takes the writable stream with it', async () => {
    const [readable, writable] = [new PassThrough(), new PassThrough()];
    const peer = framedLines({ readable, writable });
    const pending = [peer.send(HUGE), peer.messages.toArray()].map(failureOf);
    const cause = new Error('broken');
    readable.destroy(cause);
    expect(await Promise.all(pending)).toEqual([cause, cause]);
    expect(writable.destroyed).toBe(true);
  });

  test('the output of a child that exits before the first read is not lost', async () => {
    const child = spawn(process.execPath, ['-e', `console.log('early')`]);
    await using peer = framedLines({ readable: child.stdout, writable: child.stdin });
    await once(child, 'exit');
    await delay(20);
    expect(await peer.messages.toArray()).toEqual(['early']);
  });

  test('all that a child wrote before its exit is delivered to a slow reader', async () => {
    const child = spawn(process.execPath, ['-e', `process.stdout.write('a\\n'.repeat(20000))`]);
    const exited = once(child, 'exit');
    await using peer = framedLines({ readable: child.stdout, writable: child.stdin });
    const slowly = peer.messages.tap((_, index) => index === 0 && exited.then(() => delay(150)));
    expect(await slowly.toArray()).toHaveLength(20_000);
  });
});

describe('release', () => {
  test('hands back the unread bytes after what was sent, and keeps what was parsed', async () => {
    const { near, far } = await tcp();
    const listeners = () => near.eventNames().map((name) => [name, near.listenerCount(name)]);
    const before = listeners();
    const peer = framedLines(near);
    far.write('news\nok\nraw!');
    await peer.request('?', { match: (text) => text === 'ok' });
    const pending = [peer.send('last'), failureOf(peer.request('unanswered'))];
    expect(await peer.release()).toBe(near);
    expect(await Promise.all(pending)).toMatchObject([undefined, CLOSED]);
    await peer.close();
    expect(listeners()).toEqual(before);
    expect(await peer.messages.toArray()).toEqual(['news']);
    await expect(peer.release()).rejects.toMatchObject(CLOSED);
    near.end('mine');
    far.end('more');
    expect(await Promise.all([record(near).all, record(far).all])).toEqual([
      'raw!more',
      '?\nlast\nunanswered\nmine',
    ]);
  });

  test('after a parse error it hands back the bad message', async () => {
    const stream = new PassThrough();
    const peer = framedLines(stream);
    await expect(peer.request('bad!')).rejects.toThrow(ParseError);
    expect(String((await peer.release()).read())).toBe('bad!\n');
  });

  test('is refused where bytes cannot be put back', async () => {
    await expect(framedLines(new TransformStream()).release()).rejects.toThrow('needs a Node Readable');
    const peer = framedLines({ readable: new PassThrough().end('cut'), writable: new PassThrough() });
    await drain(peer.messages);
    await expect(peer.release()).rejects.toMatchObject({ code: 'CANNOT_RELEASE' });
  });

  test.each([0, 50])('serves for STARTTLS, with %i ms before the server takes up TLS', async (pause) => {
    const { near, far } = await tcp(false);
    const { key, cert } = makeCertificate();
    const serving = (async () => {
      const plain = framedLines(near);
      await plain.messages.find((text) => text === 'STARTTLS');
      await plain.send('go ahead');
      if (pause > 0) await delay(pause);
      await using secure = framedLines(new TLSSocket(await plain.release(), { isServer: true, key, cert }));
      for await (const text of secure.messages) await secure.send(text.toUpperCase());
    })();
    const plain = framedLines(far);
    expect(await plain.request('STARTTLS')).toBe('go ahead');
    const socket = connectTls({ socket: await plain.release(), ca: cert, servername: 'localhost' });
    const secure = framedLines(socket, NEVER);
    expect(await secure.request('secret')).toBe('SECRET');
    expect(socket.authorized).toBe(true);
    await secure.close();
    await serving;
  });
});
