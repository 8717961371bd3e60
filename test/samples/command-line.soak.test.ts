// Every sample as a program: help, mistakes and a reader that leaves. Each case starts a process.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../support/examples.ts';
import { freePort, kill, startProgram, startRedis } from '../support/programs.ts';
import { runSample } from '../support/run-sample.ts';
import { temporaryFolder } from '../support/system.ts';

const run = promisify(execFile);
const STACK_FRAME = /^\s+at /m;
const LOG = join(root, 'samples/log-stats/example.log');
const samples = (await readdir(join(root, 'samples'), { withFileTypes: true }))
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

const commandOf = (name: string) => [
  '--import',
  import.meta.resolve('tsx'),
  join(root, 'samples', name, 'main.ts'),
];

function start(name: string, ...args: string[]) {
  const child = spawn(process.execPath, ['--no-deprecation', ...commandOf(name), ...args]);
  onTestFinished(() => kill(child));
  return child;
}

describe.each(samples)('%s', (name) => {
  test('is in the index', async () => {
    expect(await readFile(join(root, 'samples/README.md'), 'utf8')).toContain(`[${name}](${name})`);
  });

  test('answers --help', async () => {
    expect(await runSample(name, ['--help'])).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^Usage:/),
      stderr: '',
    });
  });

  test('refuses an unknown option', async () => {
    const { code, stderr } = await runSample(name, ['--nonsense']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('Usage:')]);
    expect(stderr).not.toMatch(STACK_FRAME);
  });
});

test.each([['tar'], ['file-server'], ['log-stats'], ['bullmq', 'count'], ['merge-logs', '--out']])(
  '%s names a missing path in one line',
  async (name, ...args) => {
    if (name === 'merge-logs') args.push(await temporaryFolder());
    expect(await runSample(name, [...args, 'absent'])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^.*absent.*no such file.*\n$/),
    });
  },
);

test.each([
  ['dynamic-pipeline', 'primes', '100000'],
  ['log-stats'],
  ['fetch-body'],
  ['token-stream'],
  ['socket-framing'],
])('%s ends quietly when its reader has left', async (name, ...args) => {
  const child = start(name, ...args);
  child.stdout.destroy();
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
});

test('npm start finds a file from where it was typed', async () => {
  const { stdout } = await run('npm', ['start', '--silent', '--', 'example.log'], {
    cwd: join(root, 'samples/log-stats'),
  });
  expect(stdout).toMatch(/^119 requests/);
});

test('tar knows gzip by its bytes, whatever the name', async () => {
  const folder = await temporaryFolder();
  await writeFile(join(folder, 'a.txt'), 'hello');
  const { stdout: archive } = await run('tar', ['-c', 'a.txt'], { cwd: folder, encoding: 'buffer' });
  await writeFile(join(folder, 'plain.tgz'), archive);
  await writeFile(join(folder, 'packed.tar'), gzipSync(archive));
  const listing = { code: 0, stdout: expect.stringMatching(/^2cf24dba5fb0 file +5 "a.txt"\n$/), stderr: '' };
  expect(await runSample('tar', [join(folder, 'plain.tgz')])).toEqual(listing);
  expect(await runSample('tar', [join(folder, 'packed.tar')])).toEqual(listing);
  expect(await runSample('tar', [], gzipSync(archive))).toEqual(listing);
});

test('the file server lists a folder at the URL that it prints, and a name stays text', async () => {
  const folder = await temporaryFolder();
  await writeFile(join(folder, '<b>"a#b".txt'), 'hello');
  await writeFile(join(folder, '.env'), 'secret');
  await mkdir(join(folder, 'inner'));
  await using server = await startProgram(
    process.execPath,
    ({ port }) => [...commandOf('file-server'), '--port', `${port}`, folder],
    /Serving/,
  );
  const [url] = server.output().match(/http:\S+/) ?? [];
  const page = await (await fetch(`${url}`)).text();
  const links = [...page.matchAll(/href="(.*?)"/g)].map(([, link]) => link);
  expect(page).not.toContain('<b>');
  expect(links).toEqual(['./%3Cb%3E%22a%23b%22.txt', './inner/']);
  expect(await (await fetch(new URL(links[0], url))).text()).toBe('hello');
  expect(await (await fetch(new URL(links[1], url))).text()).toContain('This folder is empty');
});

describe('bullmq count', () => {
  test('says that it is waiting for a worker', async () => {
    await using redis = await startRedis();
    const { stderr } = start('bullmq', 'count', LOG, '--redis', `redis://127.0.0.1:${redis.port}`);
    expect(String((await once(stderr, 'data'))[0])).toContain('Waiting for a worker');
  });

  test('says that there is no Redis', async () => {
    const { code, stderr } = await runSample('bullmq', [
      'count',
      LOG,
      '--redis',
      `redis://127.0.0.1:${await freePort()}`,
    ]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^.*Is redis-server running\?\n$/)]);
  });
});
