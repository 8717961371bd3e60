import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import {
  bracket,
  dynamicPipeline,
  expand,
  type Flow,
  type Fold,
  flow,
  foldGroups,
  folds,
  groupByCount,
  groupByKey,
  groupByTime,
  idleTimeout,
  interleave,
  merge,
  mergePipes,
  mergeSorted,
  type Pipe,
  zip,
  zipPipes,
} from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { drain, gate, never, tracked, turn } from '../support/flows.ts';

const reset = new Error('reset');
function* failAfter<T>(...values: T[]): Generator<T> {
  yield* values;
  throw reset;
}

describe('an aborted run', () => {
  const readers: Record<string, (input: Flow<number>) => AsyncIterable<unknown>> = {
    directly: (input) => input,
    'through a method': (input) => input.map(String),
    'through a function': (input) => zip([input]),
    'through a pipe': (input) => groupByCount<number>(1)(input),
  };

  test.each(Object.entries(readers))(
    'is not opened by a pipe that was setting up, and reads %s',
    async (_, read) => {
      const log: string[] = [];
      const [controller, setUp, over] = [new AbortController(), gate(), gate<unknown>()];
      const run = tracked(log, 'source', [1, 2])
        .pipe(async function* (input) {
          setImmediate(() => controller.abort(reset));
          await setUp.promise;
          over.open(await drain(read(input)));
          yield* [];
        })
        .toArray({ signal: controller.signal });
      await expect(run).rejects.toBe(reset);
      setUp.open();
      expect(await over.promise).toEqual({ values: [], error: reset });
      expect(log).toEqual([]);
    },
  );

  test.each(Object.entries(readers))(
    'closes the input of a pipe that is blocked, and reads %s',
    async (_, read) => {
      const log: string[] = [];
      const [controller, over] = [new AbortController(), gate<unknown>()];
      const silent = () => {
        setImmediate(() => controller.abort(reset));
        return never();
      };
      const run = tracked<number>(log, 'source', silent)
        .pipe(async function* (input) {
          over.open(await drain(read(input)));
          yield* [];
        })
        .toArray({ signal: controller.signal });
      await expect(run).rejects.toBe(reset);
      expect(log).toEqual(['open source', 'error source']);
      expect(await over.promise).toEqual({ values: [], error: reset });
    },
  );

  test('does not start the output of a pipe that has aborted it', async () => {
    const log: string[] = [];
    const controller = new AbortController();
    const aborting = () => {
      controller.abort(reset);
      return tracked(log, 'output', [1]);
    };
    await expect(flow([1]).pipe(aborting).toArray({ signal: controller.signal })).rejects.toBe(reset);
    await turn();
    expect(log).toEqual([]);
  });

  test.each(['all', 'perKey'])('starts no further fold in %s', async (kind) => {
    const log: string[] = [];
    const controller = new AbortController();
    const abort = async () => controller.abort(reset);
    const logging: Fold<number, void> = {
      start: () => ({ step: () => {}, result: () => {}, done: log.push('started') < 0 }),
    };
    const slow: Fold<number, number> = { start: () => abort().then(() => folds.count().start()) };
    const fold: Fold<number, unknown> =
      kind === 'all' ? folds.all([slow, logging]) : folds.perKey(abort, logging);
    await expect(flow([1]).fold(fold, { signal: controller.signal })).rejects.toBe(reset);
    expect(log).toEqual([]);
  });

  test('is not caught and reconnected when a finalizer aborts it', async () => {
    const log: string[] = [];
    const controller = new AbortController();
    const run = tracked(log, 'first', [1])
      .finally(async () => {
        controller.abort(reset);
        await turn();
        log.push('finalized');
      })
      .map(() => Promise.reject(new Error('bad')))
      .catch(() => tracked(log, 'second', [2]))
      .toArray({ signal: controller.signal });
    await expect(run).rejects.toBe(reset);
    expect(log).toEqual(['open first', 'error first', 'finalized']);
  });
});

describe('catch', () => {
  const shapes: Record<string, (connection: Flow<number>, connect: () => Flow<number>) => Flow<number>> = {
    'after an error': (connection, connect) => connection.catch(connect),
    'after a pause': (connection, connect) => connection.catch(async () => connect()),
    'behind other values': (connection, connect) => connection.catch(() => flow<number>([]).concat(connect)),
    'inside its own guard': (connection, connect) => connection.take(1).concat(connect).catch(connect),
  };

  test.each(Object.entries(shapes))('reconnects 10,000 times %s', async (_, shape) => {
    let open = 0;
    const connect = (): Flow<number> =>
      shape(
        bracket(
          () => ++open,
          failAfter,
          () => open--,
        ),
        connect,
      );
    expect(await connect().take(10_000).fold(folds.sum())).toBe(10_000);
    expect(open).toBe(0);
  });

  test('does not catch what is thrown after it', async () => {
    const guarded = flow([1]).catch(() => [2]);
    expect(await drain(guarded.flatMap(failAfter))).toEqual({ values: [1, 0], error: reset });
    expect(await drain(guarded.flatMap(() => Promise.reject(reset)))).toEqual({ values: [], error: reset });
    expect(await drain(guarded.concat(failAfter()))).toEqual({ values: [1], error: reset });
  });

  test('closes all that it guards, and nothing around it', async () => {
    const log: string[] = [];
    const values = tracked(log, 'outer', [1, 2]).flatMap((number) =>
      tracked(log, 'inner', [number])
        .flatMap((value) => failAfter(value))
        .catch(() => [-number])
        .flatMap((value) => [10 * value]),
    );
    expect(await values.toArray()).toEqual([10, -10, 20, -20]);
    expect(log.join()).toBe('open outer,open inner,error inner,open inner,error inner,end outer');
  });
});

test('mapConcurrent keeps the earlier error of its input when a task fails too', async () => {
  const [early, late] = [new Error('input'), new Error('task')];
  const input = flow([1]).concat<number>(() => {
    throw early;
  });
  const { error } = await drain(input.mapConcurrent(() => turn().then(() => Promise.reject(late))));
  expect(error).toBe(early);
  expect(error).toHaveProperty('suppressed', [late]);
});

describe('while its source is idle, nothing that was delivered is held by', () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage: () => void = runInNewContext('gc');
  const same = <T>(value: T) => value;
  const passing = { steps: [{ each: async (value: object) => [value] }] } as const;

  test.each<[string, Pipe<object, unknown>]>([
    ['map', (input) => input.map(async (value) => value)],
    ['mapConcurrent', (input) => input.mapConcurrent(same)],
    ['flatMap', (input) => input.flatMap((value) => [value])],
    ['a concurrent flatMap', (input) => input.flatMap((value) => [value], { concurrency: 2 })],
    ['catch', (input) => input.catch(() => [])],
    ['merge', (input) => merge([input])],
    ['mergeSorted', (input) => mergeSorted([input])],
    ['zip', (input) => zip([input])],
    ['interleave', (input) => interleave([input])],
    ['mergePipes', mergePipes(same, same)],
    ['zipPipes', zipPipes(same, same)],
    ['groupByCount', groupByCount(1)],
    ['groupByTime', groupByTime(1000, { maxCount: 1 })],
    ['groupByKey', (input) => input.flatMap((value) => [value, {}]).pipe(groupByKey(same))],
    ['foldGroups', foldGroups(() => 1, folds.first())],
    ['expand', expand(() => [])],
    ['idleTimeout', idleTimeout(Infinity)],
    [
      'a concurrent dynamicPipeline',
      dynamicPipeline<object>(
        (value) => {
          const results = [value];
          return { ...passing, onStart: () => results.splice(0) };
        },
        { concurrent: true },
      ),
    ],
  ])('%s', async (_, pipe) => {
    const values = [{}];
    const reference = new WeakRef(values[0]);
    const source = {
      [Symbol.asyncIterator]: () => ({
        next: async () => (values.length > 0 ? { value: values.pop() as object } : never()),
      }),
    };
    const [controller, delivered] = [new AbortController(), gate()];
    const run = flow(source)
      .pipe(pipe)
      .forEach(async () => delivered.open(), { signal: controller.signal });
    await delivered.promise;
    await turn();
    await turn();
    collectGarbage();
    expect(reference.deref()).toBeUndefined();
    controller.abort(reset);
    await expect(run).rejects.toBe(reset);
  });
});
