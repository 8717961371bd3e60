import { once } from 'node:events';
import { appendFile, copyFile, readdir, readFile, rename, rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { flow } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { MAX_LINE_BYTES, wholeLines } from '../../samples/follow-log/whole-lines.ts';
import { Random } from '../fuzz/random.ts';
import { kill } from '../support/programs.ts';
import { runSample } from '../support/run-sample.ts';
import { startSample } from '../support/sample-process.ts';
import { temporaryFolder } from '../support/system.ts';

const line = (id: number) => `{"id":${id},"text":"é€😀"}\n`;
/** From `first` to `last`, both included. */
const lines = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => line(first + index)).join('');

async function setUp() {
  const folder = await temporaryFolder();
  const log = join(folder, 'app.log');
  const checkpoint = join(folder, 'place.json');

  function start(...flags: string[]) {
    const quick = ['--interval', '2', '--grace', '0'];
    const sample = startSample('follow-log', '--checkpoint', checkpoint, ...quick, ...flags, log);
    return {
      ...sample,
      async interruptAfter(text: string) {
        await sample.printed(text);
        sample.child.kill('SIGINT');
        return sample.result;
      },
      /** Makes changes that the follower sees all at once. */
      async unseen(change: () => Promise<void>) {
        sample.child.kill('SIGSTOP');
        await change();
        sample.child.kill('SIGCONT');
      },
    };
  }

  /** Resolves once the stored checkpoint is that of the log's last line. */
  async function caughtUp() {
    const offset = (await readFile(log)).lastIndexOf('\n', -2) + 1;
    const stored = async () => JSON.parse(await readFile(checkpoint, 'utf8')).checkpoint.offset;
    await expect.poll(stored, { interval: 5, timeout: 30_000 }).toBe(offset);
  }

  /** Leaves a log of three lines, and the checkpoint of a follower that was killed after them. */
  async function followThreeLines() {
    await writeFile(log, lines(1, 3));
    const { child } = start();
    await caughtUp();
    await kill(child);
  }

  return { folder, log, checkpoint, start, caughtUp, followThreeLines };
}

describe('wholeLines', () => {
  async function cut(chunks: Uint8Array[]) {
    let rest = '';
    const pieces = await flow(
      wholeLines(flow(chunks), (bytes) => {
        rest = Buffer.from(bytes).toString();
      }),
    ).toArray();
    return { pieces: pieces.map((piece) => Buffer.from(piece).toString()), rest };
  }

  test.each([
    ['é\r\n😀\n\nhalf €', ['é\r\n', '😀\n', '\n'], 'half €'],
    ['a\rb\r', ['a\r', 'b\r'], ''],
  ])('gives %j in whole lines when it comes a byte at a time', async (text, pieces, rest) => {
    expect(await cut([...Buffer.from(text)].map((byte) => Buffer.of(byte)))).toEqual({ pieces, rest });
  });

  test('holds no more of an endless line than the parser would', async () => {
    const { pieces, rest } = await cut(Array(9).fill(Buffer.alloc(MAX_LINE_BYTES / 2, 'x')));
    expect([...pieces, rest].map(({ length }) => length / MAX_LINE_BYTES)).toEqual([1.5, 1.5, 1.5, 0]);
  });
});

describe('the follow-log sample', () => {
  test('runs its example', async () => {
    const { code, stdout, stderr } = await runSample('follow-log');
    expect(code).toBe(0);
    expect(stdout.match(/(?<="event":")\w+/g)).toEqual(['start', 'login', 'upload', 'reopen', 'logout']);
    expect(stderr).toMatch(/app\.log\.1:4: .*\n {2}Out of memory\n/);
  });

  test('waits for the log and for each line end, and reports bad lines as text', async () => {
    const { folder, log, start } = await setUp();
    const follower = start();
    await follower.printed('does not exist', 'stderr');
    await writeFile(log, '');
    // Each write ends a line, which shows that it has been read, and leaves the next one unfinished.
    for (const [bytes, printed] of [
      ['1\n2', '1\n'],
      ['3\n"\xc3', '23\n'],
      ['\xa9"\n4\r', '"é"\n'],
    ]) {
      await appendFile(log, bytes, 'latin1');
      await follower.printed(printed);
    }
    await appendFile(log, `\n\x1b[2Jbad\n${'9'.repeat(3 * MAX_LINE_BYTES)}\n"\u009b\u202e"\n5\n6`);
    const { code, stdout, stderr } = await follower.interruptAfter('5\n');
    expect([code, stdout]).toEqual([0, '1\n23\n"é"\n4\n"\\u009b\\u202e"\n5\n']);
    expect(stderr.split('\n').slice(1)).toEqual([
      expect.stringContaining('app.log:5: '),
      '  \\u001b[2Jbad',
      expect.stringMatching(/app\.log:6: .*maxRecordBytes/),
      `  ${'9'.repeat(200)}…`,
      '',
    ]);
    expect((await readdir(folder)).sort()).toEqual(['app.log', 'place.json']);
  });

  test('stays with a renamed file while it is written to, also across a restart', async () => {
    const { log, start } = await setUp();
    await writeFile(log, line(1));
    const patient = start('--grace', '600000');
    await patient.printed(line(1));
    await rename(log, `${log}.1`);
    await appendFile(`${log}.1`, line(2));
    await patient.printed(line(2));
    await writeFile(log, line(5));
    await patient.printed('was rotated', 'stderr');
    await appendFile(`${log}.1`, line(3));
    expect(await patient.interruptAfter(line(3))).toMatchObject({ code: 0, stdout: lines(1, 3) });

    await appendFile(`${log}.1`, `${line(4)}{"cut`);
    const { stdout, stderr } = await start().interruptAfter(line(5));
    expect(stdout).toBe(lines(4, 5));
    expect(stderr).toMatch(/^.*was rotated.*\n.*app\.log\.1 ends in half a line.*\n {2}\{"cut\n$/);
  });

  test('notices a truncation, though the log has grown past the old offset', async () => {
    const { log, start, caughtUp } = await setUp();
    await writeFile(log, lines(1, 3));
    const follower = start();
    await caughtUp();
    await follower.unseen(async () => {
      await appendFile(log, line(4));
      await copyFile(log, `${log}.1`);
      await writeFile(log, lines(5, 20));
    });
    await follower.printed(line(20));
    await writeFile(log, '');
    await follower.printed('was not found. Lines may be lost', 'stderr');
    await appendFile(log, line(21));
    const { stdout, stderr } = await follower.interruptAfter(line(21));
    expect(stdout).toBe(lines(1, 21));
    expect(stderr).toMatch(/^.*The rest was read from .*app\.log\.1.*\n.*was not found.*\n$/);
  });

  test('finds the rest in a gzipped copy that was made while it was down, and names a file that it missed', async () => {
    const { log, start, followThreeLines } = await setUp();
    await followThreeLines();
    await writeFile(`${log}.2.gz`, gzipSync(lines(1, 4)));
    await writeFile(`${log}.1`, lines(50, 60));
    await writeFile(log, lines(5, 9));
    const { stdout, stderr } = await start().interruptAfter(line(9));
    expect(stdout).toBe(lines(4, 9));
    expect(stderr).toMatch(
      /^.*read from .*app\.log\.2\.gz.*\n.*app\.log\.1 may have lines that were not read\n$/,
    );
  });

  test('says that lines may be lost if the old file is gone, and is silent about earlier rotations', async () => {
    const { log, start, followThreeLines } = await setUp();
    await writeFile(`${log}.1`, lines(50, 60));
    await utimes(`${log}.1`, 1000, 1000);
    await followThreeLines();
    await rm(log);
    await writeFile(log, line(5));
    const { stdout, stderr } = await start().interruptAfter(line(5));
    expect([stdout, stderr]).toEqual([line(5), expect.stringMatching(/^.*Lines may be lost\n$/)]);
  });

  test('loses no line and keeps their order when it is killed around rotations', async () => {
    const random = new Random(7);
    const { log, start, caughtUp } = await setUp();
    let written = 0;
    async function write(path: string) {
      const first = written + 1;
      written = first + random.below(3000);
      const bytes = Buffer.from(lines(first, written));
      const cut = random.below(bytes.length);
      for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)]) await appendFile(path, piece);
    }

    const outputs: string[] = [];
    await write(log);
    for (const [round, killedBefore] of [0, 2, 3, 4].entries()) {
      const follower = start();
      await follower.printed(line(written));
      await caughtUp();
      const rotated = `${log}.${round}`;
      const steps = [
        () => write(log),
        () => rename(log, rotated),
        () => write(rotated),
        () => write(log),
        () => write(log),
      ];
      for (const [index, step] of steps.entries()) {
        if (index === killedBefore) await kill(follower.child);
        await step();
      }
      outputs.push((await follower.result).stdout);
    }
    outputs.push((await start().interruptAfter(line(written))).stdout);

    let delivered = 0;
    for (const output of outputs) {
      // A kill can cut a write short.
      const whole = output.slice(0, output.lastIndexOf('\n') + 1);
      const ids = (whole.match(/\d+/g) ?? []).map(Number);
      const [first, last] = [ids[0], ids[ids.length - 1]];
      expect(whole).toBe(lines(first, last));
      expect(first).toBeLessThanOrEqual(delivered + 1);
      expect(first > 1).toBe(delivered > 0);
      delivered = last;
    }
    expect(delivered).toBe(written);
  });

  test('stops at Ctrl-C while its reader is stalled, and has stored nothing that it did not print', async () => {
    const { log, checkpoint, start } = await setUp();
    await writeFile(log, lines(1, 100_000));
    const { child, printed, result } = start();
    await printed(line(1));
    child.stdout.pause();
    child.kill('SIGINT');
    await once(child, 'exit');
    const { code, stdout } = await result;
    const { offset = 0 } = JSON.parse(await readFile(checkpoint, 'utf8')).checkpoint ?? {};
    expect(code).toBe(0);
    expect(stdout).not.toContain(line(100_000));
    expect(offset).toBeLessThan(Buffer.byteLength(stdout));
  });

  test('does not overwrite a file that is not its checkpoint', async () => {
    const { checkpoint, start } = await setUp();
    await writeFile(checkpoint, line(1));
    expect(await start().result).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^.*is not a checkpoint.*\n$/),
    });
    expect(await readFile(checkpoint, 'utf8')).toBe(line(1));
  });
});
