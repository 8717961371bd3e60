// The fold of the log-stats sample on a repeated log, and totals over a CSV file. LOG_MEGABYTES sets the size of each
// file, 1,000 by default.
// Each run is cold, and includes starting the threads.

import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { generator } from '../support/inputs.js';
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

function largeFile(head, block, jobIn) {
  const folder = mkdtempSync(join(tmpdir(), 'chunkwise-bench-'));
  // Also when the run fails: this is too large to leave behind.
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const path = join(folder, 'input');
  writeFileSync(path, head);
  let size = head.length;
  for (; size < MEGABYTES * 1e6; size += block.length) appendFileSync(path, block);
  return { path, size, job: jobIn(folder) };
}

const logFile = (makeBlock) => largeFile('', makeBlock(), compileJob);

/** `note(random)` writes the last field of an order. */
const ordersFile = (note) => () => {
  const random = generator();
  const row = (_, id) => `${id},${random.word()},${random.below(100)},${random.words(2)},${note(random)}\n`;
  const block = Buffer.from(Array.from({ length: 100_003 }, row).join(''));
  const job = new URL('../support/order-totals.js', import.meta.url);
  return largeFile('id,region,count,item,note\n', block, () => job);
};

const plainNote = ({ words }) => words(6);

/** A quarter have line breaks, before text that looks like a row, and a quarter have a stray quote. */
function untidyNote(random) {
  const { below, word, words } = random;
  const kind = below(4);
  if (kind === 0) return `"${word()}\n7,${word()},1,${word()},""${word()}""\n${word()}"`;
  return kind === 1 ? `${below(9)}" ${words(5)}` : plainNote(random);
}

/** The worst case: each line fits both inside quotes and outside, so the calling thread skims up to the cut. */
const framedNote = ({ words }) => `"\n${words(6)}\n"`;

const onThreads =
  (threads) =>
  async ({ path, job }) => {
    const { foldFile } = load('chunkwise/parallel');
    await import(job);
    return async (emit) => emit(await foldFile(path, job, { threads }));
  };

const contenders = {
  'foldFile, two threads': onThreads(2),
  'foldFile, one thread': onThreads(1),
  'one pass, no workers': async ({ path, job }) => {
    const { decode } = load('chunkwise');
    const { fromFile } = load('chunkwise/node');
    const { format, fold } = await import(job);
    return async (emit) => emit(await decode(fromFile(path), format).fold(fold));
  },
};

export default [
  {
    name: 'log-stats',
    coldRuns: 1,
    inputs: {
      [`real log, ${MEGABYTES} MB`]: logInputs['real log'] && (() => logFile(logInputs['real log'])),
      [`generated log, ${MEGABYTES} MB`]: () => logFile(logInputs['generated, ASCII']),
    },
    contenders,
    normalize: (stats) => Object.values(stats).map((value) => (value instanceof Map ? [...value] : value)),
    floors: { 'foldFile, one thread': 1.6 },
  },
  {
    name: 'CSV totals',
    coldRuns: 1,
    inputs: {
      [`quoted line breaks and stray quotes, ${MEGABYTES} MB`]: ordersFile(untidyNote),
      [`no quotes, ${MEGABYTES} MB`]: ordersFile(plainNote),
      [`quotes only beside line breaks, ${MEGABYTES} MB`]: ordersFile(framedNote),
    },
    contenders,
  },
];
