// Puts the code of docs/recipes/export-route.md into a folder, beside served/, and runs it there.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { modulesIn } from '../../support/recipe-modules.js';
import { here, root } from '../programs.js';

export async function writeRecipe(folder) {
  const page = await readFile(join(root, 'docs/recipes/export-route.md'), 'utf8');
  for (const [name, code] of modulesIn(page)) await writeFile(join(folder, name), code);
  await cp(join(here, 'export-route/served'), folder, { recursive: true });
}

/** Starts `command … main-script.js host`. `log()` gives what it has written to stderr since the last call. */
export async function serveRecipe(folder, host, command, args = [], variables = {}) {
  await writeRecipe(folder);
  const env = { ...process.env, NO_COLOR: '1', ...variables };
  const child = spawn(command, [...args, 'main-script.js', host], { cwd: folder, env });
  const logged = [];
  child.stderr.on('data', (chunk) => logged.push(chunk));
  const log = () => logged.splice(0).join('');
  const closed = once(child, 'close');
  const failed = closed.then(() => Promise.reject(new Error(`${host} has ended: ${log()}`)));
  const [port] = await Promise.race([once(child.stdout, 'data'), failed]);
  const stop = () => {
    child.kill('SIGKILL');
    return closed;
  };
  return { port: Number(port), log, stop };
}
