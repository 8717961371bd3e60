// Every source with every way of running a format, and every way for a run to end.

import type { Duplex, Readable, Writable } from 'node:stream';
import { finished, pipeline as nodePipeline } from 'node:stream/promises';
import { type DecodeOptions, decode, flow } from 'chunkwise';
import { pipeline, toTransform } from 'chunkwise/node';
import { toTransformStream } from 'chunkwise/web';
import { describe, expect, test } from 'vitest';
import { collector, numberedLines, numberLine, turns, upTo } from '../../support/sources.ts';
import { failureOf } from '../../support/system.ts';
import { neighbours } from './sources.ts';

type Runner = (source: Readable, options: DecodeOptions<number>, sink: Writable) => Promise<unknown>;

async function loopInto(values: AsyncIterable<unknown>, sink: Writable) {
  sink.on('error', () => {});
  for await (const value of values)
    await new Promise((resolve, reject) =>
      sink.write(value, (error) => (error ? reject(error) : resolve(0))),
    );
}

function webStreamOf(source: Readable) {
  const chunks = flow<Uint8Array>(source)[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const next = await chunks.next();
      if (!next.done) controller.enqueue(next.value);
      else if (controller.desiredSize) controller.close();
    },
    cancel: async () => void (await chunks.return?.()),
  });
}

const runners: Record<string, Runner> = {
  decode: (source, options, sink) => loopInto(decode(source, numberLine, options), sink),
  toTransformStream: (source, options, sink) =>
    loopInto(webStreamOf(source).pipeThrough(toTransformStream(numberLine, options)), sink),
  'pipe() and a loop': (source, options, sink) =>
    loopInto(source.pipe(toTransform(numberLine, options)), sink),
  'pipe() twice': (source, options, sink) => {
    const parser = source.pipe(toTransform(numberLine, options));
    parser.on('error', (error) => sink.destroy(error)).pipe(sink);
    return finished(sink.on('error', (error) => parser.destroy(error)));
  },
  "Node's pipeline": (source, options, sink) => nodePipeline(source, toTransform(numberLine, options), sink),
  "a Pipe in Node's pipeline": (source, options, sink) =>
    nodePipeline(
      source,
      toTransform((input) => input.decode(numberLine), options),
      sink,
    ),
  'our pipeline': (source, options, sink) => pipeline(source, toTransform(numberLine, options), sink),
  'toTransformStream in our pipeline': (source, options, sink) =>
    pipeline(source, toTransformStream(numberLine, options), sink),
};

const COUNT = 40;
const WAIT = { timeout: 20_000, interval: 5 };

describe.each(Object.entries(neighbours))('%s', (sourceName, open) => {
  describe.each(Object.entries(runners))('under %s', (runnerName, run) => {
    // The pipe() of Minipass does not tell its destination who is writing.
    const isHidden = sourceName === 'Minipass' && runnerName.startsWith('pipe()');
    const isOutOfReach = sourceName === 'Minipass' && runnerName.includes("Node's");

    async function start(content: string, options: DecodeOptions<number> = {}, isWhole = false) {
      const neighbour = await open(content, isWhole);
      const sink = collector({ slow: true });
      let hasEnded = false;
      neighbour.source.on('end', () => {
        hasEnded = true;
      });
      const running = run(neighbour.source, options, sink);
      running.catch(() => {});
      neighbour.send();
      return {
        ...neighbour,
        sink,
        running,
        received: () => expect.poll(() => sink.values.length, WAIT).toBe(COUNT),
        async expectClosedHalfRead() {
          if (!isHidden) await expect.poll(neighbour.isClosed, WAIT).toBe(true);
          await turns(2);
          // readable-stream 2 ends itself when it is destroyed.
          if (sourceName !== 'readable-stream 2') expect(hasEnded).toBe(false);
        },
      };
    }

    test('a good end', async () => {
      const { running, sink } = await start(numberedLines(COUNT), {}, true);
      await running;
      expect(sink.values).toEqual(upTo(COUNT));
    });

    test('a bad record', async () => {
      const { running, sink, expectClosedHalfRead } = await start(`${numberedLines(COUNT)}bad\n`);
      expect(await failureOf(running)).toMatchObject({ code: 'UNEXPECTED_INPUT', line: COUNT + 1 });
      expect([sink.values, sink.writableFinished]).toEqual([upTo(COUNT), false]);
      await expectClosedHalfRead();
    });

    test('take', async () => {
      const { running, sink, expectClosedHalfRead } = await start(numberedLines(COUNT), { take: 30 });
      if (isOutOfReach) expect((await failureOf(running)).code).toBe('STOPPED_EARLY');
      else await running;
      expect(sink.values).toEqual(upTo(30));
      await expectClosedHalfRead();
    });

    test('a failing consumer', async () => {
      const { running, sink, expectClosedHalfRead } = await start(numberedLines(COUNT));
      const failure = new Error('disk full');
      sink._write = (value, _encoding, done) => setImmediate(done, value === 5 ? failure : undefined);
      expect(await failureOf(running)).toBe(failure);
      await expectClosedHalfRead();
    });

    test('an abort', async () => {
      const controller = new AbortController();
      const { running, received, expectClosedHalfRead } = await start(numberedLines(COUNT), {
        signal: controller.signal,
      });
      await received();
      const reason = new Error('enough');
      controller.abort(reason);
      expect(await failureOf(running)).toBe(reason);
      await expectClosedHalfRead();
    });

    if (isHidden) return;
    test('a cut source', async () => {
      const { running, sink, received, cut } = await start(numberedLines(COUNT));
      await received();
      cut();
      expect((await failureOf(running)).name).not.toBe('TypeError');
      expect(sink.writableFinished).toBe(false);
    });
  });
});

test.each(['a tar-stream entry', 'through', 'readable-stream 2', 'readable-stream 3'])(
  "onStop: 'drain' reads %s to its end after a bad record",
  async (name) => {
    const { source, send } = await neighbours[name](`1\nbad\n${'7\n'.repeat(100_000)}`, true);
    const ended = new Promise((resolve) => source.on('end', resolve));
    const values = source.pipe(toTransform(numberLine, { onStop: 'drain' })).toArray();
    send();
    expect((await failureOf(values)).code).toBe('UNEXPECTED_INPUT');
    await ended;
  },
);

test('a Minipass that is destroyed without an error is a premature close', async () => {
  const { source } = await neighbours.Minipass('', false);
  const reading = failureOf(decode(source, numberLine).toArray());
  await turns(1);
  source.destroy();
  expect((await reading).code).toBe('ERR_STREAM_PREMATURE_CLOSE');
});

describe.each(['through', 'readable-stream 2', 'readable-stream 3', 'readable-stream 4'])(
  'with %s in the middle',
  (name) => {
    const chains: Record<string, (...stages: Duplex[]) => Promise<unknown>> = {
      'pipe()': (source, middle, parser, sink) => finished(source.pipe(middle).pipe(parser).pipe(sink)),
      "Node's pipeline": (...stages) => nodePipeline(stages),
      'our pipeline': (...stages) => pipeline(stages),
    };

    test.each(Object.entries(chains))('take under %s closes the stream before it', async (_, run) => {
      const first = await neighbours['a socket'](numberedLines(COUNT), false);
      const { source: middle } = await neighbours[name]('', false);
      const sink = collector({ slow: true });
      first.send();
      await run(...([first.source, middle, toTransform(numberLine, { take: 30 }), sink] as Duplex[]));
      expect(sink.values).toEqual(upTo(30));
      await expect.poll(first.isClosed, WAIT).toBe(true);
    });
  },
);
