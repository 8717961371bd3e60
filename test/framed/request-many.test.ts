import { getEventListeners, once } from 'node:events';
import { PassThrough } from 'node:stream';
import { framed, merge, ParseError } from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { describe, expect, test, vi } from 'vitest';
import { drain, range, turn } from '../support/flows.ts';
import { failureOf } from '../support/system.ts';
import { framedLines, kinds, record, tcp } from './connections.ts';

const CLOSED = { code: 'CONNECTION_CLOSED' };
const until = (text: string) => text.endsWith('.');
const startingWith = (start: string) => ({ until, match: (text: string) => text.startsWith(start) });
const linesOf = (texts: string[]) => `${texts.join('\n')}\n`;
const rows = (count: number, name = '') => [...range(count).map((index) => `${name}${index}`), `${name}.`];

/** A connection whose peer is played by the test. */
function scripted(options = {}) {
  const [far, writable] = [new PassThrough(), new PassThrough()];
  return {
    peer: framedLines({ readable: far, writable }, options),
    far,
    sent: () => `${writable.read() ?? ''}`,
  };
}

describe.each(kinds)('on %s', (_, open) => {
  test('pipelined requests of both kinds each get their own replies', async () => {
    const { near, far } = await open();
    far.pipe(far);
    await using peer = framedLines(near);
    const wanted = range(500).map((id) => rows(id % 7, `é${id}:`));
    const got = wanted.map((texts) =>
      texts.length === 1
        ? peer.request(texts[0]).then((reply) => [reply])
        : peer.requestMany(texts.join('\n'), { until }).toArray(),
    );
    expect(await Promise.all(got)).toEqual(wanted);
  });

  test('after a break, the rest reaches nobody', async () => {
    const { near, far } = await open();
    const peer = framedLines(near);
    far.resume().write(linesOf([...rows(50_000), 'next', 'news']));
    for await (const text of peer.requestMany('?', { until })) if (text === '100') break;
    await turn();
    expect([await peer.request('?'), await peer.messages.take(1).toArray()]).toEqual(['next', ['news']]);
  });

  test("the replies before the peer's end come first", async () => {
    const { near, far } = await open();
    const peer = framedLines(near);
    const results = [1, 2, 3].map(() => drain(peer.requestMany('?', { until }).tap(turn)));
    far.resume().end('a\nb.\nc\nd\n');
    expect(await Promise.all(results)).toMatchObject([
      { values: ['a', 'b.'] },
      { values: ['c', 'd'], error: CLOSED },
      { values: [], error: CLOSED },
    ]);
  });

  test('close lets it finish', async () => {
    const { near, far } = await open();
    const peer = framedLines(near, { closeTimeout: Infinity });
    far.on('end', () => far.end('b\nc.\n')).resume();
    far.write('a\n');
    const replies = peer.requestMany('?', { until }).tap(() => peer.close());
    expect(await replies.toArray()).toEqual(['a', 'b', 'c.']);
    await expect(peer.requestMany('?', { until }).toArray()).rejects.toMatchObject(CLOSED);
  });
});

describe('sending', () => {
  test('waits for the first read, which decides its turn', async () => {
    const { peer, far, sent } = scripted();
    const late = peer.requestMany('late', { until });
    const early = peer.request('early');
    await turn();
    expect(sent()).toBe('early\n');
    const replies = late.toArray();
    void peer.send('last');
    far.write('1\n2\n3.\n');
    expect([await early, await replies]).toEqual(['1', ['2', '3.']]);
    await turn();
    expect(sent()).toBe('late\nlast\n');
  });

  test('does not happen for a flow that is stopped, disposed of or aborted before that', async () => {
    const { peer, far, sent } = scripted();
    const controller = new AbortController();
    const ask = () => peer.requestMany('never', { until, signal: controller.signal });
    const unread = ask();
    await ask().take(0).toArray();
    await ask()[Symbol.asyncDispose]();
    await ask()[Symbol.asyncIterator]().return?.();
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    controller.abort('why');
    await expect(unread.toArray()).rejects.toBe('why');
    far.write('mine\n');
    expect(await peer.request('?')).toBe('mine');
    await turn();
    expect(sent()).toBe('?\n');
  });

  test('happens once', async () => {
    const peer = framedLines(new PassThrough());
    const replies = peer.requestMany('a\nb.', { until });
    const runs = [drain(replies), drain(replies)];
    expect(await Promise.all(runs)).toMatchObject([
      { values: ['a', 'b.'] },
      { error: { code: 'ALREADY_USED' } },
    ]);
    await expect(replies.toArray()).rejects.toThrow('call requestMany again');
    expect(await peer.request('c')).toBe('c');
  });

  test('a message that cannot be encoded fails the flow, and takes no reply', async () => {
    const peer = framedLines(new PassThrough());
    await expect(peer.requestMany('\ud800', { until }).toArray()).rejects.toMatchObject({
      code: 'CANNOT_ENCODE',
    });
    expect(await peer.request('a')).toBe('a');
  });

  test('mistakes are named at the call', () => {
    const peer = framedLines(new PassThrough());
    const call = peer.requestMany.bind(peer) as (...given: unknown[]) => unknown;
    expect(() => call('a')).toThrow('option "until" must be a function');
    expect(() => call('a', { match: until })).toThrow('option "until" must be a function');
    expect(() => call('a', until)).toThrow('must be an object');
    expect(() => call('a', { until, timeout: 1 })).toThrow('unknown option "timeout"');
    expect(() => call('a', { until }, {})).toThrow('a message and its options');
  });
});

describe('match', () => {
  test('sorts replies that are mixed with others, and until sees only its own', async () => {
    const { peer, far } = scripted();
    const [a, b] = ['a', 'b'].map((start) => peer.requestMany('?', startingWith(start)));
    const pending = [merge([a, b]).toArray(), peer.request('?'), peer.messages.toArray()] as const;
    far.end('b1\na1\nplain.\nnews.\nb2.\na2.\na3\n');
    const [merged, ...others] = await Promise.all(pending);
    expect([merged.sort(), ...others]).toEqual([['a1', 'a2.', 'b1', 'b2.'], 'plain.', ['news.', 'a3']]);
  });

  test('that throws fails its own flow, after the replies before', async () => {
    const { peer, far } = scripted();
    const replies = drain(peer.requestMany('?', { until, match: JSON.parse }));
    far.write('1\nnews\n2\n');
    expect(await replies).toMatchObject({ values: ['1'], error: { name: 'SyntaxError' } });
    expect(await peer.messages.take(1).toArray()).toEqual(['news']);
  });
});

describe('a stop', () => {
  type Stop = (
    replies: AsyncDisposable,
    iterator: AsyncIterator<string>,
    controller: AbortController,
  ) => unknown;
  const stops: [string, Stop][] = [
    ['return', (_, iterator) => iterator.return?.()],
    ['disposal', (replies) => replies[Symbol.asyncDispose]()],
    ['abort', (_, __, controller) => controller.abort()],
  ];

  describe.each(stops)('by %s', (_, stop) => {
    test.each([0, 1, 2, 3])('with %i of 3 replies at hand leaves the next request its own', async (count) => {
      const { peer, far } = scripted();
      const texts = ['a\n', 'b\n', 'c.\n', 'next\n'];
      const [controller, seen] = [new AbortController(), vi.fn(until)];
      const replies = peer.requestMany('?', { until: seen, signal: controller.signal });
      const iterator = replies[Symbol.asyncIterator]();
      const first = iterator.next().catch(() => {});
      const next = peer.request('?');
      far.write(texts.splice(0, count).join(''));
      await turn();
      await stop(replies, iterator, controller);
      await first;
      expect((await iterator.next().catch(() => ({ done: true }))).done).toBe(true);
      far.end(texts.join(''));
      expect([await next, await peer.messages.toArray()]).toEqual(['next', []]);
      expect(seen.mock.calls).toEqual([['a'], ['b'], ['c.']]);
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    });
  });

  test('lets the peer get rid of the rest, though nobody reads', async () => {
    const { near, far } = await tcp();
    const replies = framedLines(near).requestMany('?', { until });
    far.write(Buffer.alloc(30e6, `${'x'.repeat(9999)}\n`));
    expect(await replies.take(1).toArray()).toHaveLength(1);
    await once(far, 'drain');
  });

  test('many flows share one listener on a signal, whose abort drops what is set aside', async () => {
    const { peer, far } = scripted();
    const controller = new AbortController();
    const ask = () => peer.requestMany('?', { until, signal: controller.signal }).prefetch();
    const starting = range(20).map(ask);
    far.write('a\nb.\n'.repeat(20));
    const flows = await Promise.all(starting);
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    controller.abort('why');
    for (const replies of flows) expect((await drain(replies)).values).not.toContain('b.');
  });

  test('an abort after the last reply has been delivered is no error', async () => {
    const controller = new AbortController();
    const replies = framedLines(new PassThrough()).requestMany('a.', { until, signal: controller.signal });
    expect(await replies.tap(() => controller.abort()).toArray()).toEqual(['a.']);
  });
});

describe('backpressure', () => {
  test.each([
    ['alone', () => {}],
    ['beside a loop over messages', (peer) => void drain(peer.messages)],
    ['before another flow', (peer) => void drain(peer.requestMany('?', { until }))],
  ] as [string, (peer: ReturnType<typeof framedLines>) => void][])(
    'reaches the socket, %s',
    async (_, meanwhile) => {
      const { near, far } = await tcp();
      const peer = framedLines(near, { maxUnclaimed: 100 });
      far.write(`${`${'x'.repeat(999)}\n`.repeat(5000)}.\n`);
      let count = 0;
      for await (const _ of peer.requestMany('?', { until })) {
        if (count++ > 0) continue;
        meanwhile(peer);
        for (const _ of range(200)) await turn();
        expect(near.bytesRead).toBeLessThan(1e6);
      }
      expect(count).toBe(5001);
      far.end();
    },
  );

  test('a request from inside the loop sets the rest aside', async () => {
    const peer = framedLines(new PassThrough());
    const inner = async (text: string) => [
      await peer.request(text),
      ...(await peer.requestMany(`${text}\n.`, { until: (reply) => reply === '.' }).toArray()),
    ];
    const got = await peer.requestMany(rows(500).join('\n'), { until }).take(500).map(inner).toArray();
    expect(got).toEqual(range(500).map((index) => [`${index}`, `${index}`, '.']));
  });

  test('behind too many it is refused, and the loop loses nothing', { tags: 'slow' }, async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near);
    far.resume().write(linesOf(rows(1e6)));
    let count = 0;
    for await (const text of peer.requestMany('?', { until })) {
      if (text !== `${count++}` && text !== '.') throw new Error(`${text} is out of place`);
      if (count > 1) continue;
      const inner = [peer.request('?'), peer.requestMany('?', { until }).toArray()];
      for (const error of await Promise.all(inner.map(failureOf))) {
        expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxUnclaimed' });
        expect(error.message).toContain('requestMany');
      }
      expect(near.bytesRead).toBeLessThan(1e6);
    }
    const next = peer.request('?');
    far.write('late\nlate\nlate.\nnext\n');
    expect([count, await next]).toEqual([1e6 + 1, 'next']);
  });

  test.each([0, 10])(
    'a slow loop only delays those behind it, with maxUnclaimed %i',
    async (maxUnclaimed) => {
      const peer = framedLines(new PassThrough(), { maxUnclaimed });
      const ask = (name: string) =>
        peer.requestMany(rows(50, name).join('\n'), { until }).tap(turn).toArray();
      const got = await Promise.all([ask('a'), ask('b'), peer.request('c')]);
      expect(got).toEqual([rows(50, 'a'), rows(50, 'b'), 'c']);
    },
  );

  test('too many messages that nobody reads fail it, and none is lost', async () => {
    const peer = framedLines(new PassThrough(), { maxUnclaimed: 10 });
    const result = await drain(peer.requestMany(['a1', ...range(50), 'a2.'].join('\n'), startingWith('a')));
    expect(result).toMatchObject({ values: ['a1'], error: { limit: 'maxUnclaimed' } });
    expect(String(result.error)).toContain('has been sent');
    expect(await peer.messages.take(50).toArray()).toEqual(range(50).map(String));
    expect(await peer.request('again')).toBe('again');
  });
});

describe('a failure', () => {
  const cause = new Error('no');
  const throwing = (text: string) => {
    if (text === 'bad') throw cause;
    return false;
  };

  test('of until fails the connection, after the replies before', async () => {
    const { near, far } = await tcp();
    const peer = framedLines(near);
    const replies = drain(peer.requestMany('?', { until: throwing }).tap(turn));
    const others = [peer.request('?'), peer.messages.toArray()].map(failureOf);
    far.write('a\nb\nbad\nc\n');
    expect(await replies).toEqual({ values: ['a', 'b'], error: cause });
    expect(await Promise.all([...others, failureOf(peer.send('?'))])).toEqual([cause, cause, cause]);
    expect(near.destroyed).toBe(true);
    await peer.close();
  });

  test('of until on a discarded reply does so too', async () => {
    const peer = framedLines(new PassThrough());
    await peer.requestMany('a\nbad', { until: throwing }).take(1).toArray();
    await expect(peer.request('?')).rejects.toBe(cause);
  });

  test('is what an async until leads to', async () => {
    const peer = framedLines(new PassThrough());
    const error = await failureOf(peer.requestMany('a', { until: async () => true }).toArray());
    expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', message: expect.stringContaining('until') });
    await expect(peer.send('?')).rejects.toBe(error);
  });

  test.each([
    ['the stream', (far: PassThrough) => far.destroy(cause), cause],
    ['a message', (far: PassThrough) => far.write('bad!'), expect.any(ParseError)],
  ])('of %s comes after the replies that are set aside', async (_, fail, error) => {
    const { peer, far } = scripted();
    far.write('a\nb\nc\n');
    const replies = await peer.requestMany('?', { until }).prefetch();
    const behind = failureOf(peer.request('?'));
    await turn();
    fail(far);
    expect(await behind).toEqual(error);
    expect(await drain(replies)).toEqual({ values: ['a', 'b', 'c'], error });
  });

  test('of a message is not skipped, since it may have been the last reply', async () => {
    const peer = framed(new PassThrough(), ndjson(), { encode: String, onBadRecord() {} });
    const result = await drain(peer.requestMany('1\n{\n0\n', { until: (reply) => reply === 0 }));
    expect(result).toMatchObject({ values: [1], error: { name: 'ParseError' } });
  });

  test("by the connection's signal comes at once", async () => {
    const controller = new AbortController();
    const peer = framedLines(new PassThrough(), { signal: controller.signal });
    const seen: string[] = [];
    const loop = peer.requestMany('a\nb\nc.', { until }).forEach(async (text) => {
      seen.push(text, await peer.request('d'));
      controller.abort(cause);
    });
    expect([await failureOf(loop), seen]).toEqual([cause, ['a', 'd']]);
  });

  test.each(['close', 'release'] as const)(
    'is what %s leads to if the last reply does not come',
    async (how) => {
      const { near, far } = await tcp();
      const peer = framedLines(near, { closeTimeout: 20 });
      const sent = record(far);
      const result = drain(peer.requestMany('?', { until }).tap(() => peer[how]()));
      await sent.until('?');
      far.write('a\n');
      expect(await result).toMatchObject({ values: ['a'], error: CLOSED });
    },
  );
});

test('a callback may start another flow', async () => {
  const peer = framedLines(new PassThrough());
  let inner: Promise<string[]> | undefined;
  let news: Promise<string[]> | undefined;
  const starting = (text: string) => {
    inner ??= peer.requestMany('c\nd.\nnews', { until }).toArray();
    news ??= peer.messages.take(1).toArray();
    return until(text);
  };
  const outer = await peer.requestMany('a\nb.', { until: starting }).toArray();
  expect([outer, await inner, await news]).toEqual([['a', 'b.'], ['c', 'd.'], ['news']]);
});
