import { flow, parseAll } from 'chunkwise';
import { encodeJsonArray, json } from 'chunkwise/json';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drain, never, turn } from '../support/flows.ts';

const textOf = async (values: unknown[]) => (await flow(values).pipe(encodeJsonArray()).toArray()).join('');

test('it writes what JSON.stringify does', async () => {
  const property = fc.asyncProperty(fc.array(fc.jsonValue({ maxDepth: 2 })), async (values) => {
    expect(await textOf(values)).toBe(JSON.stringify(values));
  });
  await fc.assert(property, { seed: 18, examples: [[[]]] });
});

test('a bigint is its digits, and json() reads the items back', async () => {
  expect(await textOf([2n ** 64n])).toBe('[18446744073709551616]');
  expect(parseAll(json({ path: '$[*]' }), await textOf([{ a: 1 }, null]))).toEqual([{ a: 1 }, null]);
});

test.each([undefined, Number.NaN, { tags: new Set() }, () => {}])(
  '%s is refused, and no ] follows',
  async (bad) => {
    expect(await drain(flow([1, bad, 2]).pipe(encodeJsonArray()))).toMatchObject({
      values: ['[1'],
      error: { code: 'CANNOT_ENCODE' },
    });
  },
);

test('nothing is written before the first value, so that an early failure comes first', async () => {
  const failure = new Error('The query failed');
  const failing = flow(() => turn().then(() => Promise.reject(failure)));
  expect(await drain(failing.pipe(encodeJsonArray()))).toEqual({ values: [], error: failure });
});

test('an early stop before it closes the array, and each run begins its own', async () => {
  const text = flow([1, 2]).concat(never).take(2).pipe(encodeJsonArray());
  expect([await text.toArray(), await text.toArray()]).toEqual(Array(2).fill(['[1', ',2', ']']));
});

test('it takes no options, and says so if it has not been called', async () => {
  expect(() => encodeJsonArray({ space: 2 })).toThrow('an argument too many');
  await expect(flow([1]).pipe(encodeJsonArray).toArray()).rejects.toThrow('as in pipe(encodeJsonArray())');
});
