// An early stop where Node's listeners are wrapped, and where a program's look like them.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import http from 'node:http';
import http2 from 'node:http2';
import { join } from 'node:path';
import { Duplex, PassThrough, type Readable, Stream } from 'node:stream';
import { text } from 'node:stream/consumers';
import { finished, pipeline as nodePipeline } from 'node:stream/promises';
import { createGunzip, gzipSync } from 'node:zlib';
import { createReader, decode, flow } from 'chunkwise';
import { pipeline, toTransform } from 'chunkwise/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { printedBy } from '../support/project.ts';
import { socketPair } from '../support/sockets.ts';
import {
  closeOf,
  collector,
  listen,
  nodeSources,
  numberedLines,
  numberLine,
  turns,
  upTo,
} from '../support/sources.ts';
import { failureOf, temporaryFolder } from '../support/system.ts';
import { traced } from '../support/tracing.ts';

/** Takes 30 values into a slow destination, and says how that went. */
async function takeSome(...sources: Readable[]) {
  const sink = collector({ slow: true });
  const running = nodePipeline([...sources, toTransform(numberLine, { take: 30 }), sink]);
  const ending = await running.then(
    () => 'resolved',
    (error) => error.code,
  );
  return `${ending} ${sink.values.length}`;
}

describe('under a tracing agent', () => {
  test.each(Object.entries(nodeSources))(
    "a stop resolves and closes %s, without an 'end'",
    async (_, open) => {
      for (const isGzipped of [false, true]) {
        const content = numberedLines(100);
        const { source, closed } = await open(isGzipped ? gzipSync(content) : content);
        const seen: unknown[] = [];
        traced(source)
          .on('end', () => seen.push('end'))
          .on('close', () => seen.push(source.readableEnded));
        expect(await takeSome(source, ...(isGzipped ? [createGunzip()] : []))).toBe('resolved 30');
        await closed;
        expect(seen).toEqual([false]);
      }
    },
  );

  test('a handler answers an HTTP/1 request after the stop', async () => {
    const { url } = await listen(
      http.createServer(async (request, response) => response.end(await takeSome(traced(request)))),
    );
    const response = await fetch(url, { method: 'POST', body: numberedLines(300_000) });
    expect(await response.text()).toBe('resolved 30');
  });

  test.each(['request', 'stream'])('a handler answers an HTTP/2 %s after the stop', async (event) => {
    const server = http2.createServer().on(event, async (source, response) => {
      const answer = await takeSome(traced(source));
      if (event === 'stream') source.respond();
      (event === 'stream' ? source : response).end(answer);
    });
    const client = http2.connect((await listen(server)).url).on('error', () => {});
    onTestFinished(() => client.destroy());
    const request = client.request({ ':method': 'POST' }).on('error', () => {});
    request.write(numberedLines(100));
    expect(String(await once(request, 'data'))).toBe('resolved 30');
  });

  test('what was written to a socket is sent before it closes', async () => {
    const { near, far } = await socketPair();
    near.write('x'.repeat(1e6));
    far.write(numberedLines(100));
    const [ending, received] = await Promise.all([takeSome(traced(near)), text(far)]);
    expect([ending, received.length]).toEqual(['resolved 30', 1e6]);
  });

  test("a source that emits no 'close' does not hold the pipeline up", async () => {
    const source = new PassThrough({ emitClose: false });
    source.write(numberedLines(100));
    expect([await takeSome(traced(source)), source.destroyed]).toEqual(['resolved 30', true]);
  });

  test("an agent that wraps every listener costs no value, and has none of the program's called", async () => {
    const program = `
      import { EventEmitter } from 'node:events';
      import { PassThrough, Writable } from 'node:stream';
      import { pipeline } from 'node:stream/promises';
      import { lines } from 'chunkwise/lines';
      import { toTransform } from 'chunkwise/node';
      const wrappers = new WeakMap();
      const { on, removeListener } = EventEmitter.prototype;
      EventEmitter.prototype.on = function (event, listener) {
        if (!wrappers.has(listener)) wrappers.set(listener, function (...values) { return listener.apply(this, values); });
        return on.call(this, event, wrappers.get(listener));
      };
      EventEmitter.prototype.removeListener = function (event, listener) {
        return removeListener.call(this, event, wrappers.get(listener) ?? listener);
      };
      const seen = [];
      const source = new PassThrough().on('end', () => seen.push('end'));
      source.write('a\\nb\\nc\\nd\\n');
      const sink = new Writable({ objectMode: true, write: (line, _, done) => setTimeout(() => done(void seen.push(line)), 2) });
      const code = await pipeline(source, toTransform(lines(), { take: 3 }), sink).catch((error) => error.code);
      console.log(JSON.stringify([seen, code, source.destroyed]));`;
    expect(await printedBy('.', ['--input-type=module', '-e', program])).toEqual([
      ['a', 'b', 'c'],
      'STOPPED_EARLY',
      true,
    ]);
  });
});

describe("a program's own listener", () => {
  test("is not called for a half-read source, though it has Node's name and a piece of its text", async () => {
    const [source, middle, dest] = [new PassThrough(), new PassThrough(), new PassThrough()];
    const called: string[] = [];
    const unpipe = () => called.push('unpipe');
    source.on('end', function onend() {
      called.push('end');
      dest.end();
    });
    source.on('end', function endFn() {
      dest.end();
    });
    middle.on('finish', function onfinish() {
      unpipe();
    });
    source.write(numberedLines(100));
    expect(await takeSome(source, middle)).toBe('resolved 30');
    expect([called, dest.writableEnded]).toEqual([[], false]);
  });

  test('is not taken for that of a wrapper', async () => {
    const backpressurePromise = { resolve() {} };
    const parser = toTransform(numberLine, { take: 1 }).on('drain', () => backpressurePromise.resolve());
    parser.write('1\n2\n');
    await turns(2);
    expect(await parser.end().toArray()).toEqual([1]);
  });

  test('is not taken for a second pipe of an old-style stream', async () => {
    const reads = [
      (source) => decode(source, numberLine, { take: 1 }).toArray(),
      (source) => source.pipe(toTransform(numberLine, { take: 1 })).toArray(),
    ];
    for (const read of reads) {
      const called: string[] = [];
      const source = Object.assign(new Stream(), { readable: true, destroy: () => called.push('destroy') });
      const cleanup = () => called.push('cleanup');
      const values = read(source.on('end', cleanup).on('close', cleanup));
      source.emit('data', '1\n2\n');
      expect([await values, called]).toEqual([[1], ['destroy']]);
    }
  });

  test('is not taken for a pipeline because it logs every event', async () => {
    const failure = new Error('cannot close');
    const source = new PassThrough({ destroy: (_error, done) => done(failure) });
    const parser = toTransform(numberLine, { take: 2 });
    const heard: unknown[] = [];
    for (const event of ['end', 'finish', 'error', 'close']) {
      source.on(event, (error) => heard.push(error ?? event));
      parser.on(event, () => {});
    }
    source.pipe(parser);
    source.write(numberedLines(100));
    await closeOf(source);
    expect([await parser.toArray(), heard]).toEqual([
      [0, 1],
      [failure, 'close'],
    ]);
  });
});

describe.each<[string, (bytes: Readable) => Promise<unknown>]>([
  ['decode', (bytes) => decode(bytes, numberLine, { take: 3 }).toArray()],
  ['a flow', (bytes) => flow<Uint8Array>(bytes).decode(numberLine).take(3).toArray()],
  ['the reader', (bytes) => createReader(bytes).rest().decode(numberLine, { take: 3 }).toArray()],
  ['our pipeline', (bytes) => pipeline(bytes, (input) => input.decode(numberLine).take(3).toArray())],
  ['toTransform', (bytes) => bytes.pipe(toTransform(numberLine, { take: 3 })).toArray()],
])('a file that is piped into gunzip, under %s,', (_, read) => {
  async function fileOf(start: Uint8Array) {
    const path = join(await temporaryFolder(), 'numbers.gz');
    await writeFile(path, [start, gzipSync(Buffer.alloc(2e6, '7\n'), { level: 0 })]);
    return createReadStream(path);
  }

  test('is closed by the time that a stop resolves, also behind a further stream', async () => {
    const file = await fileOf(gzipSync('0\n1\n2\n'));
    expect(await read(file.pipe(new PassThrough()).pipe(createGunzip()))).toEqual(upTo(3));
    expect([file.destroyed, file.readableEnded]).toEqual([true, false]);
  });

  test.each([
    ['UNEXPECTED_INPUT', gzipSync('bad\n')],
    ['Z_DATA_ERROR', Buffer.from('not gzip')],
  ])('is closed after %s', async (code, start) => {
    const file = await fileOf(start);
    const closed = closeOf(file);
    expect((await failureOf(read(file.pipe(createGunzip())))).code).toBe(code);
    await closed;
  });

  test('stays open for another destination', async () => {
    const file = await fileOf(gzipSync('0\n1\n2\n'));
    const copied = finished(file.pipe(new PassThrough()).resume());
    await read(file.pipe(createGunzip()));
    await copied;
    expect(file.readableEnded).toBe(true);
  });
});

test.each(['stops', 'fails'])(
  'a stream that is piped into a connection stays open when the run on that %s',
  async (how) => {
    const [outbox, connection] = [new PassThrough(), new Duplex({ read() {}, write() {} })];
    const running = decode(outbox.pipe(connection), numberLine, { take: 1 }).toArray();
    if (how === 'stops') connection.push('1\n');
    else connection.destroy(new Error('reset'));
    await Promise.allSettled([running]);
    await turns(2);
    expect([connection.destroyed, outbox.destroyed]).toEqual([true, false]);
  },
);

test("so does one behind a failed gunzip under onStop: 'keep', and one that is piped elsewhere at once", async () => {
  const kept = new PassThrough();
  kept.write('not gzip');
  await failureOf(decode(kept.pipe(createGunzip()), numberLine, { onStop: 'keep' }).toArray());
  const [moved, first] = [new PassThrough(), new PassThrough()];
  const failing = failureOf(decode(moved.pipe(first), numberLine).toArray());
  await turns(1);
  const second = moved.unpipe(first.destroy()).pipe(new PassThrough());
  await failing;
  moved.end('1\n');
  expect([await decode(second, numberLine).toArray(), kept.destroyed]).toEqual([[1], false]);
});
