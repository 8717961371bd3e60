// The fold of the log-stats sample on a repeated log. LOG_MEGABYTES sets its size, 1,000 by default.
// Each run is cold, and includes starting the threads.

import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { load } from '../support/load.js';
import { logInputs } from '../support/logs.js';

const MEGABYTES = Number(process.env.LOG_MEGABYTES ?? 1000);
const root = fileURLToPath(new URL('../..', import.meta.url));

/** Node 20 loads no TypeScript in a worker, so the sample's module is compiled, as a user's would be. */
function compileJob(folder) {
  const sample = 'samples/log-stats';
  const flags = [
    '--ignoreConfig',
    '--noCheck',
    '--module',
    'esnext',
    '--target',
    'es2022',
    '--outDir',
    folder,
  ];
  execFileSync('npx', ['tsc', ...flags, '--rootDir', sample, `${sample}/stats.ts`], { cwd: root });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules', 'chunkwise'));
  return pathToFileURL(join(folder, 'stats.js'));
}

function logFile(makeBlock) {
  const folder = mkdtempSync(join(tmpdir(), 'chunkwise-bench-'));
  // Also when the run fails: this is too large to leave behind.
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const path = join(folder, 'access.log');
  const block = makeBlock();
  let size = 0;
  for (; size < MEGABYTES * 1e6; size += block.length) appendFileSync(path, block);
  return { path, size, job: compileJob(folder) };
}

const onThreads =
  (threads) =>
  async ({ path, job }) => {
    const { foldFile } = load('chunkwise/parallel');
    await import(job);
    return async (emit) => emit(await foldFile(path, job, { threads }));
  };

export default [
  {
    name: 'log-stats',
    coldRuns: 1,
    inputs: {
      [`real log, ${MEGABYTES} MB`]: logInputs['real log'] && (() => logFile(logInputs['real log'])),
      [`generated log, ${MEGABYTES} MB`]: () => logFile(logInputs['generated, ASCII']),
    },
    contenders: {
      'foldFile, two threads': onThreads(2),
      'foldFile, one thread': onThreads(1),
      'one pass, no workers': async ({ path, job }) => {
        const { decode } = load('chunkwise');
        const { fromFile } = load('chunkwise/node');
        const { format, fold } = await import(job);
        return async (emit) => emit(await decode(fromFile(path), format).fold(fold));
      },
    },
    normalize: (stats) => Object.values(stats).map((value) => (value instanceof Map ? [...value] : value)),
    floors: { 'foldFile, one thread': 1.6 },
  },
];
