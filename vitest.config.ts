import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig, type TestUserConfig } from 'vitest/config';
import { ENTRY_POINTS, PLATFORM_MODULES } from './scripts/entry-points.js';
import { filesIn, readPage } from './test/support/examples.ts';

/** Tests import the package by its public names, which lead to the source or to the build. */
const aliases = (isBuilt: boolean) =>
  Object.entries({ ...ENTRY_POINTS, ...PLATFORM_MODULES }).map(([name, { module }]) => {
    const path = isBuilt && name in ENTRY_POINTS ? `dist/joined/${module}.js` : `lib/${module}.ts`;
    const replacement = fileURLToPath(new URL(path, import.meta.url));
    return { find: new RegExp(`^${name.replace(/^\./, 'chunkwise')}$`), replacement };
  });

const project = (name: string, settings: TestUserConfig, isBuilt = false) => ({
  extends: true as const,
  resolve: { alias: aliases(isBuilt) },
  test: { name, ...settings },
});

const MANUAL = ['test/docs.test.ts', 'test/samples/**/*.test.ts'];
const SOAK = '**/*.soak.test.ts';

/** A file that changes something global needs a process of its own, and one that mocks a module needs the source too. */
function needsOf(text: string): 'shared' | 'isolated' | 'mocked' {
  if (/\bvi\.mock\(/.test(text)) return 'mocked';
  return /\bvi\.(stub|useFake|spyOn)|fake-timers|setFlagsFromString|setGlobalDispatcher/.test(text)
    ? 'isolated'
    : 'shared';
}

const unitFiles = readdirSync(new URL('test', import.meta.url), { withFileTypes: true })
  .filter(
    ({ name }) => !['corpora', 'interop', 'package', 'runtimes', 'samples', 'docs.test.ts'].includes(name),
  )
  .flatMap((entry) =>
    entry.isDirectory() ? filesIn(`test/${entry.name}`, '.ts') : readPage(`test/${entry.name}`),
  )
  .filter(({ name }) => /(?<!\.soak)\.test\.ts$/.test(name));

/**
 * Importing is most of a small file's time. So files share a process where they can, and get the build, which Node loads
 * and runs quicker than the source. A report of the coverage needs the source.
 */
const unitProjects = (name: string, settings: TestUserConfig = {}) =>
  ['shared', 'isolated', 'mocked'].map((needs) => {
    const include = unitFiles.filter(({ text }) => needsOf(text) === needs).map((file) => file.name);
    const isBuilt = needs !== 'mocked' && !process.argv.includes('--coverage');
    const title = needs === 'shared' ? name : `${name}-${needs}`;
    return project(title, { include, isolate: needs !== 'shared', ...settings }, isBuilt);
  });

const FORBID_CODE_GENERATION = '--disallow-code-generation-from-strings';
const WITHOUT_CODE_GENERATION = {
  execArgv: [FORBID_CODE_GENERATION],
  // For the programs that tests start, such as the samples.
  env: { NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${FORBID_CODE_GENERATION}` },
  setupFiles: ['test/runtimes/assert-no-codegen.js'],
};

export default defineConfig({
  test: {
    // By default one core stays free, which is half of a small machine.
    maxWorkers: '100%',
    server: { deps: { external: [/\/dist\/joined\//] } },
    tags: [
      { name: 'slow', description: 'It takes a second or more, so test:soak runs it in place of npm test.' },
    ],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // A report to read, with no threshold. It does not see the programs that tests start.
    coverage: { include: ['lib/**/*.ts'], reporter: [['text', { skipFull: true, maxCols: 110 }], 'html'] },
    projects: [
      ...unitProjects('unit'),
      project('manual', { include: MANUAL, exclude: [SOAK] }),
      // The package lmdb cannot be imported there.
      ...unitProjects('no-codegen', { ...WITHOUT_CODE_GENERATION, exclude: ['test/lmdb/**'] }),
      project('no-codegen-manual', { ...WITHOUT_CODE_GENERATION, include: MANUAL, exclude: [SOAK] }),
      project('soak', { include: [`test/${SOAK}`], testTimeout: 300_000 }),
      project('corpora', { include: ['test/corpora/**/*.test.ts'] }),
      project('interop', { include: ['test/interop/**/*.test.ts'] }),
      project('package', { include: ['test/package/**/*.test.ts'] }),
    ],
  },
});
