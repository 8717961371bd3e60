// The built package: dist/entries/ and dist/parts/, which Node gets, and dist/browser/.

import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { root } from './support/examples.ts';

const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Runs an ES module that can import the package by name, and gives the value that it passes to `report`. */
async function reportOf(program: string) {
  const prelude = `import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const report = (value) => console.log(JSON.stringify(value));`;
  const args = ['--input-type=module', '-e', prelude + program];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: root })).stdout);
}

const REPORT_LOADED = `report(Object.keys(require.cache).map((file) => file.replace(/.*\\/(parts|node_modules)\\/|\\.cjs$/g, '')).sort());`;

test.each([
  ['nothing until it is used', `await import('chunkwise'); await import('chunkwise/node');`, ['core']],
  [
    'no grammar for lines in a Transform',
    `const { toTransform } = await import('chunkwise/node');
    const { lines } = await import('chunkwise/lines');
    await new Promise((resolve) => toTransform(lines()).end('a').on('end', resolve).resume());`,
    ['core', 'lines', 'streams', 'transform'],
  ],
  [
    'no stream for CSV in memory',
    `const { parseAll } = await import('chunkwise');
    const { csv } = await import('chunkwise/csv');
    parseAll(csv(), 'a\\n1');`,
    ['core', 'csv'],
  ],
  [
    'no grammar for a multipart body, nor for its error',
    `const { parseAll } = await import('chunkwise');
    const { multipart } = await import('chunkwise/multipart');
    const { throws } = await import('node:assert');
    throws(() => parseAll(multipart({ boundary: 'b' }), '--b\\r\\nA: 1\\r\\n\\r\\ncut'), /closing boundary/);`,
    ['core', 'http-syntax', 'multipart', 'streams'],
  ],
])('a program loads %s', async (_name, program, parts) => {
  expect(await reportOf(program + REPORT_LOADED)).toEqual(parts);
});

test('no entry point loads a heavy built-in by being imported', async () => {
  const imports = Object.keys(manifest.exports).filter((path) => !path.endsWith('.json'));
  const loaded = await reportOf(`
    const before = new Set(process.moduleLoadList);
    for (const path of ${JSON.stringify(imports)}) await import('chunkwise' + path.slice(1));
    report(process.moduleLoadList.filter((name) => !before.has(name)));`);
  expect(
    loaded.filter((name: string) => / (crypto|child_process|http|net|zlib|worker_threads)$/.test(name)),
  ).toEqual([]);
});

test('each part can be the first that is loaded', async () => {
  const parts = readdirSync(join(root, 'dist/parts')).map((file) => file.replace('.cjs', ''));
  const empty = await reportOf(`
    report(${JSON.stringify(parts)}.filter((part) => {
      for (const file of Object.keys(require.cache)) delete require.cache[file];
      return Object.keys(require('./dist/parts/core.cjs')(part)).length === 0;
    }));`);
  expect(parts).toContain('csv');
  expect(empty).toEqual([]);
});

test('an entry point has the same names for Node, for Jest and for a bundler', async () => {
  for (const target of Object.values<{ node?: Record<string, string> }>(manifest.exports)) {
    if (!target.node) continue;
    const { 'module-sync': esm, require: commonJs, module } = target.node;
    const namesIn = (file: string) => Object.keys(require(join(root, file))).sort();
    expect([namesIn(esm), namesIn(commonJs)]).toEqual([namesIn(module), namesIn(module)]);
  }
});

test('a stack trace names the function and the part', async () => {
  const stack = await reportOf(`
    const { csv } = await import('chunkwise/csv');
    try { csv({ nonsense: true }); } catch (error) { report(error.stack); }`);
  expect(stack).toMatch(/at csv \(.*dist.parts.csv\.cjs:\d+:\d+\)/);
});

test("a browser's modules give Node's error for a bad CSV file, with a general remedy", async () => {
  const errorWith = (core: string, format: string) =>
    reportOf(`
      const { parseAll } = await import('${core}');
      const { csv } = await import('${format}');
      try { parseAll(csv(), 'Report\\na,b\\n1,2\\n'); } catch ({ code, offset, line, column, message }) {
        report({ code, offset, line, column, message });
      }`);
  const onNode = await errorWith('chunkwise', 'chunkwise/csv');
  const inBrowser = await errorWith('./dist/browser/index.js', './dist/browser/formats/csv/index.js');
  expect(onNode.message).toContain('skipLines: 1');
  expect(inBrowser).toEqual({ ...onNode, message: expect.stringContaining('Check the options delimiter') });
});
