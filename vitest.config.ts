import { fileURLToPath } from 'node:url';
import { defineConfig, type TestUserConfig } from 'vitest/config';
import { ENTRY_POINTS, PLATFORM_MODULES } from './scripts/entry-points.js';

// Tests import the package by its public names and get the source, so a stack trace points into lib/.
const alias = Object.entries({ ...ENTRY_POINTS, ...PLATFORM_MODULES }).map(([name, { module }]) => ({
  find: new RegExp(`^${name.replace(/^\./, 'chunkwise')}$`),
  replacement: fileURLToPath(new URL(`lib/${module}.ts`, import.meta.url)),
}));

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
