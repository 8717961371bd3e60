import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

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
const imports = (readdirSync(lib, { recursive: true }) as string[])
  .filter((file) => file.endsWith('.ts') && file !== 'index.ts')
  .flatMap((file) =>
    [...readFileSync(join(lib, file), 'utf8').matchAll(/^(?:import|export|\}).* from '(.*)';$/gm)].map(
      ([, path]) => ({ file, path }),
    ),
  );

test('imports point one way', () => {
  expect(new Set(imports.map(({ file }) => layerOf(file)))).toEqual(new Set(LAYERS));
  const isUpward = ({ file, path }: (typeof imports)[0]) => {
    const target = LAYERS.indexOf(layerOf(join(dirname(file), path)));
    return target >= 0 && target <= LAYERS.indexOf(layerOf(file));
  };
  expect(imports.filter((each) => each.path.startsWith('.') && !isUpward(each))).toEqual([]);
});

test('what loads in a browser imports nothing from outside', () => {
  const outside = imports.filter(({ file, path }) => PORTABLE.includes(layerOf(file)) && !/^[.#]/.test(path));
  expect(outside).toEqual([{ file: 'base/native-node.ts', path: 'node:buffer' }]);
});
