// What rotations leave beside a log.

import type { BigIntStats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join, parse } from 'node:path';

export interface LogFile {
  readonly path: string;
  /** The inode, which stays with a file that is renamed. It may pass to another when the file is removed. */
  readonly identity: string;
  /** The time of the last write, in milliseconds. */
  readonly modified: number;
  readonly isEmpty: boolean;
}

export function logFile(path: string, { ino, mtimeMs, size }: BigIntStats): LogFile {
  return { path, identity: String(ino), modified: Number(mtimeMs), isEmpty: size === 0n };
}

/** Those of the paths that are files now. */
export async function filesAt(...paths: string[]): Promise<LogFile[]> {
  const found = await Promise.all(paths.map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return found.flatMap((stats, index) => (stats?.isFile() ? [logFile(paths[index], stats)] : []));
}

/** For app.log, such as app.log.1, app.log.2.gz, app.log.old and app-2024-02-03.log. The newest comes first. */
export async function rotatedFiles(path: string): Promise<LogFile[]> {
  const { dir: folder, base, name: stem } = parse(path);
  const isRotated = (name: string) =>
    name !== base &&
    [base, stem].some((start) => name.startsWith(start) && /^[._-](\d|old)/.test(name.slice(start.length)));
  const names = await readdir(folder || '.').catch(() => []);
  const files = await filesAt(...names.filter(isRotated).map((name) => join(folder, name)));
  return files.sort((one, other) => other.modified - one.modified);
}
