import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Fold, flow, foldGroups, folds, repeat } from 'chunkwise';
import { toFile, toRotatingFiles } from 'chunkwise/node';
import { withUploads } from 'chunkwise/server';
import fc from 'fast-check';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { never } from '../support/flows.ts';
import { temporaryFolder } from '../support/system.ts';

test.each([
  [100, 10_000],
  [700_000, 6],
])('two appenders tear no record of %i characters', async (length, count) => {
  const path = join(await temporaryFolder(), 'shared.log');
  const records = ['漢', '字'].map((character) => character.repeat(length));
  await Promise.all(
    records.map((record) => repeat(`${record}\n`, count).fold(toFile(path, { append: true }))),
  );
  const lines = (await readFile(path, 'utf8')).split('\n');
  expect(records.map((record) => lines.filter((line) => line === record).length)).toEqual([count, count]);
});

describe('a failed write is reported while the source is idle', () => {
  const full = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  const idle = flow(['first']).concat<string>(never);
  beforeEach(async () => {
    const handle = await open(new URL(import.meta.url));
    await handle.close();
    for (const method of ['write', 'writeFile'])
      vi.spyOn(Object.getPrototypeOf(handle), method).mockRejectedValue(full);
    onTestFinished(() => void vi.restoreAllMocks());
  });

  test.each<[string, (path: string) => Fold<string, unknown>]>([
    ['toFile', (path) => toFile(path)],
    ['append', (path) => toFile(path, { append: true })],
    ['atomic', (path) => toFile(path, { atomic: true })],
    ['toRotatingFiles', (path) => toRotatingFiles((index) => path + index, { maxFileBytes: 100 })],
    ['all', (path) => folds.all([folds.count(), toFile(path)])],
    ['perKey', (path) => folds.perKey(String, toFile(path))],
  ])('by %s', async (_, sinkAt) => {
    await expect(idle.fold(sinkAt(join(await temporaryFolder(), 'out')))).rejects.toBe(full);
  });

  test('by foldGroups', async () => {
    const sink = toFile(join(await temporaryFolder(), 'out'));
    await expect(idle.pipe(foldGroups(String, sink)).toArray()).rejects.toBe(full);
  });

  test('by withUploads', async () => {
    const start = Buffer.from(
      '--B\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\nfirst bytes',
    );
    const body = new ReadableStream({ start: (controller) => controller.enqueue(start) });
    const headers = { 'content-type': 'multipart/form-data; boundary=B' };
    const request = new Request('http://localhost/', { method: 'POST', headers, body, duplex: 'half' });
    const options = {
      folder: await temporaryFolder(),
      idleTimeout: Infinity,
      minimumRate: 0,
      drainTimeout: 0,
    };
    await expect(withUploads(request, () => {}, options)).rejects.toMatchObject({ status: 507, cause: full });
  });
});

test("split: 'anywhere' fills every file but the last, however the bytes are cut", async () => {
  const folder = await temporaryFolder();
  let runs = 0;
  const chunks = fc.array(fc.oneof(fc.uint8Array({ maxLength: 30 }), fc.constantFrom('', 'é漢')), {
    maxLength: 6,
  });
  const property = fc.asyncProperty(chunks, fc.integer({ min: 4, max: 20 }), async (input, maxFileBytes) => {
    const pathFor = async (index: number) => join(folder, `${runs++}-${index}`);
    const paths = await flow(input).fold(toRotatingFiles(pathFor, { maxFileBytes, split: 'anywhere' }));
    const files = await Promise.all(paths.map((path) => readFile(path)));
    const whole = Buffer.concat(input.map((chunk) => Buffer.from(chunk)));
    expect(Buffer.concat(files)).toEqual(whole);
    expect(files).toHaveLength(Math.ceil(whole.length / maxFileBytes));
    expect(files.filter((file, index) => file.length !== maxFileBytes && index < files.length - 1)).toEqual(
      [],
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
