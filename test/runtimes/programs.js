// The programs under test: installing them, finding them and running them.

import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = fileURLToPath(new URL('.', import.meta.url));
export const root = join(here, '../..');

/** Runs a program on this terminal, and rejects unless it succeeds. */
export async function runProgram(command, args, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit'], ...options });
  const [code, signal] = await once(child, 'close');
  if (code !== 0) throw new Error(`${command} ended with ${signal ?? `exit code ${code}`}`);
}

/** Installs this folder's packages, unless the last install was of the same ones and came to its end. */
export async function install() {
  const stamp = join(here, 'node_modules/.installed');
  const hash = createHash('sha256');
  for (const name of ['package.json', 'package-lock.json']) hash.update(readFileSync(join(here, name)));
  const wanted = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  // `npm run` exports the project as the prefix, where the install script of `node` would then put its download.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_.*prefix$/i.test(name)),
  );
  await runProgram('npm', ['ci', '--no-audit', '--no-fund'], { cwd: here, env });
  writeFileSync(stamp, wanted);
}

/** The path of a program that `install` brought. */
export function installed(path) {
  const file = join(here, 'node_modules', path);
  if (existsSync(file)) return file;
  throw new Error(`${file} is missing. Remove test/runtimes/node_modules and run this again`);
}

export const findChromium = () => findBrowser('CHROMIUM', ['chromium', 'chromium-browser']);
export const findFirefox = () => findBrowser('FIREFOX', ['firefox-esr', 'firefox']);

function findBrowser(variable, names) {
  const folders = process.env.PATH.split(delimiter);
  const candidates = process.env[variable]
    ? [process.env[variable]]
    : names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = candidates.find((path) => existsSync(path));
  if (found === undefined)
    throw new Error(`${names[0]} is missing. Install it, or set ${variable} to its path`);
  return found;
}
