import { getEventListeners } from 'node:events';
import { PassThrough } from 'node:stream';
import { bracket, type Flow, flow, repeat } from 'chunkwise';
import { expect, test } from 'vitest';
import { drain, gate, never, range, tracked, turn } from '../support/flows.ts';

const failure = new Error('The query failed');
const fail = () => Promise.reject(failure);

test('it takes one value, and gives a flow of them all that runs once', async () => {
  const taken: number[] = [];
  const values = await flow(range(4))
    .tap((value) => taken.push(value))
    .map((value) => turn().then(() => value))
    .prefetch();
  await turn();
  expect(taken).toEqual([0]);
  expect(await values.toArray()).toEqual(range(4));
  await expect(values.toArray()).rejects.toMatchObject({
    code: 'ALREADY_USED',
    message: expect.stringContaining('call prefetch() again'),
  });
});

test('a first value that is undefined is a value', async () => {
  expect(await (await flow([undefined, 1]).prefetch()).toArray()).toEqual([undefined, 1]);
});

test('an empty flow is closed before it resolves', async () => {
  const log: string[] = [];
  const values = await tracked(log, 'a', []).prefetch();
  expect(log).toEqual(['open a', 'end a']);
  expect(await values.toArray()).toEqual([]);
});

test('a failure before the first value rejects, after the finalizers, and a later one is left to the reader', async () => {
  const log: string[] = [];
  await expect(tracked(log, 'a', fail).prefetch()).rejects.toBe(failure);
  expect(log).toEqual(['open a', 'error a']);
  await expect(flow([]).finally(fail).prefetch()).rejects.toBe(failure);
  expect(await drain(await flow([1]).concat(fail).prefetch())).toEqual({ values: [1], error: failure });
});

test('a signal that has aborted starts nothing, and closes what is open', async () => {
  const log: string[] = [];
  const stream = new PassThrough();
  const prefetching = tracked(log, 'a', [1])
    .concat(stream)
    .prefetch({ signal: AbortSignal.abort(failure) });
  await expect(prefetching).rejects.toBe(failure);
  expect([log, stream.destroyed]).toEqual([[], true]);
});

test('an abort before the first value reaches a pending acquire', async () => {
  const aborting = new AbortController();
  const acquiring = gate<AbortSignal>();
  const rows = bracket(
    ({ signal }) => {
      acquiring.open(signal);
      return new Promise((resolve) => signal.addEventListener('abort', resolve));
    },
    () => [1],
    () => {},
  );
  const prefetching = rows.prefetch({ signal: aborting.signal });
  const signal = await acquiring.promise;
  aborting.abort(failure);
  await expect(prefetching).rejects.toBe(failure);
  expect(signal.reason).toBe(failure);
});

test('an abort closes a run that nobody reads, and a late reader hears of it and of a failed finalizer', async () => {
  const aborting = new AbortController();
  const stream = new PassThrough().end('a');
  const values = await flow([1]).concat(stream).finally(fail).prefetch({ signal: aborting.signal });
  aborting.abort(new Error('gone'));
  await turn();
  expect(stream.destroyed).toBe(true);
  expect(await drain(values)).toMatchObject({
    values: [],
    error: { message: 'gone', suppressed: [failure] },
  });
});

test('an abort ends a pending read', async () => {
  const aborting = new AbortController();
  const log: string[] = [];
  const values = await tracked(log, 'a', flow([1]).concat(never)).prefetch({ signal: aborting.signal });
  const reading = drain(values);
  await turn();
  aborting.abort(failure);
  expect([await reading, log]).toEqual([{ values: [1], error: failure }, ['open a', 'error a']]);
});

test('a callback may abort its own run', async () => {
  const aborting = new AbortController();
  const values = repeat(1).tap(() => aborting.abort(failure));
  await expect(drain(flow(() => values.prefetch({ signal: aborting.signal })))).resolves.toEqual({
    values: [],
    error: failure,
  });
});

test.each<[string, (source: Flow<number>, values: Flow<number>) => Promise<unknown>]>([
  ['disposing of the result', (_, values) => values[Symbol.asyncDispose]()],
  ['disposing of a flow made from it', (_, values) => values.pipe((input) => input)[Symbol.asyncDispose]()],
  ['disposing of the source', (source) => source[Symbol.asyncDispose]()],
  ['take(0)', (_, values) => values.take(0).toArray()],
  ['take(2)', (_, values) => values.take(2).toArray()],
])('%s stops the run, and leaves no listener on the signal', async (_, stop) => {
  const log: string[] = [];
  const { signal } = new AbortController();
  const source = tracked(log, 'a', repeat(1));
  await stop(source, await source.prefetch({ signal }));
  expect([log, getEventListeners(signal, 'abort')]).toEqual([['open a', 'stop a'], []]);
});

test('disposing of the source is not taken for its end', async () => {
  const waiting = flow<number>(never);
  const prefetching = waiting.prefetch();
  const rejected = expect(prefetching).rejects.toMatchObject({ code: 'STOPPED_EARLY' });
  await waiting[Symbol.asyncDispose]();
  await rejected;

  const source = repeat(1);
  const values = await source.prefetch();
  await source[Symbol.asyncDispose]();
  expect(await drain(values)).toMatchObject({ values: [], error: { code: 'STOPPED_EARLY' } });
});

test('bad options are refused', async () => {
  await expect(flow([1]).prefetch({ signal: {} } as never)).rejects.toThrow('must be an AbortSignal');
  await expect(flow([1]).prefetch({ count: 2 } as never)).rejects.toThrow('unknown option "count"');
});
