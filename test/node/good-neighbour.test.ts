import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { compose, Duplex, PassThrough, Readable, Transform, Writable } from 'node:stream';
import { finished, pipeline as nodePipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { decode, type Flow } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { pipeline, toTransform } from 'chunkwise/node';
import { toTransformStream } from 'chunkwise/web';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { closeOf, collector, numberedLines, numberLine, turns, upTo } from '../support/sources.ts';
import { failureOf } from '../support/system.ts';

const failure = new Error('insert failed');

/** A source that has more to come, with the events that it has emitted. */
function halfRead(content: string) {
  const source = new PassThrough();
  const events: string[] = [];
  for (const event of ['end', 'finish']) source.on(event, () => events.push(event));
  source.write(content);
  return { source, events };
}

async function* endless() {
  for (;;) yield '1\n';
}

/** Runs a module that imports the built package, and gives its output. */
async function outputOf(program: string, ...flags: string[]) {
  const imports = `import { PassThrough, Writable } from 'node:stream'; import { ndjson } from 'chunkwise/json';
    import { lines } from 'chunkwise/lines'; import { toTransform } from 'chunkwise/node';`;
  const run = promisify(execFile)(process.execPath, [
    ...flags,
    '--input-type=module',
    '-e',
    imports + program,
  ]);
  return (await run).stdout.trim();
}

describe('a real Node stream', () => {
  test("is an instance of Node's Transform, and readable-stream is not loaded", async () => {
    expect(toTransform(lines())).toBeInstanceOf(Transform);
    const program = `import { createRequire } from 'node:module'; toTransform(lines());
      console.log(Object.keys(createRequire(process.cwd() + '/').cache).some((file) => /readable-stream/.test(file)));`;
    expect(await outputOf(program)).toBe('false');
  });

  test('buffers as many values as highWaterMark says', async () => {
    for (const highWaterMark of [1, 100]) {
      const transform = toTransform(numberLine, { highWaterMark }).end(numberedLines(500));
      await turns(2);
      expect(transform.readableLength).toBe(highWaterMark);
      expect(await transform.toArray()).toEqual(upTo(500));
    }
    expect(await toTransform(numberLine, { highWaterMark: 0 }).end('1\n2\n').toArray()).toEqual([1, 2]);
    expect(() => toTransform(numberLine, { highWaterMark: -1 })).toThrow(/"highWaterMark" must be/);
  });

  test('with a Pipe, takes writes and reports an error before it has a reader', async () => {
    const parser = () => toTransform((input: Flow<string>) => input.decode(numberLine));
    const good = parser();
    await nodePipeline(Readable.from(['1\n', '2\n']), good);
    expect(await good.toArray()).toEqual([1, 2]);
    expect((await once(parser().end('bad\n'), 'error'))[0].code).toBe('UNEXPECTED_INPUT');
  });

  test('refuses an argument too many', () => {
    for (const call of [toTransform, toTransformStream, decode.bind(null, '')] as ((
      ...all: unknown[]
    ) => unknown)[])
      expect(() => call(lines(), {}, { take: 1 })).toThrow(/too many/);
  });
});

describe('no false success', () => {
  test.each([0, 10])("a loop that throws after %i turns gives the source no 'end'", async (delay) => {
    const { source, events } = halfRead('1\n');
    const middle = new PassThrough()
      .on('end', () => events.push('end'))
      .on('finish', () => events.push('finish'));
    const running = nodePipeline(source, middle, toTransform(numberLine), async (values) => {
      try {
        for await (const _ of values) throw failure;
      } finally {
        await turns(delay);
      }
    });
    expect(await failureOf(running)).toBe(failure);
    await turns(3);
    expect([events, source.destroyed]).toEqual([[], true]);
  });

  test("a destination that fails after take has stopped gives the source no 'end'", async () => {
    const { source, events } = halfRead('1\n2\n');
    const sink = new Writable({
      objectMode: true,
      write: (_value, _encoding, done) => setTimeout(done, 10, failure),
    });
    expect(await failureOf(nodePipeline(source, toTransform(numberLine, { take: 1 }), sink))).toBe(failure);
    expect(events).toEqual([]);
  });

  test("a listener of the program's own is not taken for the plumbing's by its name", async () => {
    const [source, middle] = [halfRead('1\n').source, new PassThrough()];
    const events: string[] = [];
    const onend = () => events.push('end');
    const onfinish = () => events.push('finish');
    const onclose = () => events.push('close');
    source.on('end', onend).on('close', onclose);
    await nodePipeline(
      source,
      middle.on('finish', onfinish),
      toTransform(numberLine, { take: 1 }),
      collector(),
    );
    await turns(3);
    expect(events).toEqual(['close']);
  });

  test('a loop that breaks is a success', async () => {
    const { source, events } = halfRead('1\n');
    const first = await nodePipeline(source, toTransform(numberLine), async (values) => {
      for await (const value of values) return value;
    });
    expect([first, events, source.destroyed]).toEqual([1, [], true]);
  });

  test("the consumer's error is the one reported behind an iterable", async () => {
    const running = nodePipeline(endless, toTransform(numberLine), async (values) => {
      for await (const _ of values) throw failure;
    });
    expect(await failureOf(running)).toBe(failure);
  });

  test.each(['alone', "first in Node's pipeline"])(
    'a writer by hand is not taken for a pump, %s',
    async (place) => {
      const [transform, sink] = [toTransform(numberLine, { take: 1 }), collector()];
      const resume = (_error?: Error) => {};
      const done = finished(transform.on('drain', resume));
      const running = place === 'alone' ? finished(transform.pipe(sink)) : nodePipeline(transform, sink);
      transform.write('1\n2\n');
      await turns(3);
      transform.end('3\n');
      await Promise.all([done, running]);
      expect(sink.values).toEqual([1]);
    },
  );
});

describe('no waiting without end', () => {
  test('an error arrives under fake timers, after more values than one turn may take', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask'] });
    onTestFinished(() => void vi.useRealTimers());
    const input = `${numberedLines(200_000)}bad\n`;
    const through = () => new PassThrough({ objectMode: true });
    for (const run of [nodePipeline, pipeline] as (typeof nodePipeline)[]) {
      const sink = collector();
      const error = await failureOf(run(Readable.from([input]), toTransform(numberLine), through(), sink));
      expect([error.code, sink.values.length]).toEqual(['UNEXPECTED_INPUT', 200_000]);
    }
  });

  test.each(['write', 'writev'])(
    'an error waits for its own values in a %s, and not for those of other writers',
    async (method) => {
      const written: unknown[] = [];
      const write = (values: unknown[], done: () => void) =>
        setImmediate(() => {
          written.push(...values);
          if (!parser.destroyed) shared.write('other');
          done();
        });
      const shared: Writable = new Writable({
        objectMode: true,
        write: (value, _encoding, done) => write([value], done),
        writev:
          method === 'writev'
            ? (all, done) =>
                write(
                  all.map(({ chunk }) => chunk),
                  done,
                )
            : undefined,
      });
      const parser = toTransform(numberLine).end(`${numberedLines(5)}bad\n`);
      parser.pipe(shared, { end: false });
      await once(parser, 'error');
      expect(written.filter((value) => value !== 'other')).toEqual(upTo(5));
    },
  );

  test("good values pass through slow Transforms before an error, in Node's pipeline", async () => {
    const slow = () =>
      new Transform({
        objectMode: true,
        transform: (value, _encoding, done) => setImmediate(done, null, value),
      });
    const sink = collector({ slow: true });
    const source = Readable.from([`${numberedLines(100)}bad\n`]);
    await failureOf(nodePipeline(source, toTransform(numberLine), slow(), slow(), sink));
    expect(sink.values).toEqual(upTo(100));
  });

  test('an error behind a stalled destination keeps no process alive', async () => {
    const program = `toTransform(ndjson()).end('1\\nbad\\n').on('error', () => {})
      .pipe(new Writable({ objectMode: true, write: (value) => console.log(value) }));`;
    expect(await outputOf(program)).toBe('1');
  });

  test('our pipeline settles although a stage never confirms its close', async () => {
    const mute = { objectMode: true, destroy() {} };
    const stages = [
      () => [new PassThrough(mute), collector()],
      () => [new Writable({ ...mute, write: (_value, _encoding, done) => done() })],
      () => [compose((values: AsyncIterable<unknown>) => values), collector()],
    ];
    for (const rest of stages) {
      const failing = pipeline([halfRead('1\nbad\n').source, toTransform(numberLine), ...rest()]);
      expect((await failureOf(failing)).code).toBe('UNEXPECTED_INPUT');
      await pipeline([['1\n'], toTransform(numberLine), ...rest()]);
    }
  });

  test("a close that is never confirmed does not wait for node:test's fake clock", async () => {
    const program = `import { mock } from 'node:test'; import { pipeline } from 'chunkwise/node';
      mock.timers.enable();
      await pipeline(['bad\\n'], toTransform(ndjson()), new Writable({ destroy() {} })).catch((error) => console.log(error.code));`;
    expect(await outputOf(program)).toBe('UNEXPECTED_INPUT');
  });

  test('a stop inside compose() or Duplex.toWeb() closes a source that has no end', async () => {
    const parser = () => toTransform(numberLine, { take: 1 });
    const wrappers = [
      () => compose(new PassThrough(), parser()),
      () => compose(parser(), new PassThrough({ objectMode: true })),
      () => Duplex.toWeb(parser()),
    ];
    for (const wrap of wrappers) {
      const [{ source }, sink] = [halfRead('1\n2\n'), collector()];
      const error = await failureOf(pipeline([source, wrap() as never, sink]));
      expect([error.code, sink.values, source.destroyed]).toEqual(['STOPPED_EARLY', [1], true]);
    }
  });

  test('a stop ends a Transform that is piped from the end of a pipeline which it has to fail', async () => {
    for (const before of [[], [toTransform((input: Flow<Uint8Array>) => input)]]) {
      const [middle, parser] = [new PassThrough(), toTransform(numberLine, { take: 1 })];
      const feeding = failureOf(nodePipeline(endless, middle));
      before.reduce<Readable>((source, next) => source.pipe(next), middle).pipe(parser);
      const [values] = await Promise.all([parser.toArray(), finished(parser)]);
      expect([values, (await feeding).code]).toEqual([[1], 'STOPPED_EARLY']);
    }
  });

  test("the run goes on after a 'data' listener has thrown into a writer who catches that", async () => {
    const values: number[] = [];
    const parser = toTransform(numberLine).on('data', (value) => {
      values.push(value);
      if (value === 2) throw failure;
    });
    await turns(1);
    expect(() => parser.write('1\n2\n3\n')).toThrow(failure);
    await finished(parser.end('4\n'));
    expect(values).toEqual([1, 2, 3, 4]);
  });

  test('also in a later write, and with more writes to come', async () => {
    const values: number[] = [];
    const parser = toTransform(numberLine).on('data', (value) => {
      if (values.push(value) === 2) throw failure;
    });
    await turns(1);
    parser.write('1\n');
    expect(() => parser.write('2\n3\n')).toThrow(failure);
    await finished(parser.end('4\n'));
    expect(values).toEqual([1, 2, 3, 4]);
  });

  test('read() goes on where an iterator has got to', async () => {
    const parser = toTransform(numberLine).end(numberedLines(50));
    const values = [(await parser[Symbol.asyncIterator]().next()).value];
    parser.on('readable', () => {
      for (let value = parser.read(); value !== null; value = parser.read()) values.push(value);
    });
    await finished(parser);
    expect(values).toEqual(upTo(50));
  });

  test('our pipeline leaves no listener on a source that is used again', async () => {
    const listenersOf = (source: Readable) =>
      source.eventNames().map((event) => [event, source.listenerCount(event)]);
    const kept = halfRead(numberedLines(40)).source;
    const shared = halfRead('').source;
    shared.pipe(new PassThrough().resume());
    const before = [listenersOf(kept), listenersOf(shared)];
    for (const _ of upTo(20)) {
      await pipeline(kept, toTransform(numberLine, { take: 1, onStop: 'keep' }), collector());
      await pipeline(kept, (input) => input.decode(numberLine, { take: 1, onStop: 'keep' }), collector());
      const running = pipeline(shared, toTransform(numberLine, { take: 1 }), collector());
      shared.write('1\n');
      await running;
    }
    expect([listenersOf(kept), listenersOf(shared)]).toEqual(before);
  });

  test('our pipeline refuses a callback, and closes the streams', async () => {
    for (const last of [collector(), new PassThrough()]) {
      const { source } = halfRead('1\n');
      const closed = closeOf(source);
      const error = await failureOf(
        pipeline(source, last as PassThrough, ((_error: unknown) => {}) as never),
      );
      expect([error.name, error.message]).toEqual(['TypeError', expect.stringContaining('no callback')]);
      await closed;
    }
  });
});

test.each<[string, () => unknown]>([
  ['toTransform', () => toTransform(lines())],
  ['toTransformStream', () => toTransformStream(lines())],
  ['a Pipe', () => (input: Flow<Uint8Array>) => input.decode(lines())],
  ['a Pipe in toTransform', () => toTransform((input) => input.decode(lines()))],
])("a Response's charset applies in our pipeline, to %s", async (_, stage) => {
  const response = new Response(Uint8Array.of(0xe9), {
    headers: { 'content-type': 'text/plain; charset=latin1' },
  });
  const sink = collector();
  await pipeline([response, stage() as never, sink]);
  expect(sink.values).toEqual(['é']);
});

test("a web cancel's reason reaches the source, and is a stop", async () => {
  const [reasons, outcomes]: unknown[][] = [[], []];
  const source = new ReadableStream({ cancel: (reason) => void reasons.push(reason) });
  const parser = toTransformStream(lines(), { finally: ({ reason }) => outcomes.push(reason) });
  await source.pipeThrough(parser).cancel('user left');
  await expect.poll(() => reasons).toEqual(['user left']);
  expect(outcomes).toEqual(['stop']);
});

test('an idle Transform holds neither a delivered value nor its input', async () => {
  const program = `const parser = toTransform(ndjson());
    const held = [];
    parser.on('data', (value) => held.push(new WeakRef(value)));
    await new Promise(setImmediate);
    function write(text) {
      const chunk = new TextEncoder().encode(text + '\\n');
      held.push(new WeakRef(chunk.buffer));
      parser.write(chunk);
    }
    write('{"a":1}');
    write('{"a":2}');
    await new Promise(setImmediate);
    gc();
    console.log(held.map((each) => each.deref() === undefined).join(), parser.destroyed);`;
  expect(await outputOf(program, '--expose-gc')).toBe('true,true,true,true false');
});

describe('a response that is not a success', () => {
  const init = { status: 429, headers: { 'retry-after': '3' } };

  test('has its headers and the first 4 KiB of its body, in whole characters', async () => {
    const error = await failureOf(decode(new Response(`x${'é'.repeat(5000)}`, init), lines()).toArray());
    expect([error.status, error.headers.get('retry-after'), error.body]).toEqual([
      429,
      '3',
      `x${'é'.repeat(2047)}`,
    ]);
  });

  test('is reported although its body breaks off', async () => {
    const pieces = [Buffer.from('slow down')];
    const body = new ReadableStream(
      {
        pull: (controller) =>
          pieces.length > 0 ? controller.enqueue(pieces.pop()) : controller.error(failure),
      },
      { highWaterMark: 0 },
    );
    const error = await failureOf(decode(new Response(body, init), lines()).toArray());
    expect([error.code, error.body]).toEqual(['HTTP_STATUS', 'slow down']);
  });
});

test('the rejection of a last async onBadRecord fails the run', async () => {
  const onBadRecord = () => turns(2).then(() => Promise.reject(failure));
  expect(await failureOf(decode('1\nbad\n', numberLine.recover('\n'), { onBadRecord }).toArray())).toBe(
    failure,
  );
});
