import { bracket, compose, decodeText, type Flow, flow, folds, groupByCount, merge } from 'chunkwise';
import { csv, encodeCsv } from 'chunkwise/csv';
import { lines } from 'chunkwise/lines';
import { toTransform } from 'chunkwise/node';
import { describe, expect, test } from 'vitest';
import { range } from '../support/flows.ts';

test.each([lines, csv, decodeText, encodeCsv])(
  'an uncalled $name is named with its remedy',
  async (factory) => {
    const remedy = `Call it, as in ${factory.name}()`;
    await expect(flow(['a']).pipe(factory).toArray()).rejects.toThrow(remedy);
    await expect(flow(['a']).pipe(toTransform(factory)).toArray()).rejects.toThrow(remedy);
  },
);

test('pipe refuses a second stage rather than drop it', () => {
  expect(() => flow(['a']).pipe(decodeText(), decodeText())).toThrow('Call it once for each');
});

test('pipe points a Format to decode', () => {
  expect(() => flow(['a']).pipe(lines())).toThrow('use decode()');
});

describe('an argument too many', () => {
  const values = flow([1]);
  const same = <T>(value: T) => value;

  test.each<[string, (...given: never[]) => unknown, unknown[]]>([
    ['flow', flow, [[1], [2]]],
    ['merge', merge, [[values], [values]]],
    ['map', values.map.bind(values), [same, { concurrency: 4 }]],
    ['filter', values.filter.bind(values), [same, { concurrency: 4 }]],
    ['take', values.take.bind(values), [1, { signal: AbortSignal.abort() }]],
    ['catch', values.catch.bind(values), [TypeError, same]],
    ['fold', values.fold.bind(values), [folds.count(), {}, folds.count()]],
    ['groupByCount', groupByCount, [3, 1]],
    ['bracket', bracket, [same, same, same, same]],
    ['count', folds.count, [same]],
    ['all', folds.all, [[folds.count()], [folds.sum()]]],
  ])('is refused by %s', async (name, call, given) => {
    await expect(async () => call(...(given as never[]))).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(`${name}: got an argument too many`),
    });
  });

  test('is not what map, flatMap and perKey add when they are given a function of ours', async () => {
    expect(await merge([[1], [2]].map(flow)).toArray()).toEqual([1, 2]);
    expect(
      await flow([[1], [2]])
        .flatMap(flow)
        .toArray(),
    ).toEqual([1, 2]);
    expect(
      await flow([[[1], [2]]])
        .flatMap(merge)
        .toArray(),
    ).toEqual([1, 2]);
    expect(await values.pipe(compose(...[1, 1].map(groupByCount))).toArray()).toEqual([[[1]]]);
    expect(await values.fold(folds.perKey(same, folds.count))).toEqual(new Map([[1, 1]]));
  });
});

test.each([0, 1, 3, 20])('compose runs %i pipes in order', async (count) => {
  const pipes = range(count).map((index) => (texts: Flow<string>) => texts.map((text) => text + index));
  expect(
    await flow([''])
      .pipe(compose(...pipes))
      .toArray(),
  ).toEqual([range(count).join('')]);
});

test('an async function is refused where it cannot be awaited, and its rejection does not escape', async () => {
  const failing = (() => Promise.reject(new Error('late'))) as never;
  for (const run of [flow([1, 2]).fold(folds.min(failing)), flow([1]).pipe(failing).toArray()]) {
    await expect(run).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  }
});
