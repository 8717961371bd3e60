// Writes dist/: a module for each file of lib/, which bundlers get, their smaller copy in dist/browser/, the
// declarations, and dist/parts/ and dist/entries/, which Node gets. docs/packaging.md says why.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { writeBrowserModules } from './browser.js';
import { shareDeclarations } from './declarations.js';
import { writeEntries } from './entries.js';
import { writeParts } from './parts.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.values(manifest.exports).filter((target) => typeof target === 'object');

rmSync('dist', { recursive: true, force: true });
try {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
} catch (error) {
  // The compiler has printed its errors.
  if (error.status) process.exit(error.status);
  throw error;
}
shareDeclarations(
  entryPoints.map(({ types }) => types.default),
  manifest.imports,
);

const modules = Object.fromEntries(
  entryPoints.map(({ node, default: module }) => [node['module-sync'].match(/([\w-]+)\.js$/)[1], module]),
);
const external = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
// chunkwise/parallel looks for the worker beside its own entry.
writeEntries(await writeParts({ ...modules, worker: './dist/parallel/worker.js' }, external));
await writeBrowserModules(
  entryPoints.flatMap(({ browser }) => browser?.development ?? []),
  manifest.imports,
);
