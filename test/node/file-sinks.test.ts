import { existsSync, statSync } from 'node:fs';
import { chmod, lstat, readdir, readFile, stat, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { type Fold, flow, folds } from 'chunkwise';
import { fromFile, toFile, toRotatingFiles } from 'chunkwise/node';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expectNothingLeft, temporaryFolder } from '../support/system.ts';

const failure = new Error('the source failed');

function* failingAfter(...values: string[]): Generator<string> {
  yield* values;
  throw failure;
}

async function target(content?: string): Promise<{ folder: string; path: string; read(): Promise<string> }> {
  const folder = await temporaryFolder();
  const path = join(folder, 'out');
  if (content !== undefined) await writeFile(path, content);
  return { folder, path, read: () => readFile(path, 'utf8') };
}

describe('toFile', () => {
  test('writes strings and bytes in order, and counts the bytes', async () => {
    const { path, read } = await target('something longer than the new content');
    expect(await flow(['é', '', 'a', Uint8Array.of(98), 'c']).fold(toFile(path))).toBe(5);
    expect(await read()).toBe('éabc');
    await flow(['d']).fold(toFile(path, { append: true }));
    expect(await read()).toBe('éabcd');
    await flow<string>([]).fold(toFile(path));
    expect(await read()).toBe('');
  });

  test('a value reaches the file without waiting for more', async () => {
    const { path, read } = await target('');
    const source = new PassThrough();
    const writing = flow<Uint8Array>(source).fold(toFile(path));
    source.write('first');
    await expect.poll(read, { timeout: 30_000 }).toBe('first');
    source.end();
    await writing;
  });

  test('a fast source is held back until its bytes are written', async () => {
    const { path } = await target('');
    const chunk = Buffer.alloc(64 * 1024);
    let mostAhead = 0;
    function* chunks() {
      for (let made = 0; made < 100 * chunk.length; made += chunk.length) {
        mostAhead = Math.max(mostAhead, made - statSync(path).size);
        yield chunk;
      }
    }
    expect(await flow(chunks()).fold(toFile(path))).toBe(100 * chunk.length);
    expect(mostAhead).toBeLessThanOrEqual(10 * chunk.length);
  });

  test('keeps the values that came before an error', async () => {
    const { path, read } = await target();
    await expect(flow(failingAfter('a', 'b')).fold(toFile(path))).rejects.toBe(failure);
    expect(await read()).toBe('ab');
  });

  test.runIf(existsSync('/dev/full'))('a full disk fails the run and stops an endless source', async () => {
    function* endless() {
      for (;;) yield 'line\n';
    }
    await expect(flow(endless()).fold(toFile('/dev/full'))).rejects.toMatchObject({ code: 'ENOSPC' });
    await expect(flow(['last']).fold(toFile('/dev/full'))).rejects.toMatchObject({ code: 'ENOSPC' });
  });

  test('refuses values that are not text or bytes, and options that contradict each other', async () => {
    const { path } = await target();
    await expect(flow([{}] as never[]).fold(toFile(path))).rejects.toThrow('Encode the values first');
    expect(() => toFile(path, { atomic: true, append: true })).toThrow('exclude each other');
    expect(() => toFile(path, { mode: '644' as never })).toThrow('"mode"');
  });
});

describe('toFile with atomic', () => {
  const atomic = { atomic: true };

  test('shows the old content until the end, so a file can be rewritten from itself', async () => {
    const { folder, path, read } = await target('old');
    await fromFile(path)
      .concat([Buffer.from(' and new')])
      .tap(async () => expect(await read()).toBe('old'))
      .fold(toFile(path, atomic));
    expect(await read()).toBe('old and new');
    expect(await readdir(folder)).toEqual(['out']);
  });

  test('leaves the target alone, and no temporary file, after an error or an abort', async () => {
    const { folder, path, read } = await target('old');
    await expect(flow(failingAfter('new')).fold(toFile(path, atomic))).rejects.toBe(failure);
    const controller = new AbortController();
    const aborted = flow(['a', 'b']).tap(() => controller.abort(failure));
    await expect(aborted.fold(toFile(path, atomic), { signal: controller.signal })).rejects.toBe(failure);
    const badFinalizer = flow(['new']).finally(() => Promise.reject(failure));
    await expect(badFinalizer.fold(toFile(path, atomic))).rejects.toBe(failure);
    expect(await read()).toBe('old');
    expect(await readdir(folder)).toEqual(['out']);
  });

  test('leaves the target alone when a fold beside it fails at its very end', async () => {
    const { path, read } = await target('old');
    const check: Fold<unknown, never> = {
      start: () => ({ step() {}, result: () => Promise.reject(failure) }),
    };
    await expect(flow(['new']).fold(folds.all({ bytes: toFile(path, atomic), check }))).rejects.toBe(failure);
    expect(await read()).toBe('old');
  });

  test('keeps the permissions of the file it replaces, and gives a new one `mode`', async () => {
    const { folder, path } = await target('old');
    await chmod(path, 0o751);
    await flow(['new']).fold(toFile(path, atomic));
    expect((await stat(path)).mode & 0o777).toBe(0o751);
    await flow(['new']).fold(toFile(join(folder, 'secret'), { atomic: true, mode: 0o600 }));
    expect((await stat(join(folder, 'secret'))).mode & 0o777).toBe(0o600);
  });

  test.each(['old', undefined])('writes through a symbolic link to a file holding %s', async (content) => {
    const { folder, read } = await target(content);
    const link = join(folder, 'link');
    await symlink('out', link);
    await flow(['new']).fold(toFile(link, atomic));
    expect(await read()).toBe('new');
    expect((await lstat(link)).isSymbolicLink()).toBe(true);
  });

  test('refuses to replace what is not a regular file', async () => {
    const { folder } = await target();
    await expect(flow(['new']).fold(toFile(folder, atomic))).rejects.toThrow('regular file');
  });
});

describe('toRotatingFiles', () => {
  const readAll = (paths: string[]) => Promise.all(paths.map((path) => readFile(path, 'utf8')));

  test('fills each file as far as whole records allow', async () => {
    const { path } = await target();
    const records = fc.array(
      fc.string({ unit: fc.constantFrom('a', 'é', '😀'), maxLength: 3 }).map((text) => `${text}\n`),
    );
    const property = fc.asyncProperty(
      records,
      fc.integer({ min: 13, max: 40 }),
      async (lines, maxFileBytes) => {
        const expected: string[] = [];
        for (const line of lines) {
          const fits = expected.length > 0 && Buffer.byteLength(expected.at(-1) + line) <= maxFileBytes;
          expected.push(fits ? expected.pop() + line : line);
        }
        const sink = toRotatingFiles((index) => `${path}.${index}`, { maxFileBytes, overwrite: true });
        expect(await readAll(await flow(lines).fold(sink))).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('a record of exactly the limit fits, and a larger one is an error after the good ones', async () => {
    const { folder, path } = await target();
    const sink = toRotatingFiles((index) => `${path}.${index}`, { maxFileBytes: 4 });
    await expect(flow(['abcd', 'e', 'ééé']).fold(sink)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(/Record 2 has 6 bytes.*maxFileBytes/),
    });
    expect(await readdir(folder)).toEqual(['out.0', 'out.1']);
    expect(await readAll([`${path}.0`, `${path}.1`])).toEqual(['abcd', 'e']);
  });

  test('does not overwrite an older file unasked, or one of its own at all', async () => {
    const { path, read } = await target('old');
    const run = (overwrite: boolean) =>
      flow(['a', 'b']).fold(toRotatingFiles(() => path, { maxFileBytes: 1, overwrite }));
    await expect(run(false)).rejects.toMatchObject({ code: 'EEXIST' });
    expect(await read()).toBe('old');
    await expect(run(true)).rejects.toThrow('twice');
    expect(await read()).toBe('a');
  });

  test('needs a limit', () => {
    expect(() => toRotatingFiles(String, {} as never)).toThrow('"maxFileBytes"');
  });
});

test('1,000 failed runs of the sinks leave nothing open', { tags: 'slow' }, async () => {
  const { folder, path } = await target();
  const sinks: Fold<string, unknown>[] = [
    toFile(path),
    toFile(path, { atomic: true }),
    toRotatingFiles((index) => `${path}.${index}`, { maxFileBytes: 1, overwrite: true }),
  ];
  await expectNothingLeft(1000, async (index) => {
    await expect(flow(failingAfter('a', 'b')).fold(sinks[index % sinks.length])).rejects.toBe(failure);
  });
  expect(await readdir(folder)).toEqual(['out', 'out.0', 'out.1']);
});
