import { once } from 'node:events';
import { Readable, type Transform } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import zlib, { constants, createGunzip, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import { type Flow, flow, repeat, type Source } from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { pipeline, toTransform } from 'chunkwise/node';
import { describe, expect, test } from 'vitest';
import { drain, gate, never, range, turn } from '../support/flows.ts';
import { collector, turns } from '../support/sources.ts';

const rows = range(1000).map((id) => `${id},café\n`);
const failure = new Error('The query failed');
const same = <T>(values: Flow<T>) => values;
const textSoFar = (chunks: unknown[]) =>
  String(gunzipSync(Buffer.concat(chunks as Buffer[]), { finishFlush: constants.Z_SYNC_FLUSH }));

/** The values that are written to a stream from now on. */
function writesTo(stream: Transform): unknown[] {
  const writes: unknown[] = [];
  const { write } = stream;
  stream.write = (chunk, encoding?, done?) =>
    writes.push(chunk) > 0 && write.call(stream, chunk, encoding as never, done as never);
  return writes;
}

type Route = (
  source: Source<unknown>,
  stream: Transform,
  sink: ReturnType<typeof collector>,
) => Promise<unknown>;

const routes: Record<string, Route> = {
  pipe: (source, stream, sink) => pipeline(flow(source).pipe(stream), sink),
  'pipe of a function': (source, stream, sink) =>
    pipeline(
      flow(source).pipe(() => stream as never),
      sink,
    ),
  'the middle of pipeline': (source, stream, sink) => pipeline(flow(source), stream, sink),
  'the end of pipeline': (source, stream, sink) =>
    Promise.all([pipeline(flow(source), stream), pipeline(stream, sink)]),
  "toTransform in Node's pipeline": (source, stream, sink) =>
    nodePipeline(
      Readable.from([]),
      toTransform(() => flow(source)),
      stream,
      sink,
    ),
};

describe.each(Object.entries(routes))('by %s', (_, run) => {
  test('what is ready goes in one write', async () => {
    const [gzip, sink] = [createGzip(), collector()];
    const writes = writesTo(gzip);
    await run(rows, gzip, sink);
    expect(textSoFar(sink.values)).toBe(rows.join(''));
    // A busy machine may end a turn in the middle.
    expect(writes.length).toBeLessThan(10);
    expect(Object.hasOwn(gzip, 'end')).toBe(false);
  });

  test('strings, bytes and a buffer that is used again keep their order', async () => {
    const reused = new Uint8Array(1);
    function* pieces() {
      yield* ['\ud83d', '\ude00', reused.fill(97), 'b'];
      yield* [reused.fill(99), [Buffer.from('d'), Buffer.from('e')], '\ud83d'];
    }
    const sink = collector();
    await run(pieces, createGzip(), sink);
    expect(textSoFar(sink.values)).toBe('😀abcde\ufffd');
  });

  test.each(['the option flush', 'flush()'])(
    'with %s, a value gets out while the source is idle',
    async (how) => {
      const gzip = createGzip(how === 'flush()' ? {} : { flush: constants.Z_SYNC_FLUSH });
      const [sink, arrived] = [collector(), gate()];
      async function* events() {
        await turn();
        yield 'first';
        if (how === 'flush()') gzip.flush();
        await arrived.promise;
      }
      const running = run(events, gzip, sink);
      await expect.poll(() => textSoFar(sink.values), { interval: 1, timeout: 20_000 }).toBe('first');
      arrived.open();
      await running;
    },
  );

  test("the program's own writes keep their place, and a flush that was bound beforehand sends all", async () => {
    const [gzip, sink] = [createGzip(), collector()];
    const flush = promisify(gzip.flush.bind(gzip));
    const writes = writesTo(gzip);
    async function* pieces() {
      yield 'a';
      gzip.write('B');
      yield 'c';
      gzip.write('RA==', 'base64');
      yield 'e';
      await flush();
      expect(writes.at(-2)).toEqual(Uint8Array.of(101));
    }
    await run(pieces, gzip, sink);
    expect(textSoFar(sink.values)).toBe('aBcDe');
  });

  test('the values before an error are written', async () => {
    const gzip = createGzip();
    const writes = writesTo(gzip);
    const source = flow(rows).concat(() => Promise.reject(failure));
    await expect(run(source, gzip, collector())).rejects.toBe(failure);
    expect(String(Buffer.concat(writes as Buffer[]))).toBe(rows.join(''));
  });

  test('a destination that stalls holds up the source, and its failure ends the run', async () => {
    let taken = 0;
    const sink = collector();
    sink.cork();
    const source = repeat('x'.repeat(16_384)).tap(() => taken++);
    const running = run(source, createGzip({ level: 0 }), sink);
    let seen = -1;
    while (seen !== taken || !sink.writableNeedDrain) {
      seen = taken;
      await turns(10);
    }
    // The sink holds 16 pieces of gzip's output.
    expect(taken).toBeLessThan(80);
    sink.destroy(failure);
    await expect(running).rejects.toBe(failure);
  });
});

test.each(['Deflate', 'DeflateRaw', 'BrotliCompress', 'ZstdCompress'].filter((name) => name in zlib))(
  'the writes to %s are joined',
  async (name) => {
    const stream: Transform = Reflect.get(zlib, `create${name}`)();
    const writes = writesTo(stream);
    await flow(['a', 'b']).pipe(stream).toArray();
    expect(writes).toEqual([Uint8Array.of(97, 98)]);
  },
);

test.each<[string, () => Transform, unknown[]]>([
  ['a decompressor', createGunzip, [gzipSync('a'), gzipSync('b')]],
  ['a subclass', () => new (class Framing extends Reflect.get(zlib, 'Gzip') {})() as Transform, ['a', 'b']],
  ['a compressor that flushes each write', () => createGzip({ flush: constants.Z_SYNC_FLUSH }), ['a', 'b']],
  [
    'a compressor that reads strings as base64',
    () => createGzip().setDefaultEncoding('base64'),
    ['YQ==', 'Yg=='],
  ],
])('%s gets a write for each value', async (_, create, values) => {
  const stream = create();
  const writes = writesTo(stream);
  await flow(values).pipe(stream).toArray();
  expect(writes).toEqual(values);
});

test('a CompressionStream gets one write, and any other web stream one for each value', async () => {
  const countWrites = async (pair: CompressionStream, run: (pair: CompressionStream) => Promise<unknown>) => {
    let writes = 0;
    const writer = pair.writable.getWriter();
    const write = (chunk: unknown) => writer.write(chunk).then(() => void writes++);
    Object.defineProperty(pair, 'writable', {
      value: new WritableStream({ write, close: () => writer.close() }),
    });
    await run(pair);
    return writes;
  };
  for (const run of [
    (pair: CompressionStream) => flow(['a', 'b']).pipe(pair).toArray(),
    (pair: CompressionStream) => Promise.all([pipeline(['a', 'b'], pair), drain(pair.readable)]),
  ]) {
    expect(await countWrites(new CompressionStream('gzip'), run)).toBe(1);
    expect(await countWrites(new TransformStream(), run)).toBe(2);
  }
});

test('a value that is not bytes gets the error of the compressor', async () => {
  for (const stream of [createGzip(), new CompressionStream('gzip')]) {
    const { error } = await drain(flow(['a', { id: 1 }]).pipe(stream));
    expect(error).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
  }
});

test('runs that leave a compressor open give it all that they took, and its own methods back', async () => {
  const gzip = createGzip();
  const output = buffer(gzip);
  const aborting = new AbortController();
  const aborted = flow(['a']).concat(() => {
    aborting.abort();
    return never();
  });
  await Promise.all([
    expect(pipeline(aborted, gzip, { end: false, signal: aborting.signal })).rejects.toThrow('aborted'),
    pipeline(() => turn().then(() => ['b', 'c']) as never, gzip, { end: false }),
  ]);
  expect(['write', 'end'].filter((name) => Object.hasOwn(gzip, name))).toEqual([]);
  gzip.end('d');
  expect(String(gunzipSync(await output))).toBe('abcd');
});

test('a program can end a compressor as soon as the flow has given its last value', async () => {
  const gzip = createGzip();
  const output = buffer(gzip);
  await pipeline(
    flow(['a', 'b']).finally(() => void gzip.end('!')),
    gzip,
    { end: false },
  );
  expect(String(gunzipSync(await output))).toBe('ab!');
});

test('two flows into one compressor keep their values whole', async () => {
  const gzip = createGzip();
  const output = buffer(gzip);
  const linesOf = (name: string) => range(20_000).map((id) => `${name} line ${id}`);
  const send = (name: string) =>
    pipeline(
      linesOf(name).map((line) => `${line}\n`),
      gzip,
      { end: false },
    );
  await Promise.all([send('A'), send('B')]);
  gzip.end();
  const written = String(gunzipSync(await output))
    .trimEnd()
    .split('\n');
  expect(written.sort()).toEqual([...linesOf('A'), ...linesOf('B')].sort());
});

describe('a toTransform that is piped to gzip', () => {
  test.each(['before', 'after'])(
    "keeps its values apart for a 'data' listener that is added %s",
    async (when) => {
      const [transform, gzip, seen] = [toTransform(same), createGzip(), [] as unknown[]];
      const listen = () => transform.on('data', (value) => seen.push(value));
      if (when === 'before') listen();
      transform.pipe(gzip);
      if (when === 'after') listen();
      Readable.from(rows).pipe(transform);
      expect(String(gunzipSync(await buffer(gzip)))).toBe(rows.join(''));
      expect(seen).toEqual(rows);
    },
  );

  test('keeps them apart for a second destination', async () => {
    const [transform, gzip, sink] = [toTransform(same), createGzip(), collector()];
    transform.pipe(gzip).resume();
    transform.pipe(sink);
    Readable.from(rows).pipe(transform);
    await once(sink, 'finish');
    expect(sink.values).toEqual(rows);
  });

  test('goes on for a destination that is added while gzip has stalled', async () => {
    const [transform, gzip, sink] = [toTransform(same), createGzip({ level: 0 }), collector()];
    const pieces = range(100).map((id) => `${id}`.padEnd(10_000));
    Readable.from(pieces).pipe(transform).pipe(gzip);
    while (transform.readableLength === 0 || gzip.readableLength === 0) await turns(1);
    await turns(5);
    transform.pipe(sink);
    expect(String(gunzipSync(await buffer(gzip)))).toBe(pieces.join(''));
    expect(sink.values.at(-1)).toBe(pieces.at(-1));
  });

  test.each(['unpipe', 'destroy', 'nothing'])(
    'has given gzip all its values if that is ended after %s',
    async (step) => {
      const [transform, gzip] = [toTransform(same), createGzip()];
      const output = buffer(transform.pipe(gzip, { end: false }));
      await turn();
      await new Promise((resolve) => transform.write('a', resolve));
      if (step === 'unpipe') transform.unpipe(gzip);
      if (step === 'destroy') transform.destroy();
      gzip.end('!');
      expect(String(gunzipSync(await output))).toBe('a!');
      if (step === 'unpipe') expect(await transform.end('b').toArray()).toEqual(['b']);
      expect([Object.hasOwn(gzip, 'write'), gzip.listenerCount('unpipe')]).toEqual([false, 0]);
    },
  );

  test('can be moved to another one between any two values', async () => {
    const [transform, first, second] = [toTransform(same), createGzip(), createGzip()];
    const outputs = Promise.all([buffer(first), buffer(second)]);
    const many = range(60_000).map((id) => `${id},café\n`);
    Readable.from(many).pipe(transform).pipe(first);
    await once(first, 'drain');
    transform.unpipe(first).pipe(second);
    first.end();
    const [before, after] = (await outputs).map((bytes) => String(gunzipSync(bytes)));
    expect([before.at(-1), after.at(-1), before + after]).toEqual(['\n', '\n', many.join('')]);
  });

  test('hands on what it holds before the parse error of an earlier one', async () => {
    const sink = collector({ slow: true });
    const print = toTransform((values: Flow<unknown>) => values.map((value) => `${value};`));
    const gzip = createGzip();
    const writes = writesTo(gzip);
    await expect(
      nodePipeline(Readable.from(['1\n2\n3\nx\n']), toTransform(ndjson()), print, gzip, sink),
    ).rejects.toMatchObject({ code: 'UNEXPECTED_INPUT' });
    expect(String(Buffer.concat(writes as Buffer[]))).toBe('1;2;3;');
  });

  test('stops early with every value written', async () => {
    const sink = collector();
    await nodePipeline(Readable.from(repeat('a')), toTransform(same, { take: 3 }), createGzip(), sink);
    expect(String(gunzipSync(Buffer.concat(sink.values as Buffer[])))).toBe('aaa');
  });
});
