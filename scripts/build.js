// Writes dist/ with asc, tsc and rolldown. docs/packaging.md says what each part is for.

import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { build } from 'rolldown';
import { shareDeclarations } from './declarations.js';
import { ENTRY_POINTS, PLATFORM_MODULES } from './entry-points.js';
import { embedKernel } from './kernel.js';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const sourceOf = (module) => resolve(`lib/${module}.ts`);
const entries = Object.values(ENTRY_POINTS).map(({ module }) => module);

const NEEDS_GRAMMARS =
  /\Wlib.(grammar|combinators|run.(reader|parse-tokens)|engine.(compiler.(?!generate)|interpreter|encoder|machine|whole-run|byte-|token-|scanners.parser))/;
const OF_ONE_FORMAT = /\Wlib.(formats.[\w-]+[\\/]|parallel)/;

function bundle(modules, { external = [], alias, ...output }) {
  return build({
    input: Object.fromEntries(modules.map((module) => [module, sourceOf(module)])),
    platform: 'node',
    resolve: { alias },
    external: [...Object.keys({ ...dependencies, ...peerDependencies }), ...external],
    // V8 folds a module's own constants into its code, but loads an imported one each time.
    optimization: { inlineConst: { mode: 'all' } },
    output: {
      comments: { annotation: true, jsdoc: false },
      minifyInternalExports: false,
      // One character beyond Latin-1 makes V8 hold and scan the whole file at two bytes for each.
      charset: 'ascii',
      sourcemap: true,
      sourcemapExcludeSources: true,
      ...output,
    },
  });
}

rmSync('dist', { recursive: true, force: true });
await embedKernel();
const compiler = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
if (compiler.status !== 0) process.exit(1);
shareDeclarations(entries);

await bundle([...entries, 'parallel/worker'], {
  dir: 'dist/joined',
  alias: Object.fromEntries(
    Object.entries(PLATFORM_MODULES).map(([name, { module }]) => [name, sourceOf(module)]),
  ),
  chunkFileNames: 'shared/[name].js',
  // A file costs Node as much as many kilobytes of code. So what entry points share is in two, and in a few for formats.
  codeSplitting: {
    groups: [
      { name: 'core', minShareCount: 2, test: (id) => !NEEDS_GRAMMARS.test(id) && !OF_ONE_FORMAT.test(id) },
      { name: 'grammars', minShareCount: 2, test: NEEDS_GRAMMARS },
    ],
  },
});

const variants = Object.values({ ...ENTRY_POINTS, ...PLATFORM_MODULES });
await bundle(
  variants.flatMap(({ module, portable = module }) => [module, portable]),
  {
    dir: 'dist/commonjs',
    format: 'cjs',
    external: Object.keys(PLATFORM_MODULES),
    entryFileNames: '[name].cjs',
    chunkFileNames: 'shared/[name].cjs',
    esModule: true,
    // A file tracer that does not know `module-sync` follows `require` to here, and must still find what Node loads.
    postFooter: ({ name, fileName }) =>
      entries.includes(name)
        ? `0 && require('${posix.relative(posix.dirname(`commonjs/${fileName}`), `joined/${name}.js`)}');`
        : '',
  },
);
