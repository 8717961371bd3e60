// `pipe` with a function that returns a stream.

import { PassThrough, Readable } from 'node:stream';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { createGunzip, createGzip, gzipSync } from 'node:zlib';
import { compose, flow } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { pipeline, toTransform } from 'chunkwise/node';
import { expect, test } from 'vitest';
import { nodeSources, turns } from '../support/sources.ts';
import { failureOf } from '../support/system.ts';

const zipped = gzipSync('a\nb\n');

test.each<[string, unknown]>([
  ['makes a gunzip', () => createGunzip()],
  ['is createGunzip itself', createGunzip],
  ['makes a TransformStream', () => new DecompressionStream('gzip')],
  [
    'is composed',
    compose(
      () => createGunzip(),
      () => new PassThrough(),
    ),
  ],
  ['pipes its input into a gunzip itself', (input) => Readable.from(input).pipe(createGunzip())],
])('a function that %s works for each run', async (_, stage) => {
  const values = flow([zipped])
    .pipe(stage as never)
    .decode(lines());
  expect([await values.toArray(), await values.toArray()]).toEqual([
    ['a', 'b'],
    ['a', 'b'],
  ]);
});

test('it is a stage of our pipeline and of toTransform too', async () => {
  const read = (input) => input.decode(lines()).toArray();
  expect(await pipeline([zipped], () => createGunzip(), read)).toEqual(['a', 'b']);
  expect(await read(flow(toTransform(() => createGunzip()).end(zipped)))).toEqual(['a', 'b']);
});

test('a stop closes the stream and the source, and an error of the stream is the error', async () => {
  const { source, closed } = await nodeSources.socket(zipped);
  const gunzip = createGunzip();
  expect(
    await flow(source)
      .pipe(() => gunzip)
      .decode(lines(), { take: 1 })
      .toArray(),
  ).toEqual(['a']);
  expect(gunzip.destroyed).toBe(true);
  await closed;
  expect(
    (
      await failureOf(
        flow(['plain'])
          .pipe(() => createGunzip())
          .toArray(),
      )
    ).code,
  ).toBe('Z_DATA_ERROR');
});

test('a stream that the function writes to itself, however late, is not fed', async () => {
  const late = (input) => {
    const bridge = new PassThrough({ objectMode: true });
    void turns(2).then(() =>
      nodePipeline(
        input.map((value) => 2 * value),
        bridge,
      ),
    );
    return bridge;
  };
  expect(await flow([1, 2]).pipe(late).toArray()).toEqual([2, 4]);
  expect(
    await flow([1, 2])
      .pipe((...all) => late(...all))
      .toArray(),
  ).toEqual([2, 4]);
  const zipLate = (input) => {
    const gzip = createGzip();
    void turns(2).then(() => nodePipeline(flow(['head\n']).concat(input), gzip));
    return gzip;
  };
  expect(await flow(['a']).pipe(zipLate).pipe(createGunzip()).decode(lines()).toArray()).toEqual([
    'head',
    'a',
  ]);
  const other = () => Readable.from([3]).pipe(new PassThrough({ objectMode: true }));
  expect(await flow([1, 2]).pipe(other).toArray()).toEqual([3]);
});
