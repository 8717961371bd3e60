import { getEventListeners } from 'node:events';
import { Duplex, PassThrough } from 'node:stream';
import { format, framed, type ParseError, p } from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { encodeRespCommand, resp } from 'chunkwise/resp';
import { describe, expect, test } from 'vitest';
import { drain, range, turn } from '../support/flows.ts';
import { failureOf } from '../support/system.ts';
import { framedLines, kinds, line, record, tcp } from './connections.ts';

const startsWith = (start: string) => ({ match: (text: string) => text.startsWith(start) });

describe.each(kinds)('on %s', (_, open) => {
  test('requests without match get the replies in order', async () => {
    const { near, far } = await open();
    far.pipe(far);
    await using peer = framedLines(near);
    const texts = range(20_000).map((index) => `é ${index}`);
    expect(await Promise.all(texts.map((text) => peer.request(text)))).toEqual(texts);
  });

  test('a message goes to a request that matches, then to one in order, then to messages', async () => {
    const { near, far } = await open();
    const peer = framedLines(near);
    const replies = [
      peer.request('?'),
      peer.request('?', startsWith('a')),
      peer.request('?', startsWith('b')),
    ];
    far.end('b1\nplain\nnews\nb2\na1\nlast\n');
    expect(await Promise.all(replies)).toEqual(['plain', 'a1', 'b1']);
    expect(await peer.messages.toArray()).toEqual(['news', 'b2', 'last']);
  });

  test('messages can be left and taken up again, and a request can be made inside the loop', async () => {
    const { near, far } = await open();
    const peer = framedLines(near);
    far.end('hello\none\nbetween\nreply\ntwo\n');
    expect(await peer.messages.take(1).toArray()).toEqual(['hello']);
    const seen = [];
    for await (const text of peer.messages) {
      seen.push(text);
      if (text === 'one') seen.push(await peer.request('?', startsWith('reply')));
    }
    expect(seen).toEqual(['one', 'reply', 'between', 'two']);
  });

  test.each([{}, startsWith('r')])('the late reply to an aborted request reaches nobody: %o', async (how) => {
    const { near, far } = await open();
    const peer = framedLines(near);
    const controller = new AbortController();
    const first = peer.request('1', { ...how, signal: controller.signal });
    controller.abort();
    expect(await failureOf(first)).toBe(controller.signal.reason);
    const second = peer.request('2', how);
    far.end('r1\nr2\n');
    expect(await second).toBe('r2');
    expect(await peer.messages.toArray()).toEqual([]);
  });

  test('a peer that does not read stalls send, and gets all of it later', async () => {
    const { near, far } = await open();
    const peer = framedLines(near);
    const text = 'x'.repeat(9999);
    let sent = 0;
    const sending = (async () => {
      for (; sent < 3000; sent++) await peer.send(text);
    })();
    for (const _ of range(200)) await turn();
    expect(sent).toBeLessThan(2000);
    let size = 0;
    far.on('data', (chunk) => (size += chunk.length)).on('end', () => far.end());
    await sending;
    await peer.close();
    expect(size).toBe(30_000_000);
  });
});

describe('send', () => {
  function recordingStream() {
    const writes: string[] = [];
    const stream = new Duplex({
      read() {},
      writev(chunks, done) {
        writes.push(chunks.map(({ chunk }) => chunk).join(''));
        done();
      },
    });
    return { writes, stream };
  }

  test('the messages of one turn leave in one write, awaited or not', async () => {
    const { writes, stream } = recordingStream();
    const peer = framedLines(stream);
    await Promise.all([peer.send('a'), peer.send('b')]);
    await peer.send('c');
    await turn();
    await peer.send('d');
    await turn();
    expect(writes).toEqual(['a\nb\nc\n', 'd\n']);
  });

  test('a loop that sends to a fast peer lets a timer in', async () => {
    const stream = new Duplex({ read() {}, write: (_, __, done) => done() });
    const peer = framedLines(stream, { signal: AbortSignal.timeout(1) });
    const sending = async () => {
      for (let sent = 0; sent < 5e6; sent++) await peer.send('x');
    };
    await expect(sending()).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  test('an awaited message is not overtaken by the end of the socket', async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near);
    await peer.send('bye');
    near.end();
    expect(await record(far).all).toBe('bye\n');
    far.end('late\n');
    expect(await peer.messages.toArray()).toEqual(['late']);
  });

  test('a message that cannot be encoded writes nothing and takes no reply', async () => {
    const stream = new PassThrough();
    const results: Record<string, unknown> = { half: 'a\ud800', number: 5, promise: Promise.resolve('') };
    const peer = framedLines(stream, {
      encode(text) {
        if (text === 'throw') throw new RangeError('no');
        return (results[text] ?? `${text}\n`) as string;
      },
    });
    await expect(peer.request('throw')).rejects.toThrow(RangeError);
    await expect(peer.send('half')).rejects.toMatchObject({ code: 'CANNOT_ENCODE' });
    await expect(peer.send('number')).rejects.toThrow('encode must return bytes or a string');
    await expect(peer.send('promise')).rejects.toThrow('returned a promise');
    expect(await peer.request('fine')).toBe('fine');
  });

  test('an encoder may reuse its buffer', async () => {
    const buffer = new Uint8Array(1);
    const peer = framed(new PassThrough(), p.u8, { encode: (byte: number) => buffer.fill(byte) });
    expect(await Promise.all([1, 2, 3].map((byte) => peer.request(byte)))).toEqual([1, 2, 3]);
  });

  test('a Parser that recovers keeps its encoder', async () => {
    const recovering = p.terminated(p.integer, ';').recover(';');
    const stream = new PassThrough();
    stream.write('x;');
    const peer = framed(stream, recovering as never as typeof p.integer, { onBadRecord() {} });
    expect(await peer.request(5, { match: () => true })).toBe(5);
  });

  test('a Parser writes its own messages', async () => {
    const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.integer }, p.newline);
    const peer = framed(new PassThrough(), reading);
    const refusal = await failureOf(peer.send({ sensor: 'a b', celsius: 1 }));
    expect(refusal).toMatchObject({ code: 'CANNOT_ENCODE', path: ['sensor'] });
    expect(await peer.request({ sensor: 'attic', celsius: 19 })).toEqual({ sensor: 'attic', celsius: 19 });
  });
});

describe('request', () => {
  test('one that is aborted already sends nothing', async () => {
    const peer = framedLines(new PassThrough());
    await expect(peer.request('a', { signal: AbortSignal.abort('why') })).rejects.toBe('why');
    expect(await peer.request('b')).toBe('b');
  });

  test('many share one listener on a signal, which goes with the last', async () => {
    const peer = framedLines(new PassThrough());
    const { signal } = new AbortController();
    const replies = range(100).map(() => peer.request('a', { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(replies);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  test('a match that throws or is async fails its own request only', async () => {
    const peer = framedLines(new PassThrough());
    const results = await Promise.allSettled([
      peer.request('a', { match: (text) => JSON.parse(text) }),
      peer.request('b', { match: async () => true }),
      peer.request('c', startsWith('c')),
    ]);
    expect(results).toMatchObject([
      { reason: { name: 'SyntaxError' } },
      { reason: { code: 'INVALID_ARGUMENT' } },
      { value: 'c' },
    ]);
    expect(await peer.messages.take(2).toArray()).toEqual(['a', 'b']);
  });

  test('nothing is parsed beyond its reply', async () => {
    const parsed: string[] = [];
    const logging = format<string>(function* ({ emit }) {
      for (;;) {
        parsed.push(yield* line);
        emit(parsed.at(-1) as string);
      }
    });
    const peer = framed(new PassThrough(), logging, { encode: String });
    await peer.send('a\nb\n');
    await turn();
    expect(parsed).toEqual([]);
    expect(await peer.request('c\n')).toBe('a');
    await turn();
    expect(parsed).toEqual(['a']);
  });
});

describe('unclaimed messages', () => {
  const flood = `${range(50).join('\n')}\nreply`;

  test('past the limit they fail the request, and none is lost', async () => {
    const peer = framedLines(new PassThrough(), { maxUnclaimed: 10 });
    const error = await failureOf(peer.request(flood, startsWith('reply')));
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxUnclaimed' });
    expect(await peer.messages.take(50).toArray()).toEqual(range(50).map(String));
    expect(await peer.request('again')).toBe('again');
  });

  test('a loop that awaits the request is no deadlock', async () => {
    const peer = framedLines(new PassThrough(), { maxUnclaimed: 10 });
    await peer.send('first');
    const loop = peer.messages.tap(() => peer.request(flood, startsWith('reply'))).toArray();
    await expect(loop).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('a slow loop only delays the reply', async () => {
    const peer = framedLines(new PassThrough(), { maxUnclaimed: 10 });
    const taken = peer.messages.tap(turn).take(50).toArray();
    expect(await peer.request(flood, startsWith('reply'))).toBe('reply');
    expect(await taken).toHaveLength(50);
  });

  test('their bytes are bounded too', async () => {
    const peer = framed(new PassThrough(), p.bytes(1e6), { encode: (size: number) => new Uint8Array(size) });
    const error = await failureOf(peer.request(20e6, { match: () => false }));
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxRecordBytes' });
  });
});

describe('options', () => {
  test('a value has at most a million items by default', async () => {
    const wide = `*1000001\r\n${':1\r\n'.repeat(1_000_001)}`;
    const ask = (options = {}) =>
      framed(new PassThrough(), resp(), { encode: String, ...options })
        .request(wide)
        .then((items) => (items as unknown[]).length);
    await expect(ask()).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxItems' });
    await expect(ask({ maxItems: undefined })).rejects.toMatchObject({ limit: 'maxItems' });
    expect(await ask({ maxItems: Infinity })).toBe(1_000_001);
  });

  test('onBadRecord skips a message, unless that could shift the replies', async () => {
    const bad: ParseError[] = [];
    const peer = framed(new PassThrough(), ndjson(), {
      encode: String,
      onBadRecord: (error) => bad.push(error),
    });
    expect(await peer.request('{\n1\n', { match: () => true })).toBe(1);
    await expect(peer.request('{\n2\n')).rejects.toMatchObject({ name: 'ParseError', line: 3 });
    expect(bad).toMatchObject([{ line: 1 }]);
  });

  test('a format that stops ends the messages', async () => {
    const one = format<string>(function* ({ emit }) {
      emit(yield* line);
    });
    const peer = framed(new PassThrough().end('a\nb\n'), one, { encode: String });
    expect(await drain(peer.messages)).toEqual({ values: ['a'] });
  });

  test('mistakes are named, and leave the stream untouched', async () => {
    const stream = new PassThrough();
    const call = framed as (...given: unknown[]) => unknown;
    expect(() => call({ stdin: stream }, line)).toThrow('{ readable: child.stdout, writable: child.stdin }');
    expect(() => call(stream, lines())).toThrow('pass the option "encode"');
    expect(() => call(stream, resp, { encode: encodeRespCommand })).toThrow('Call it');
    expect(() => call(stream, line, { take: 1 })).toThrow('unknown option "take"');
    expect(() => call(stream, line, { encoding: 'latin1' })).toThrow('pass the option "encode"');
    expect(() => call(stream, line, {}, {})).toThrow('three arguments');
    expect(stream.listenerCount('error')).toBe(0);
    const peer = framedLines(stream);
    await expect(peer.request('a', { timeout: 5 } as never)).rejects.toThrow('unknown option "timeout"');
    await expect(peer.request('a', (() => true) as never)).rejects.toThrow('must be an object');
  });
});
