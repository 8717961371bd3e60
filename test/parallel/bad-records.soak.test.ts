import { foldFile } from 'chunkwise/parallel';
import { expect, test } from 'vitest';
import { collecting, expectAsOnePass, fileWith, watchThreads } from './files.ts';

watchThreads();

test('bad records are reported in order when there are more than a worker holds', async () => {
  const { badRecords } = await expectAsOnePass('accessLog', `${'x'.repeat(60)}\n`.repeat(16_000), {
    skips: true,
  });
  expect(badRecords).toHaveLength(16_000);
});

test('the threads end at an error from onBadRecord', async () => {
  const failure = new Error('too many');
  const onBadRecord = () => {
    throw failure;
  };
  const path = await fileWith('not a request\n'.repeat(20_000));
  await expect(
    foldFile(path, await collecting('accessLog'), { threads: 2, parts: 2, onBadRecord }),
  ).rejects.toBe(failure);
});
