import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig, type TestUserConfig } from 'vitest/config';

const manifest = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));
const sourceOf = (built: string) =>
  fileURLToPath(new URL(built.replace('./dist/', 'lib/').replace(/\.js$/, '.ts'), import.meta.url));

// Tests import the package by its public names and get the source, so a stack trace points into lib/.
const alias = Object.entries<{ default?: string }>(manifest.exports).flatMap(([path, target]) =>
  target.default
    ? [{ find: new RegExp(`^chunkwise${path.slice(1)}$`), replacement: sourceOf(target.default) }]
    : [],
);
for (const [name, target] of Object.entries<{ node: string }>(manifest.imports)) {
  alias.push({ find: new RegExp(`^${name}$`), replacement: sourceOf(target.node) });
}

const project = (name: string, settings: TestUserConfig) => ({
  extends: true as const,
  test: { name, ...settings },
});

const unit = {
  include: ['test/**/*.test.ts'],
  exclude: [
    '**/node_modules/**',
    '**/*.soak.test.ts',
    'test/corpora/**',
    'test/interop/**',
    'test/package/**',
    'test/runtimes/**',
  ],
};
const FORBID_CODE_GENERATION = '--disallow-code-generation-from-strings';

export default defineConfig({
  resolve: { alias },
  test: {
    // By default one core stays free, which is half of a small machine.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // A report to read, with no threshold. It does not see the programs that tests start.
    coverage: { include: ['lib/**/*.ts'], reporter: [['text', { skipFull: true, maxCols: 110 }], 'html'] },
    projects: [
      project('unit', unit),
      project('no-codegen', {
        ...unit,
        // The package lmdb cannot be imported there.
        exclude: [...unit.exclude, 'test/lmdb/**'],
        execArgv: [FORBID_CODE_GENERATION],
        // For the programs that tests start, such as the samples.
        env: { NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${FORBID_CODE_GENERATION}` },
        setupFiles: ['test/runtimes/assert-no-codegen.js'],
      }),
      project('soak', { include: ['test/**/*.soak.test.ts'], testTimeout: 300_000 }),
      project('corpora', { include: ['test/corpora/**/*.test.ts'] }),
      project('interop', { include: ['test/interop/**/*.test.ts'] }),
      project('package', { include: ['test/package/**/*.test.ts'] }),
    ],
  },
});
