// A user's project, with the built package and chosen releases of its peers.

import { execFile } from 'node:child_process';
import { cp, mkdir, realpath, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { temporaryFolder } from './system.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Returns its folder. `peers` maps the name of each to the development dependency that stands for it. */
export async function projectWith(
  peers: Record<string, string>,
  files: Record<string, string>,
): Promise<string> {
  const folder = await temporaryFolder();
  const modules = join(folder, 'node_modules');
  await mkdir(modules);
  // Node needs no more of dist/ than this.
  for (const name of ['dist/joined', 'package.json']) {
    await cp(join(root, name), join(modules, 'chunkwise', name), { recursive: true });
  }
  for (const [name, installed] of Object.entries(peers)) {
    await symlink(await realpath(join(root, 'node_modules', installed)), join(modules, name));
  }
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  return folder;
}

/** The JSON that a Node program prints. */
export async function printedBy(cwd: string, args: string[], env = process.env): Promise<unknown> {
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env, timeout: 50_000 });
  return JSON.parse(stdout);
}
