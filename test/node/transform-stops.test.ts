import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { PassThrough, Readable, type Transform } from 'node:stream';
import { text } from 'node:stream/consumers';
import { finished, pipeline as nodePipeline } from 'node:stream/promises';
import { createGunzip, gzipSync } from 'node:zlib';
import type { Flow } from 'chunkwise';
import { pipeline, toTransform } from 'chunkwise/node';
import { Agent, request } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  closeOf,
  collector,
  fetched,
  listen,
  nodeSources,
  numberedLines,
  numberLine,
  upTo,
} from '../support/sources.ts';
import { failureOf } from '../support/system.ts';

const doubled = (input: Flow<number>) => input.map((value) => `${2 * value}\n`);

describe("an early stop in Node's pipeline", () => {
  test('only unpipes a source that feeds another destination', async () => {
    const source = Readable.from(upTo(2000).map((value) => Buffer.from(`${value}\n`)));
    const copy = text(source.pipe(new PassThrough()));
    const sink = collector();
    await nodePipeline(source, toTransform(numberLine, { take: 2 }), sink);
    expect(sink.values).toEqual([0, 1]);
    expect(await copy).toBe(numberedLines(2000));
  });

  test('passes through an earlier Transform of ours', async () => {
    const { source, closed } = await nodeSources['http.get'](numberedLines(100));
    const reasons: string[] = [];
    const sink = collector({ slow: true });
    const first = toTransform(numberLine, { finally: ({ reason }) => reasons.push(reason) });
    await nodePipeline(source, first, toTransform(doubled, { take: 3 }), sink);
    expect([sink.values, reasons]).toEqual([['0\n', '2\n', '4\n'], ['stop']]);
    await closed;
  });

  test('lets a Pipe catch a failure and end well', async () => {
    const { source, closed } = await nodeSources.socket('1\nbad\n');
    const sink = collector();
    await nodePipeline(
      source,
      toTransform((input: Flow<Uint8Array>) => input.decode(numberLine).catch(() => [-1])),
      sink,
    );
    expect(sink.values).toEqual([1, -1]);
    await closed;
  });

  test.each([
    ['directly', () => []],
    ['behind gunzip', () => [createGunzip()]],
    ['behind a Transform of ours', () => [toTransform((input: Flow<Uint8Array>) => input)]],
  ])('of a pumped source, %s, delivers the values and then names the remedy', async (name, middle) => {
    const chunk = name === 'behind gunzip' ? gzipSync(numberedLines(50)) : Buffer.from(numberedLines(50));
    let isReturned = false;
    async function* chunks() {
      try {
        for (;;) yield chunk;
      } finally {
        isReturned = true;
      }
    }
    const sink = collector({ slow: true });
    const error = await failureOf(
      nodePipeline([chunks(), ...middle(), toTransform(numberLine, { take: 20 }), sink] as never),
    );
    expect(error).toMatchObject({
      code: 'STOPPED_EARLY',
      message: expect.stringContaining('chunkwise/node'),
    });
    expect(sink.values).toEqual(upTo(20));
    await expect.poll(() => isReturned).toBe(true);
  });
});

describe.each([
  ["Node's", nodePipeline],
  ['our', pipeline],
] as [string, typeof nodePipeline][])('in %s pipeline', (_, run) => {
  test('a socket that is also the sink gets every answer before it closes', async () => {
    let served: Promise<unknown> | undefined;
    const { port } = await listen(
      net.createServer((socket) => {
        served = run(socket, toTransform(numberLine, { take: 500 }), toTransform(doubled), socket);
      }),
    );
    const client = net.connect(port, '127.0.0.1');
    client.write(numberedLines(600));
    expect(await text(client)).toBe(
      upTo(500)
        .map((value) => `${2 * value}\n`)
        .join(''),
    );
    await served;
  });

  test('a request and its answer do not wait for each other', async () => {
    const { port } = await listen(
      net.createServer((socket) => run(socket, toTransform(numberLine), toTransform(doubled), socket)),
    );
    const client = net.connect(port, '127.0.0.1');
    for (const value of [1, 2, 3]) {
      client.write(`${value}\n`);
      expect(String(await once(client, 'data'))).toBe(`${2 * value}\n`);
    }
    await closeOf(client.end().resume());
  });

  test("a server's response is sent whole when its request is stopped", async () => {
    let served: Promise<unknown> | undefined;
    const { url } = await listen(
      http.createServer((incoming, response) => {
        served = run(incoming, toTransform(numberLine, { take: 3 }), toTransform(doubled), response);
      }),
    );
    const outgoing = http.request(url, { method: 'POST' }).on('error', () => {});
    outgoing.write(numberedLines(10));
    const [response] = await once(outgoing, 'response');
    expect(await text(response)).toBe('0\n2\n4\n');
    await served;
  });

  test('a keep-alive connection is never reused half-read', { tags: 'slow' }, async () => {
    const { url } = await listen(http.createServer((_, response) => response.end(numberedLines(200_000))));
    const [agent, dispatcher] = [
      new http.Agent({ keepAlive: true, maxSockets: 1 }),
      new Agent({ connections: 1 }),
    ];
    onTestFinished(() => dispatcher.destroy().then(() => agent.destroy()));
    const clients = [
      () => new Promise<Readable>((resolve, reject) => http.get(url, { agent }, resolve).on('error', reject)),
      async () => (await request(url, { dispatcher })).body,
    ];
    for (const get of clients) {
      for (const take of [2, 150_000, 1, Infinity]) {
        const sink = collector();
        await run(await get(), toTransform(numberLine, { take }), sink);
        expect([sink.values[0], sink.values.length]).toEqual([0, Math.min(take, 200_000)]);
      }
    }
  });

  test('a later stage that throws is the one rejection, and every stage is closed', async () => {
    const { source, closed } = await nodeSources.undici(numberedLines(10));
    const failure = new Error('later');
    const stages = [
      toTransform(numberLine),
      toTransform((input: Flow<number>) => input.map(() => Promise.reject(failure))),
      collector(),
    ];
    expect(await failureOf(run([source, ...stages]))).toBe(failure);
    await closed;
    expect(stages.map((stage) => stage.destroyed)).toEqual([true, true, true]);
  });
});

describe("onStop: 'keep'", () => {
  const ways: Record<string, (source: Readable, transform: Transform) => Promise<unknown>> = {
    pipe: (source, transform) => source.pipe(transform).toArray(),
    pipeline: (source, transform) => pipeline(source, transform, (values: Flow<number>) => values.toArray()),
  };

  test.each(Object.entries(ways))(
    'under %s puts the unread bytes back, also into a stream that has all its data',
    async (_, run) => {
      for (const chunks of [['1\n2\nrest'], ['1', '\n2\nr', 'est'], ['1\n2\n', 'rest']]) {
        const source = new PassThrough();
        for (const chunk of chunks) source.write(chunk);
        source.end();
        expect(await run(source, toTransform(numberLine, { take: 2, onStop: 'keep' }))).toEqual([1, 2]);
        expect(await text(source)).toBe('rest');
      }
    },
  );

  test.each(Object.entries(ways))('under %s leaves a bad record unread', async (_, run) => {
    const source = new PassThrough().end('1\nbad\n');
    expect((await failureOf(run(source, toTransform(numberLine, { onStop: 'keep' })))).code).toBe(
      'UNEXPECTED_INPUT',
    );
    expect(await text(source)).toBe('bad\n');
  });

  test('is refused for other sources, with a pointer to createReader', async () => {
    const { source } = await fetched('1\n');
    await expect(pipeline(source, toTransform(numberLine, { onStop: 'keep' }), collector())).rejects.toThrow(
      /createReader/,
    );
    await expect(finished(toTransform(numberLine, { onStop: 'keep' }).end('1\n'))).rejects.toThrow(
      /createReader/,
    );
  });
});
