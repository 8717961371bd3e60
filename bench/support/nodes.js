import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';

const output = (file, args) => execFileSync(file, args, { cwd: tmpdir(), encoding: 'utf8' }).trim();

/** The Node that `name` stands for: the path of an executable, or a version, which npm fetches unless it is running. */
export function findNode(name) {
  let path = name;
  if (`${process.versions.node}.`.startsWith(`${name}.`)) path = process.execPath;
  else if (/^\d+(\.\d+){0,2}$/.test(name)) {
    path = output('npm', ['exec', '--yes', `--package=node@${name}`, '--', 'node', '-p', 'process.execPath']);
  }
  return { name: 'Node', path, version: output(path, ['-p', 'process.versions.node']) };
}
