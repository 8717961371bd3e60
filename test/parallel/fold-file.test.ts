import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ChunkwiseError } from 'chunkwise';
import { type FoldFileOptions, foldFile, foldRanges } from 'chunkwise/parallel';
import { describe, expect, test } from 'vitest';
import { expectNothingLeft, failureOf, temporaryFolder } from '../support/system.ts';
import { collecting, expectAsOnePass, fileWith, watchThreads } from './files.ts';

const obeying = new URL('jobs/obey.js', import.meta.url);
const repeat = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index)).join('');
const request = '::1 - - [10/Oct/2024:13:55:36 +0000] "GET /é HTTP/1.1" 200 5 "-" "curl"\n';
const csvOptions = { lineBreaksInFields: false };

const threads = watchThreads();

describe('foldFile gives the values of one pass', () => {
  const rows = repeat(100, (index) => `${index},"né ${index}"\r\n`);

  test.each<[string, string, string | Uint8Array, number, FoldFileOptions?]>([
    ['lines, the last without its end', 'lines', `${repeat(99, (index) => `line ${index}\n`)}last`, 100],
    ['an empty file', 'lines', '', 0],
    ['lines that begin with a byte-order mark', 'lines', '\ufeffline\n'.repeat(100), 100],
    [
      'a named encoding',
      'lines',
      Buffer.from('café\n'.repeat(100), 'latin1'),
      100,
      { encoding: 'windows-1252' },
    ],
    ['lines that begin as UTF-16 would', 'lines', `first\n${'a\0b\0\n'.repeat(99)}`, 100],
    ['an access log', 'accessLog', request.repeat(100), 100],
    ['a separator that overlaps itself', 'delimited', 'a---b--'.repeat(50), 100],
    ['CSV with a header', 'csv', `\ufeffid,name\r\n${rows}`, 100, csvOptions],
    [
      'CSV with a header longer than a range',
      'csvAfterNotes',
      `${'note '.repeat(300)}\nnote\nid,name\n${rows}`,
      100,
      csvOptions,
    ],
    ['CSV without a declaration', 'csv', 'a\n1\n', 1, { separator: '\n' }],
    [
      'CSV with quoted line breaks and stray quotes',
      'csv',
      `id,"full\nname"\n${repeat(200, (index) => `${index},5" disk\n${index},"a\n0,b\n"\n`)}`,
      400,
    ],
    ['CSV with no header', 'csvRows', rows, 100, csvOptions],
    ['CSV with only a header', 'csvAfterNotes', 'note\nnote\nid,name\n', 0, csvOptions],
    [
      'a grammar with a header of its own',
      'scaled',
      `scale=3\n${repeat(100, (index) => `${index}\n`)}`,
      200,
      { separator: '\n' },
    ],
  ])('%s', async (_, format, content, count, options) => {
    expect((await expectAsOnePass(format, content, options)).values).toHaveLength(count);
  });
});

describe('foldFile gives the errors of one pass', () => {
  const log = repeat(100, (index) => (index === 70 || index === 95 ? request.replace('200', 'OK') : request));

  test('the first in the file, with its offset and line in the whole file', async () => {
    const { error } = await expectAsOnePass('accessLog', `\ufeff${log}`);
    expect(error).toMatchObject({ isParseError: true, code: 'UNEXPECTED_INPUT', line: 71 });
  });

  test('with offsets in the UTF-8 form of a transcoded file', async () => {
    const { badRecords } = await expectAsOnePass('accessLog', Buffer.from(log, 'latin1'), {
      encoding: 'latin1',
      skips: true,
    });
    expect(badRecords).toMatchObject([{ line: 71 }, { line: 96 }]);
  });

  test('with the lines that a lone carriage return ends', async () => {
    const { error } = await expectAsOnePass(
      'lines',
      Buffer.from(`${'a\rb\r\nc\n'.repeat(50)}\xff\n`, 'latin1'),
    );
    expect(error).toMatchObject({ code: 'INVALID_ENCODING' });
  });

  test('with the column where ranges begin within a line', async () => {
    const content = repeat(100, (index) =>
      index % 9 === 0 ? 'x;' : `${index}${index % 40 === 0 ? '\n' : ''};`,
    );
    expect(
      (await expectAsOnePass('numbers', content, { separator: ';', skips: true })).badRecords,
    ).toHaveLength(12);
  });

  test('each bad row of a CSV file once, those before the first good one too', async () => {
    const content = `id,name\n${repeat(100, (index) => (index % 20 === 0 ? 'one,too,many\n' : `${index},x\n`))}`;
    const { badRecords } = await expectAsOnePass('csv', content, { ...csvOptions, skips: true });
    expect(badRecords).toMatchObject([2, 22, 42, 62, 82].map((line) => ({ line })));
  });

  test('a limit', async () => {
    const { error } = await expectAsOnePass('lines', `${'short\n'.repeat(90)}much too long\nshort\n`, {
      maxRecordBytes: 8,
    });
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', line: 91 });
  });
});

describe('the threads', () => {
  const options = { threads: 2, parts: 2 };

  test('share the work, and each range has its result', async () => {
    const ranges = await foldRanges<Set<number>>(await fileWith('a\nb\n'), obeying, options).toArray();
    expect(ranges).toMatchObject([
      { start: 0, end: 2 },
      { start: 2, end: 4 },
    ]);
    expect(new Set(ranges.flatMap(({ result }) => [...result])).size).toBe(2);
    expect(threads).toHaveLength(2);
  });

  test('release their folds at a stop, and leave no descriptor or timer', async () => {
    const lock = join(await temporaryFolder(), 'lock');
    const second = `lock\t${lock}\n`.repeat(1000);
    const path = await fileWith(`${`awaitLock\t${lock}\t`.padEnd(second.length)}\n${second}`);
    await expectNothingLeft(3, async () => {
      expect(await foldRanges(path, obeying, options).take(1).toArray()).toHaveLength(1);
      expect(existsSync(lock)).toBe(false);
    });
  });

  test('end at a stop even in an endless loop', { tags: 'slow' }, async () => {
    expect(
      await foldRanges(await fileWith('fine\nspin\n'), obeying, options)
        .take(1)
        .toArray(),
    ).toHaveLength(1);
  });

  test('end at an abort', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    process.once('worker', (worker) => worker.once('online', () => controller.abort(reason)));
    await expect(
      foldFile(await fileWith('fine\nfine\n'), obeying, { ...options, signal: controller.signal }),
    ).rejects.toBe(reason);
  });

  test("end at the fold's error, which keeps its class and properties", async () => {
    const error = await failureOf(foldFile(await fileWith('fail\nfine\n'), obeying, options));
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'out of stock', code: 'NO_STOCK', item: { id: 7 } });
    expect(error.stack).toContain('obey.js');
  });

  test("leave the place of the fold's own parse error alone", async () => {
    await expect(foldFile(await fileWith('nothing\nparse\n'), obeying, options)).rejects.toMatchObject({
      name: 'ParseError',
      offset: 0,
    });
  });

  test.each([
    ['abort', { name: 'AbortError', message: expect.stringContaining('aborted') }],
    ['keepFunction', { code: 'INVALID_ARGUMENT', message: expect.stringContaining('plain data') }],
  ])('explain a failure that a structured clone would lose: %s', async (order, expected) => {
    await expect(foldFile(await fileWith(order), obeying)).rejects.toMatchObject(expected);
  });

  test('fail the run if one of them exits', async () => {
    await expect(foldFile(await fileWith('fine\nexit\n'), obeying, options)).rejects.toThrow(
      'exited with code: 3',
    );
  });

  test('notice a file that shrinks', async () => {
    const path = await fileWith('');
    await writeFile(path, `truncate\t${path}\n${'line\n'.repeat(100_000)}`);
    const error = await failureOf(foldFile(path, obeying, { threads: 1 }));
    expect(error).toBeInstanceOf(ChunkwiseError);
    expect(error.code).toBe('SOURCE_CHANGED');
  });
});

describe('foldFile refuses, before it starts a thread,', () => {
  test.each<[string, string, string | Uint8Array, FoldFileOptions, string]>([
    ['a compressed file', 'lines', gzipSync('a\n'), {}, 'compressed with gzip'],
    ['UTF-16 by its mark', 'lines', Buffer.from('\ufeffa\n', 'utf16le'), {}, 'UTF-16'],
    ['UTF-16 by name', 'lines', Buffer.from('a\n', 'utf16le'), { encoding: 'utf-16le' }, 'utf-16le'],
    [
      'a separator that can be half of a character',
      'numbers',
      '1|',
      { encoding: 'shift_jis', separator: '|' },
      'shift_jis',
    ],
    ['a format with no separator', 'numbers', '1;', {}, '"separator"'],
  ])('%s', async (_, format, content, options, reason) => {
    const run = foldFile(await fileWith(content), await collecting(format), options);
    await expect(run).rejects.toMatchObject({
      code: 'NOT_SPLITTABLE',
      message: expect.stringContaining(reason),
    });
    expect(threads).toEqual([]);
  });

  test('a module that lacks an export, a relative module and an unknown option', async () => {
    const path = await fileWith('a\n');
    const module = `${path}.cjs`;
    await writeFile(module, 'exports.format = {};');
    await expect(foldFile(path, module)).rejects.toThrow('the export "format" must be a Format');
    await expect(foldFile(path, './job.js')).rejects.toThrow('import.meta.url');
    await expect(foldFile(path, obeying, { take: 1 } as never)).rejects.toThrow('unknown option "take"');
  });
});
