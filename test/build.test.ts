// The built package, as Node, a bundler and an import map each find it.

import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { ENTRY_POINTS } from '../scripts/entry-points.js';
import { pathsOfManifest } from '../scripts/manifest.js';
import { filesIn, root } from './support/examples.ts';
import { printedBy, projectWith } from './support/project.ts';

const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Runs an ES module that can import the package by name, and gives the value that it passes to `report`. */
function reportOf(program: string, flags: string[] = [], cwd = root) {
  const prelude = 'const report = (value) => console.log(JSON.stringify(value));';
  return printedBy(cwd, [...flags, '--input-type=module', '-e', prelude + program]);
}

test('the paths in package.json are what "npm run manifest" writes', () => {
  // As text, since the order of conditions matters.
  expect(JSON.stringify(manifest)).toBe(JSON.stringify({ ...manifest, ...pathsOfManifest() }));
});

test('an import loads all that its names need, so the files may go while a program runs', async () => {
  const program = `
    import { rmSync } from 'node:fs';
    import { createEncoder, createReader, decode, folds, p } from 'chunkwise';
    import { csv, encodeCsv } from 'chunkwise/csv';
    import { pipeline, toTransform } from 'chunkwise/node';
    rmSync('node_modules', { recursive: true });
    report([
      await decode('a\\n1\\n2', csv()).take(1).pipe(encodeCsv()).fold(folds.last()),
      await pipeline('1;', toTransform(p.terminated(p.integer, ';')), (values) => values.toArray()),
      await createReader(createEncoder(p.u8)(7)).read(p.u8),
    ]);`;
  expect(await reportOf(program, [], await projectWith({}, {}))).toEqual([
    expect.stringMatching(/1\r\n$/),
    [1],
    7,
  ]);
});

test('a format with a scanner of its own brings no grammar engine', () => {
  const ENGINE_SOURCE = /\b(Machine|Interpreter) = class\b/;
  expect(readFileSync(join(root, 'dist/joined/shared/grammars.js'), 'utf8')).toMatch(ENGINE_SOURCE);
  for (const path of ['./node', './web', './lines', './csv', './json', './sse', './multipart']) {
    const reached = filesReachedFrom([manifest.exports[path].node.default], {});
    expect(reached.filter((file) => file.includes('/shared/core'))).toHaveLength(1);
    expect(reached.filter((file) => file.includes('/shared/grammars'))).toEqual([]);
    const texts = reached.map((file) => readFileSync(resolve(root, file), 'utf8'));
    expect(texts.filter((text) => ENGINE_SOURCE.test(text))).toHaveLength(0);
  }
});

test('an entry point has the same names for Node, for Jest and for a bundler', async () => {
  const namesIn = (file: string) => Object.keys(require(join(root, file))).sort();
  for (const path of Object.keys(ENTRY_POINTS)) {
    const { 'module-sync': esm, require: commonJs, module } = manifest.exports[path].node;
    expect([namesIn(esm), namesIn(commonJs)]).toEqual([namesIn(module), namesIn(module)]);
  }
});

test.each(['module', 'module-sync', 'require'])(
  'a stack trace of the files for %s leads to the source',
  async (condition) => {
    const program = `
    const { csv } = await import('${manifest.exports['./csv'].node[condition]}');
    try { csv({ nonsense: true }); } catch (error) { report(error.stack); }`;
    const stack = (await reportOf(program, ['--enable-source-maps'])) as string;
    const [, file, line] = /at (?:\w+\.)?csv \((.*lib.formats.csv.csv\.ts):(\d+)/.exec(stack) ?? [];
    expect(readFileSync(file, 'utf8').split('\n')[Number(line) - 1]).toContain('(options');
  },
);

test("no module has an `export * as`, which React Native's Babel preset refuses", () => {
  const modules = filesIn('dist', '.js');
  expect(modules.length).toBeGreaterThan(400);
  expect(modules.filter(({ text }) => /^export \* as /m.test(text)).map(({ name }) => name)).toEqual([]);
});

/** Follows the imports of built modules. A bare name is followed only if `importMap` has it. */
function filesReachedFrom(entries: string[], importMap: Record<string, string>): string[] {
  const files = new Set(entries.map((file) => join(root, file)));
  for (const file of files) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(
      /^(?:import|export) (?:.* from )?['"](.*)['"];$/gm,
    )) {
      if (path.startsWith('.')) files.add(join(dirname(file), path));
      else if (path in importMap) files.add(join(root, importMap[path]));
      else if (path.startsWith('#')) throw new Error(`${file} imports ${path}, which the map lacks`);
    }
  }
  return [...files];
}

test.each([
  ['0.1.0', {}, []],
  ['0.2.0', { '#stream': './dist/node/stream-classes-portable.js' }, ['./dist/node/browser.js']],
])('an import map that was written for %s leads to every module', (_release, added, addedEntries) => {
  const formats = readdirSync(join(root, 'lib/formats')).filter((name) => !name.endsWith('.ts'));
  const folders = ['.', 'web', 'sections', 'testing', ...formats.map((name) => `formats/${name}`)];
  const entries = [...folders.map((folder) => `./dist/${folder}/index.js`), ...addedEntries];
  const reached = filesReachedFrom(entries, { '#native': './dist/base/native-portable.js', ...added });
  expect(reached).toContain(join(root, 'dist/base/native-portable.js'));
  expect(reached.filter((file) => /^import .*['"]node:/m.test(readFileSync(file, 'utf8')))).toEqual([]);
});
