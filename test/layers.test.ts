import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { PLATFORM_MODULES } from '../scripts/entry-points.js';

const PORTABLE = [
  'base',
  'grammar',
  'engine',
  'combinators',
  'cursor',
  'streams',
  'flow',
  'run',
  'testing',
  'formats',
  'sections',
  'web',
];
const LAYERS = [...PORTABLE, 'node', 'server', 'undici', 'lmdb', 'parallel'];

const lib = fileURLToPath(new URL('../lib', import.meta.url));
const layerOf = (file: string) => file.split('/')[0];
const sources = (readdirSync(lib, { recursive: true }) as string[])
  .filter((file) => file.endsWith('.ts') && file !== 'index.ts')
  .map((file) => ({ file, text: readFileSync(join(lib, file), 'utf8') }));

/** Each import, with the file of lib/ that it leads to unless it leads outside. A `#` name leads to two. */
function importsOf({ file, text }: (typeof sources)[0]) {
  return [...text.matchAll(/^(?:import|export|\})(?:.* from)? '(.*)';$/gm)].flatMap(([, path]) => {
    if (!path.startsWith('#'))
      return { file, path, target: path.startsWith('.') ? join(dirname(file), path) : undefined };
    const { module, portable } = PLATFORM_MODULES[path];
    return [module, portable].map((target) => ({ file, path, target }));
  });
}

function misdirected(files: typeof sources) {
  return files.flatMap(importsOf).filter(({ file, target }) => {
    const layer = target === undefined ? 0 : LAYERS.indexOf(layerOf(target));
    return layer < 0 || layer > LAYERS.indexOf(layerOf(file));
  });
}

test('imports point one way', () => {
  expect(new Set(sources.map(({ file }) => layerOf(file)))).toEqual(new Set(LAYERS));
  expect(misdirected(sources)).toEqual([]);
});

test.each([
  `import { Flow } from '../flow/flow.ts';`,
  `import { Readable } from '#stream';`,
  `import '../web/index.ts';`,
])('the check notices %s in the engine', (text) => {
  expect(misdirected([{ file: 'engine/planted.ts', text }])).not.toEqual([]);
});

test('what loads in a browser imports nothing from outside', () => {
  const outside = sources
    .flatMap(importsOf)
    .filter(({ file, target }) => PORTABLE.includes(layerOf(file)) && !target);
  expect(outside).toEqual([{ file: 'base/native-node.ts', path: 'node:buffer' }]);
});

test('one file has every use of private state', () => {
  const PRIVATE = /\._(?!ondrain)[a-z]|'_[a-z]\w+' in |\b_[a-z]\w+\?: |\.(client|shouldKeepAlive)\b/;
  const users = sources.filter(({ text }) => PRIVATE.test(text)).map(({ file }) => file);
  expect(users).toEqual(['streams/node/private-state.ts']);
});

test('the architecture page lists every file that switches on the kinds of node', () => {
  const page = readFileSync(join(lib, '../docs/architecture.md'), 'utf8');
  const switching = sources.filter(({ text }) => /switch \((?!part\.|inverse\.)[\w.]*kind\)/.test(text));
  const onNodes = switching
    .filter(({ text }) => /node\.ts'|interface NodeOf/.test(text))
    .map(({ file }) => file);
  expect(onNodes).toContain('engine/interpreter/interpreter.ts');
  expect(onNodes.filter((file) => !page.includes(`\`${file}\``))).toEqual([]);
});

test('the two sides of a # name export the same names', async () => {
  const namesOf = async (module: string) => Object.keys(await import(join(lib, `${module}.ts`))).sort();
  for (const { module, portable } of Object.values(PLATFORM_MODULES))
    expect(await namesOf(portable)).toEqual(await namesOf(module));
});
