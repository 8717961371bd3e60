import { expand, type Flow, flow } from 'chunkwise';
import { expect, test } from 'vitest';
import { range } from '../support/flows.ts';

test('100,000 nested steps need no stack', async () => {
  const depth = 100_000;
  const count = (source: Flow<number>) => source.reduce((total) => total + 1, 0);
  const recursive = (n: number): Flow<number> => flow([n]).flatMap((x) => (x === 0 ? [0] : recursive(x - 1)));
  expect(await count(range(depth).reduce((all, n) => all.concat([n]), flow<number>([])))).toBe(depth);
  expect(await count(range(depth).reduce((all, n) => flow([n]).concat(all), flow<number>([])))).toBe(depth);
  expect(
    await range(depth)
      .reduce((all) => all.flatMap((x) => [x + 1]), flow([0]))
      .toArray(),
  ).toEqual([depth]);
  expect(await count(recursive(depth))).toBe(1);
  expect(await count(flow([depth]).pipe(expand((n) => (n > 1 ? [n - 1] : []))))).toBe(depth);
});
