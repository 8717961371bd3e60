// An early stop beside copies of Node's streams, as they are installed and as a bundler rewrites them.

import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { decode } from 'chunkwise';
import { toTransform } from 'chunkwise/node';
import duplexify from 'duplexify';
import { build } from 'rolldown';
import { afterAll, describe, expect, test } from 'vitest';
import { collector, nodeSources, numberedLines, numberLine, turns, upTo } from '../../support/sources.ts';
import { failureOf } from '../../support/system.ts';

const require = createRequire(import.meta.url);
const folder = mkdtempSync(join(tmpdir(), 'chunkwise-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function load(name: string, form: string) {
  if (form === 'installed') return require(name);
  const file = join(folder, `${name}-${form}.cjs`);
  const output = { file, format: 'cjs', minify: form === 'minified' } as const;
  await build({ input: require.resolve(name), platform: 'node', logLevel: 'silent', output });
  return require(file);
}

const FORMS = ['installed', 'bundled', 'minified'];
const parser = () => toTransform(numberLine, { take: 30 });

describe.each(FORMS)('%s', (form) => {
  describe.each(['readable-stream', 'readable-stream-3', 'readable-stream-2'])('streams of %s', (name) => {
    test.each<[string, (source: Readable, middle: PassThrough[], sink: Writable) => Promise<unknown>]>([
      ["Node's pipeline", (source, middle, sink) => nodePipeline([source, ...middle, parser(), sink])],
      ['pipe()', (source, [one, two], sink) => nodePipeline(source.pipe(one).pipe(two).pipe(parser()), sink)],
      [
        'decode',
        (source, [one, two], sink) =>
          nodePipeline(decode(source.pipe(one).pipe(two), numberLine).take(30), sink),
      ],
    ])('in the middle, a stop under %s resolves and closes every source', async (_, run) => {
      const streams = await load(name, form);
      const { source, closed } = await nodeSources.file(numberedLines(100));
      const [middle, sink] = [
        [new streams.PassThrough(), new streams.PassThrough()],
        collector({ slow: true }),
      ];
      await run(source, middle, sink);
      expect(sink.values).toEqual(upTo(30));
      await closed;
      expect(middle.map((stream) => stream.destroyed)).toEqual([true, true]);
    });
  });

  describe.each(['readable-stream', 'readable-stream-3', 'pump'])('the pipeline of %s', (name) => {
    test.each([0, 1, 2])(
      'with %i streams in the middle writes every value and closes the source',
      async (count) => {
        const library = await load(name, form);
        const { source, closed } = await nodeSources.socket(numberedLines(100));
        const middle = upTo(count).map(() => new (library.PassThrough ?? PassThrough)());
        const sink = collector({ slow: true });
        const after = new PassThrough({ objectMode: true });
        const error = await new Promise<{ code: string } | undefined>((resolve) =>
          (library.pipeline ?? library)(source, ...middle, parser(), after, sink, resolve),
        );
        const mustFail = name === 'readable-stream' && form === 'minified';
        expect(error ? error.code : 'resolved').toBe(mustFail ? 'STOPPED_EARLY' : 'resolved');
        expect([sink.values, sink.writableFinished]).toEqual([upTo(30), true]);
        await closed;
      },
    );
  });
});

test("readable-stream's pipeline resolves on a source that reports its own destruction", async () => {
  const { source, closed } = await nodeSources.undici(numberedLines(100));
  const sink = collector({ slow: true });
  await require('readable-stream').promises.pipeline(source, parser(), sink);
  expect(sink.values).toEqual(upTo(30));
  await closed;
});

test('pump takes the stop of a parser that is piped from its end for a success', async () => {
  const { source, closed } = await nodeSources.socket(numberedLines(100));
  const middle = new PassThrough();
  const pumped = new Promise((resolve) => require('pump')(source, middle, resolve));
  expect(await middle.pipe(parser()).toArray()).toEqual(upTo(30));
  expect(await pumped).toBeFalsy();
  await closed;
});

test("readable-stream's pipeline on an endless iterable is stopped with an error, after the values", async () => {
  function* endless() {
    for (;;) yield numberedLines(100);
  }
  const sink = collector({ slow: true });
  const error = await failureOf(require('readable-stream').promises.pipeline(endless(), parser(), sink));
  expect([error.code, sink.values]).toEqual(['STOPPED_EARLY', upTo(30)]);
});

test('so is duplexify', async () => {
  const inner = parser();
  const wrapper = duplexify(inner, inner, { readableObjectMode: true });
  const failure = new Promise<{ code: string }>((resolve) => wrapper.on('error', resolve));
  wrapper.resume().write(numberedLines(100));
  await turns(1);
  expect((await failure).code).toBe('STOPPED_EARLY');
});
