// The unit suite, the manual's examples and the samples, on another version of Node, or with code generation forbidden.

import { execFileSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { installed, root, runProgram } from './programs.js';

async function runVitest(node, projects, filters) {
  const vitest = join(root, 'node_modules/vitest/vitest.mjs');
  // A test that starts `node` by name gets the same version.
  const env = { ...process.env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` };
  await runProgram(node, [vitest, 'run', ...projects.flatMap((name) => ['--project', name]), ...filters], {
    cwd: root,
    env,
  });
}

export async function onNode(major, filters, projects = ['unit*', 'manual']) {
  const node = installed(`node${major}/bin/node`);
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  if (!version.startsWith(`v${major}.`)) throw new Error(`${node} is Node ${version}`);
  await runVitest(node, projects, filters);
  return `Node ${version}`;
}

export async function withoutCodeGeneration(filters) {
  await runVitest(process.execPath, ['no-codegen*'], filters);
  return `Node ${process.version}`;
}
