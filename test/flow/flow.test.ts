import { PassThrough, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import {
  abortOn,
  bracket,
  compose,
  cross,
  decodeText,
  encodeText,
  type Flow,
  flow,
  groupByCount,
  groupByTime,
  iterate,
  merge,
  mergePipes,
  mergeSorted,
  repeat,
  unfold,
  zip,
  zipPipes,
} from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { drain, gate, never, range, tracked, turn } from '../support/flows.ts';

const boom = new Error('boom');
const fail = (): never => {
  throw boom;
};

describe('sources', () => {
  test('generated flows can run again, and compute only what is asked for', async () => {
    const asked: number[] = [];
    const powers = iterate(1, async (x) => {
      asked.push(x);
      return x * 2;
    }).take(3);
    expect([await powers.toArray(), await powers.toArray(), asked]).toEqual([
      [1, 2, 4],
      [1, 2, 4],
      [1, 2, 1, 2],
    ]);
    expect(await unfold(2, (n) => (n > 0 ? [`#${n}`, n - 1] : undefined)).toArray()).toEqual(['#2', '#1']);
    expect(await repeat('a', 2).toArray()).toEqual(['a', 'a']);
  });

  test.each([
    ['an iterator', () => [1, 2].values()],
    ['a Node stream', () => Readable.from([1, 2])],
    ['a Web stream', () => Readable.toWeb(Readable.from([1, 2]))],
  ])('a second run of %s is an error', async (_, make) => {
    const once = flow<number>(make());
    expect(await once.toArray()).toEqual([1, 2]);
    await expect(once.toArray()).rejects.toMatchObject({ code: 'ALREADY_USED' });
  });

  const nothing = (): Flow<number> => flow(nothing);
  test.each<[string, () => Flow<unknown>]>([
    ['repeat', () => repeat(1)],
    [
      'an async generator',
      () =>
        flow(async function* () {
          for (;;) yield 1;
        }),
    ],
    [
      'a Node stream',
      () =>
        flow(
          new Readable({
            objectMode: true,
            read() {
              this.push(1);
            },
          }),
        ),
    ],
    ['a Web stream', () => flow(new ReadableStream({ pull: (controller) => controller.enqueue(1) }))],
    ['a merge', () => merge([repeat(1), repeat(2)])],
    ['empty recursion', nothing],
  ])('a timer can abort endless %s', async (_, make) => {
    const timeout = { name: 'TimeoutError' };
    await expect(make().some(() => false, { signal: AbortSignal.timeout(5) })).rejects.toMatchObject(timeout);
    const { error } = await drain(make().pipe(abortOn(AbortSignal.timeout(5))));
    expect(error).toMatchObject(timeout);
  });

  test('bad arguments are refused by name', () => {
    expect(() => flow('text' as never)).toThrow(/pass \[value\]/);
    expect(() => flow([]).take(-1)).toThrow(/take: count/);
    expect(() => flow([]).mapConcurrent(fail, { concurency: 2 } as never)).toThrow(/"concurency"/);
  });
});

describe('resources', () => {
  test('one part is closed before the next is opened, and take(0) acquires nothing', async () => {
    const log: string[] = [];
    const parts = tracked(log, 'a', repeat(1))
      .take(3)
      .concat(tracked(log, 'b', [2]), tracked(log, 'c', [3]).take(0));
    expect(await parts.toArray()).toEqual([1, 1, 1, 2]);
    expect(log).toEqual(['open a', 'stop a', 'open b', 'end b']);
  });

  test('streams that are never reached are closed', async () => {
    const streams = range(4).map(() => new PassThrough());
    await flow(streams[0]).take(0).toArray();
    await flow([1]).concat(streams[1]).take(1).toArray();
    await cross([[], streams[2]]).toArray();
    {
      await using _ = flow(streams[3]).map(fail);
    }
    expect(streams.map((stream) => stream.destroyed)).toEqual([true, true, true, true]);
  });

  test('catch continues after the cleanup, and onError runs for errors only', async () => {
    const log: string[] = [];
    const recovered = tracked(log, 'a', [1])
      .map(fail)
      .onError(() => log.push('error'))
      .catch((error) => tracked(log, 'b', [error]));
    expect(await recovered.onError(fail).toArray()).toEqual([boom]);
    expect(log).toEqual(['open a', 'error a', 'error', 'open b', 'end b']);
  });

  test('a failed finalizer surfaces, and does not hide the first error', async () => {
    await expect(flow([1]).finally(fail).take(1).toArray()).rejects.toBe(boom);
    const first = new Error('first');
    await expect(
      flow(() => Promise.reject(first))
        .finally(fail)
        .toArray(),
    ).rejects.toBe(first);
    expect(first).toHaveProperty('suppressed', [boom]);
  });

  test('a stop does not wait for a callback in flight', async () => {
    const log: string[] = [];
    const entered = gate();
    const iterator = tracked(log, 'a', [1])
      .map(() => {
        entered.open();
        return never();
      })
      [Symbol.asyncIterator]();
    const pending = iterator.next();
    await entered.promise;
    await iterator.return?.();
    expect([await pending, log]).toEqual([{ done: true }, ['open a', 'stop a']]);
  });

  test('a stop during acquire aborts its signal and releases the late resource', async () => {
    const released: unknown[] = [];
    const acquire = ({ signal }: { signal: AbortSignal }) =>
      new Promise((resolve) => signal.addEventListener('abort', () => resolve('late')));
    const iterator = bracket(acquire, fail, (resource) => released.push(resource))[Symbol.asyncIterator]();
    iterator.next();
    await turn();
    await iterator.return?.();
    expect(released).toEqual(['late']);
  });

  test('a generator that aborts its own run is closed', async () => {
    const controller = new AbortController();
    const log: string[] = [];
    const source = flow(function* () {
      try {
        controller.abort(boom);
        yield 1;
      } finally {
        log.push('closed');
      }
    });
    await expect(source.toArray({ signal: controller.signal })).rejects.toBe(boom);
    expect(log).toEqual(['closed']);
  });
});

describe('operators', () => {
  test('synchronous callbacks cost no promise each', async () => {
    let microtaskRan = false;
    const seen = await flow(range(20))
      .tap(
        (x) =>
          x === 0 &&
          queueMicrotask(() => {
            microtaskRan = true;
          }),
      )
      .filter(() => true)
      .map(() => microtaskRan)
      .toArray();
    expect(seen).toEqual(Array(20).fill(false));
  });

  test('pipe takes Node and Web streams', async () => {
    const upper = new TransformStream<string, string>({
      transform: (text, controller) => controller.enqueue(text.toUpperCase()),
    });
    const text = flow(['a', 'é'])
      .pipe(upper)
      .pipe(encodeText())
      .pipe(createGzip())
      .pipe(createGunzip())
      .pipe(decodeText());
    expect((await text.toArray()).join('')).toBe('AÉ');
    const failing = flow([1, 2])
      .concat(fail)
      .pipe(new PassThrough({ objectMode: true }));
    expect(await drain(failing)).toEqual({ values: [1, 2], error: boom });
  });

  test('zip pads or refuses unequal lengths on request', async () => {
    expect(await zip([[1, 2], ['a']], { mode: 'longest' }).toArray()).toEqual([
      [1, 'a'],
      [2, undefined],
    ]);
    await expect(zip([[1, 2], ['a']], { mode: 'strict' }).toArray()).rejects.toMatchObject({
      code: 'UNEQUAL_LENGTHS',
    });
  });

  test('merge passes an idle source, and closes it', async () => {
    const idle = new PassThrough();
    expect(
      await merge([idle, repeat(1), repeat(2)])
        .take(4)
        .toArray(),
    ).toEqual([1, 2, 1, 2]);
    expect(idle.destroyed).toBe(true);
  });

  test('mergeSorted is stable, and refuses a boolean comparison', async () => {
    const merged = mergeSorted(
      [
        ['b', 'bb'],
        ['a', 'aa'],
      ],
      (one, other) => one.length - other.length,
    );
    expect(await merged.toArray()).toEqual(['b', 'a', 'bb', 'aa']);
    await expect(mergeSorted([[1], [2]], (() => true) as never).toArray()).rejects.toThrow(
      /must be a number/,
    );
  });

  test('a group is delivered when its time is up, and before an error', async () => {
    expect(await flow([1, 2]).concat(never).pipe(groupByTime(20)).take(1).toArray()).toEqual([[1, 2]]);
    expect(await drain(flow([1, 2, 3]).concat(fail).pipe(groupByCount(2)))).toEqual({
      values: [[1, 2], [3]],
      error: boom,
    });
  });
});

describe('pipes', () => {
  const same = (input: Flow<number>) => input;
  const slow = (input: Flow<number>) => input.tap(turn);

  test('compose runs one after the other', async () => {
    expect(
      await flow([1, 2, 3])
        .pipe(compose(slow, groupByCount(2)))
        .toArray(),
    ).toEqual([[1, 2], [3]]);
  });

  test('a stalled pipe holds the other back', async () => {
    const stalled = (input: Flow<number>) => input.tap(never);
    const merged = repeat(1)
      .pipe(mergePipes(same, stalled, { maxBuffered: 3 }))
      .pipe(groupByTime(50));
    expect(await merged.take(1).toArray()).toEqual([[1, 1, 1, 1]]);
  });

  test('both pipes deliver their values before the error of the input', async () => {
    const { values, error } = await drain(flow([1, 2]).concat(fail).pipe(mergePipes(same, slow)));
    expect([values.sort(), error]).toEqual([[1, 1, 2, 2], boom]);
  });

  test('pipes that drift apart fail rather than hang', async () => {
    const silent = async function* (input: Flow<number>) {
      for await (const value of input) if (value < 0) yield value;
    };
    await expect(repeat(1).pipe(zipPipes(same, silent)).toArray()).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
    const inStep = repeat(1, 1000).pipe(zipPipes(groupByCount(500), groupByCount(500)));
    expect(await inStep.toArray()).toHaveLength(2);
  });
});

describe('mapConcurrent', () => {
  test('bounds the work behind a slow first task', async () => {
    const first = gate();
    const started: number[] = [];
    const all = flow(range(20))
      .mapConcurrent(
        async (x) => {
          started.push(x);
          if (x === 0) await first.promise;
          return x;
        },
        { concurrency: 3 },
      )
      .toArray();
    expect(started).toHaveLength(3);
    await turn();
    expect(started).toHaveLength(6);
    first.open();
    expect(await all).toEqual(range(20));
  });

  test('delivers as tasks finish when not ordered', async () => {
    expect(
      await flow([1, 2])
        .mapConcurrent(async (x) => (x === 1 ? turn().then(() => x) : x), { ordered: false })
        .toArray(),
    ).toEqual([2, 1]);
  });

  test.each(['stop', 'error'])('a %s aborts the tasks in flight and waits for them', async (ending) => {
    const finished: number[] = [];
    const results = flow(range(3)).mapConcurrent(async (x, { signal }) => {
      if (x === 0) return x;
      if (x === 2 && ending === 'error') fail();
      await new Promise((resolve) => signal.addEventListener('abort', resolve)).then(turn);
      finished.push(x);
      throw new Error('aborted');
    });
    expect(await drain(ending === 'stop' ? results.take(1) : results)).toEqual({
      values: [0],
      error: ending === 'stop' ? undefined : boom,
    });
    expect(finished).toEqual(ending === 'stop' ? [1, 2] : [1]);
  });

  test('finishes the values that came before an error of the input', async () => {
    expect(
      await drain(
        flow([1, 2])
          .concat(fail)
          .mapConcurrent((x) => turn().then(() => x)),
      ),
    ).toEqual({ values: [1, 2], error: boom });
  });
});
