// A temporary project that has the built package in its node_modules, so that each runtime and the bundler resolve
// its `exports` and `imports` as they do for a user.

import { cp, mkdtemp, readFile, realpath, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { here, root } from './programs.js';

export const manifest = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));

/** Calls `use` with the project's folder, which also holds checks/. */
export async function withConsumer(use) {
  const folder = await mkdtemp(join(tmpdir(), 'chunkwise-consumer-'));
  const modules = join(folder, 'node_modules');
  try {
    const own = { type: 'module', dependencies: { chunkwise: manifest.version } };
    await writeFile(join(folder, 'package.json'), JSON.stringify(own));
    await cp(join(here, 'checks'), join(folder, 'checks'), { recursive: true });
    for (const name of ['package.json', 'dist']) {
      await cp(join(root, name), join(modules, 'chunkwise', name), { recursive: true });
    }
    for (const name of Object.keys(manifest.dependencies)) {
      await symlink(await realpath(join(root, 'node_modules', name)), join(modules, name));
    }
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/**
 * Bundles a module of that project for a browser, where an import of `node:` anything is an error.
 * `prepare(folder)` may add files to it first.
 */
export function bundle(contents, options, prepare) {
  return withConsumer(async (folder) => {
    await prepare?.(folder);
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: folder },
      absWorkingDir: folder,
      bundle: true,
      format: 'esm',
      platform: 'browser',
      target: 'es2022',
      write: false,
      ...options,
    });
    return outputFiles[0].text;
  });
}
