import { once } from 'node:events';
import { createServer } from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { decode, flow, type Outcome, repeat } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { pipeline, toReadable } from 'chunkwise/node';
import { toReadableStream } from 'chunkwise/web';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { drain, never, tracked, turn } from '../support/flows.ts';
import { closeOf, collector, listen } from '../support/sources.ts';

const failure = new Error('The query failed');
const failingAfter = (...chunks: string[]) => flow(chunks).concat<string>(() => Promise.reject(failure));

describe.each([toReadableStream, toReadable])('$name', (toStream) => {
  const bytesOf = async (source: Parameters<typeof toReadable>[0]) =>
    Buffer.concat(await flow<Uint8Array>(toStream(source)).toArray());

  test('gives the bytes of its pieces, however they are cut, mixed and timed', async () => {
    const piece = fc.record({
      text: fc.string({ unit: fc.constantFrom('a', 'é', '東', '😀'), maxLength: 4 }),
      times: fc.constantFrom(1, 1, 1, 7000),
      cut: fc.nat(),
      asBytes: fc.boolean(),
      pauses: fc.boolean(),
    });
    const property = fc.asyncProperty(fc.array(piece), async (pieces) => {
      async function* produce() {
        for (const { text, times, cut, asBytes, pauses } of pieces) {
          const whole = asBytes ? Buffer.from(text.repeat(times)) : text.repeat(times);
          yield whole.slice(0, cut % (whole.length + 1));
          if (pauses) await turn().then(turn);
          yield whole.slice(cut % (whole.length + 1));
        }
      }
      const chunks = await flow<Uint8Array>(toStream(produce)).toArray();
      expect(chunks.filter(({ length }) => length === 0 || length > 65_536)).toEqual([]);
      const expected = pieces.map(({ text, times }) => text.repeat(times)).join('');
      expect(Buffer.concat(chunks).equals(Buffer.from(expected))).toBe(true);
    });
    await fc.assert(property, { seed: 18, numRuns: 60 });
  });

  test('takes every source that decode takes', async () => {
    const { buffer } = Uint8Array.of(97, 98);
    for (const source of [
      'ab',
      buffer,
      [buffer],
      new Blob(['ab']),
      new Response('ab'),
      Readable.from(['ab']),
    ])
      expect(String(await bytesOf(source))).toBe('ab');
    expect(await bytesOf([])).toHaveLength(0);
    await expect(bytesOf(new Response('', { status: 502 }))).rejects.toMatchObject({ code: 'HTTP_STATUS' });
  });

  test('names the remedy for a mistake', async () => {
    expect(() => toStream(flow(['a']).prefetch() as never)).toThrow('Await it first');
    expect(() => toStream(['a'], { highWaterMark: 1 })).toThrow('an argument too many');
    const log: string[] = [];
    await expect(bytesOf(tracked(log, 'rows', repeat({ id: 1 })) as never)).rejects.toThrow(
      `${toStream.name} writes strings and bytes, but got an instance of Object. Encode the values first`,
    );
    expect(log).toEqual(['open rows', 'error rows']);
    await expect(bytesOf(['\ud83d'])).rejects.toThrow(`encodeText({ invalidText: 'replace' })`);
  });

  test('fails when its flow is disposed of, lest a part be taken for the whole', async () => {
    const log: string[] = [];
    const source = tracked(log, 'rows', flow(['a']).concat<string>(never));
    const chunks = flow<Uint8Array>(toStream(source.map(String)))[Symbol.asyncIterator]();
    await chunks.next();
    const pending = drain(chunks);
    await source[Symbol.asyncDispose]();
    expect(log).toEqual(['open rows', 'stop rows']);
    expect(await pending).toMatchObject({ values: [], error: { code: 'STOPPED_EARLY' } });
  });

  test('is a body for fetch that survives a cancel', async () => {
    const source = new PassThrough();
    source.write('a');
    const reader = new Response(toStream(source) as ReadableStream).body?.getReader();
    await reader?.read();
    const pending = reader?.read();
    await turn();
    await reader?.cancel();
    expect([(await pending)?.done, source.destroyed]).toEqual([true, true]);
  });
});

describe('toReadableStream', () => {
  test('reads nothing ahead', async () => {
    let taken = 0;
    const reader = toReadableStream(repeat(new Uint8Array(65_536)).tap(() => taken++)).getReader();
    await turn();
    expect(taken).toBe(0);
    await reader.read();
    await turn();
    expect(taken).toBe(1);
    await reader.cancel();
  });

  test.each([
    [failure, { reason: 'error', error: failure }],
    ['enough', { reason: 'stop' }],
  ])('tells the finalizers of a cancel with %s', async (reason, expected) => {
    const outcomes: Outcome[] = [];
    await toReadableStream(repeat('a').finally((outcome) => outcomes.push(outcome))).cancel(reason);
    expect(outcomes).toEqual([expected]);
  });

  test('gives a server a turn before the first chunk, and another before a failure', async () => {
    const reader = toReadableStream(failingAfter('a')).getReader();
    for (const expected of [{ done: false }, failure]) {
      const turned = turn().then(() => 'turn');
      const read = reader.read().catch((error) => error);
      expect(await Promise.race([turned, read])).toBe('turn');
      expect(await read).toMatchObject(expected);
    }
  });

  test('gives chunks that can be transferred', async () => {
    let length = 0;
    for await (const chunk of toReadableStream(['x'.repeat(200_000), 'y']))
      length += structuredClone(chunk, { transfer: [chunk.buffer] }).length;
    expect(length).toBe(200_001);
  });
});

describe('toReadable', () => {
  test.each([
    ["Node's pipeline", nodePipeline],
    ['our pipeline', pipeline],
  ])('in %s, a slow destination writes every chunk before the failure', async (_, run) => {
    const sink = collector({ slow: true });
    const source = toReadable(failingAfter('x'.repeat(200_000), 'y'));
    await expect(run(source, new PassThrough(), sink)).rejects.toBe(failure);
    expect(Buffer.concat(sink.values as Buffer[])).toHaveLength(200_001);
    expect(sink.writableFinished).toBe(false);
  });

  test('a client gets the bytes before a failure, and then a broken connection', async () => {
    const server = createServer((_, response) => {
      nodePipeline(toReadable(failingAfter('a,b\r\n')), response).catch(() => {});
    });
    const { values, error } = await drain((await fetch((await listen(server)).url)).body as ReadableStream);
    expect([String(Buffer.concat(values)), error]).toEqual(['a,b\r\n', expect.any(TypeError)]);
  });

  test('a failure does not wait for a reader that wants more bytes than there are', async () => {
    const stream = toReadable(failingAfter('abcde'));
    const records: string[] = [];
    stream.on('readable', () => {
      for (let record = stream.read(2); record !== null; record = stream.read(2))
        records.push(String(record));
    });
    expect(await once(stream, 'error')).toEqual([failure]);
    expect(records).toEqual(['ab', 'cd']);
  });

  test('the failure of a destination reaches the finalizers', async () => {
    const log: string[] = [];
    const source = toReadable(tracked(log, 'rows', repeat('a')));
    const closed = closeOf(source);
    const sink = new Writable({ write: (_chunk, _encoding, done) => done(failure) });
    await expect(nodePipeline(source, sink)).rejects.toBe(failure);
    await closed;
    expect(log).toEqual(['open rows', 'error rows']);
  });

  test('disposing of it is a stop, and awaits the finalizers', async () => {
    const log: string[] = [];
    const stream = toReadable(await tracked(log, 'rows', repeat('a')).prefetch());
    await stream[Symbol.asyncDispose]();
    expect([log, stream.closed, stream.errored]).toEqual([['open rows', 'stop rows'], true, null]);
  });

  test("onStop: 'keep' puts its bytes back", async () => {
    const stream = toReadable(['title\n', 'the rest']);
    expect(await decode(stream, lines(), { take: 1, onStop: 'keep' }).toArray()).toEqual(['title']);
    expect(String(await stream.toArray())).toBe('the rest');
  });

  test('a falsy failure is still an error', async () => {
    const { error } = await drain(toReadable(() => Promise.reject(null)));
    expect(error).toMatchObject({ code: 'FALSY_ERROR' });
  });

  test('setEncoding joins a character that two chunks cut', async () => {
    const text = `x${'é'.repeat(40_000)}`;
    expect((await toReadable([text]).setEncoding('utf8').toArray()).join('')).toBe(text);
  });
});
