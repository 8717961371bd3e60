import { PassThrough } from 'node:stream';
import { flow } from 'chunkwise';
import { throughProcess } from 'chunkwise/node';
import { expect, test } from 'vitest';
import { bytesOf, expectNothingLeft } from '../support/system.ts';

const textOf = async (chunks: AsyncIterable<Uint8Array>) => String(await bytesOf(chunks));
const silence = () => flow<Uint8Array>(new PassThrough());
const endless = flow(function* () {
  for (;;) yield 'line\n';
});

test('1,000 early stops leave no descriptor, child or timer', { timeout: 240_000 }, async () => {
  const cat = throughProcess('cat');
  const failure = new Error('enough');
  const stops = [
    () => endless.pipe(cat).take(1).toArray(),
    () => expect(endless.pipe(cat).forEach(async () => Promise.reject(failure))).rejects.toBe(failure),
    () => expect(textOf(flow<string>(() => Promise.reject(failure)).pipe(cat))).rejects.toBe(failure),
    () => {
      const chunks = silence().pipe(cat)[Symbol.asyncIterator]();
      return Promise.all([chunks.next(), chunks.return?.()]);
    },
  ];
  await expectNothingLeft(1000, async (index) => void (await stops[index % stops.length]()));
});
