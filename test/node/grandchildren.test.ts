import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { flow } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { type ThroughProcessOptions, throughProcess } from 'chunkwise/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { drain } from '../support/flows.ts';
import { bytesOf, isRunning } from '../support/system.ts';

const shell = (script: string, options?: ThroughProcessOptions) =>
  flow<string>([]).pipe(throughProcess('sh', ['-c', script], options));

/** Runs a script whose first line of output is the id of a process that it has left behind, to be ended afterwards. */
function leaving(script: string, options?: ThroughProcessOptions) {
  return shell(script, options)
    .decode(lines())
    .tap((line, index) => {
      if (index === 0) onTestFinished(() => void (isAlive(line) && process.kill(Number(line), 'SIGKILL')));
    });
}

/** An orphan that has exited may wait long to be reaped. */
function isAlive(pid: string): boolean {
  if (!isRunning(Number(pid))) return false;
  const script = 'ps -o stat= -p "$0" || true';
  return /^[^Z]/.test(execFileSync('sh', ['-c', script, pid], { encoding: 'utf8' }).trim());
}

describe('while a grandchild holds the output', () => {
  test.each([
    ['exit 2', { exitCode: 2 }],
    ['kill -KILL $$', { signal: 'SIGKILL' }],
  ])('%s is reported after all that the child wrote, to a slow reader too', async (ending, exit) => {
    const output = leaving(`sleep 600 & echo $!; seq 30000; ${ending}`);
    const { values, error } = await drain(output.tap((_, index) => index % 10_000 === 0 && delay(150)));
    expect([values.length, values.at(-1)]).toEqual([30_001, '30000']);
    expect(error).toMatchObject({ code: 'PROCESS_FAILED', ...exit });
  });

  test.each(['yes', 'while echo more; do sleep 0.01; done'])(
    'a failure is reported although it runs %s',
    async (writer) => {
      await expect(bytesOf(shell(`${writer} & exit 2`))).rejects.toMatchObject({ exitCode: 2 });
    },
  );

  test('a success waits for what it still writes', async () => {
    expect(String(await bytesOf(shell('(sleep 0.3; echo late) & echo early')))).toBe('early\nlate\n');
  });

  test('endOnExit does not wait, and leaves it running', async () => {
    const [pid, last] = await leaving('sleep 600 & echo $!; echo last', {
      endOnExit: true,
      killGroup: true,
    }).toArray();
    expect([last, isAlive(pid)]).toEqual(['last', true]);
  });
});

describe('killGroup', () => {
  const options = { killGroup: true, killTimeout: 200 };

  test.each([
    ['a grandchild', 'sleep 600 & echo $!; wait'],
    ['one that ignores SIGTERM', `sh -c 'trap "" TERM; echo $$; exec sleep 600' & wait`],
    ['one whose parent has gone', 'sleep 600 & echo $!'],
  ])('ends %s on a stop', async (_, script) => {
    const [pid] = await leaving(script, options).take(1).toArray();
    await expect.poll(() => isAlive(pid), { timeout: 20_000 }).toBe(false);
  });

  test('ends what a failed child has left', async () => {
    const { values, error } = await drain(leaving('sleep 600 & echo $!; exit 1', options));
    expect(error).toMatchObject({ exitCode: 1 });
    await expect.poll(() => isAlive(values[0]), { timeout: 20_000 }).toBe(false);
  });

  test('is off by default', async () => {
    const [pid] = await leaving('sleep 600 & echo $!; wait').take(1).toArray();
    expect(isAlive(pid)).toBe(true);
  });
});

test('the rejection of an async onStderr fails the run', async () => {
  const error = new Error('could not log');
  const onStderr = () => delay(50).then(() => Promise.reject(error));
  await expect(bytesOf(shell('echo warning >&2', { onStderr }))).rejects.toBe(error);
});
