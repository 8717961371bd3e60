// Debian's PostgreSQL, with an empty database of its own on a free loopback port.

import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { type Program, startProgram } from './programs.ts';

const VERSIONS = '/usr/lib/postgresql';

export interface Postgres extends Program {
  /** What tells a client where it is. */
  readonly env: Record<'PGHOST' | 'PGPORT' | 'PGUSER' | 'PGDATABASE', string>;
}

export async function startPostgres(): Promise<Postgres> {
  const newest = Math.max(...readdirSync(VERSIONS).map(Number));
  const programs = join(VERSIONS, `${newest}`, 'bin');
  // It refuses to run as root.
  const [launcher, ...asOwner] =
    process.getuid?.() === 0
      ? ['setpriv', '--reuid=postgres', '--regid=postgres', '--clear-groups']
      : ['env'];
  let data = '';
  const program = await startProgram(
    launcher,
    async ({ port, folder }) => {
      await chmod(folder, 0o777);
      data = join(folder, 'data');
      const initdb = [
        join(programs, 'initdb'),
        '--no-sync',
        '--no-locale',
        '-E',
        'UTF8',
        '-A',
        'trust',
        '-U',
        'test',
        data,
      ];
      await promisify(execFile)(launcher, [...asOwner, ...initdb], { cwd: folder });
      return [
        ...asOwner,
        join(programs, 'postgres'),
        '-D',
        data,
        '-F',
        '-h',
        '127.0.0.1',
        '-p',
        `${port}`,
        '-k',
        '',
      ];
    },
    /ready to accept connections/,
  );
  let stopping: Promise<void> | undefined;
  const shutDown = async () => {
    // A server that is simply killed leaves its shared memory behind.
    process.kill(Number.parseInt(readFileSync(join(data, 'postmaster.pid'), 'utf8'), 10), 'SIGQUIT');
    await vi.waitUntil(() => program.output().includes('database system is shut down'), { timeout: 10_000 });
  };
  const stop = () => {
    stopping ??= shutDown().finally(program.stop);
    return stopping;
  };
  const env = { PGHOST: '127.0.0.1', PGPORT: `${program.port}`, PGUSER: 'test', PGDATABASE: 'postgres' };
  return { ...program, env, stop, [Symbol.asyncDispose]: stop };
}
