// A log in a temporary folder, which is rotated while nobody follows it.

import { appendFile, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ndjson } from 'chunkwise/json';
import { follow } from './follow.ts';
import { print } from './terminal.ts';

export async function runExample(signal: AbortSignal): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'follow-log-'));
  const path = join(folder, 'app.log');

  async function followUntil(lastEvent: string): Promise<void> {
    const done = new AbortController();
    await follow({
      path,
      checkpointPath: join(folder, 'checkpoint.json'),
      format: ndjson<{ event: string }>(),
      interval: 10,
      grace: 50,
      signal: AbortSignal.any([signal, done.signal]),
      async deliver(records) {
        await print(records, signal);
        if (records.some(({ value }) => value.event === lastEvent)) done.abort();
      },
    }).catch((error) => {
      if (!done.signal.aborted) throw error;
    });
  }

  try {
    console.log('The log has two lines and a half.');
    await appendFile(path, '{"event":"start"}\n{"event":"login"}\n{"event":"upl');
    await followUntil('login');

    console.log('The follower stops. The log grows and is rotated, and the follower starts again.');
    await appendFile(path, 'oad"}\nOut of memory\n');
    await rename(path, `${path}.1`);
    await appendFile(`${path}.1`, '{"event":"reopen"}\n');
    await appendFile(path, '{"event":"logout"}\n');
    await followUntil('logout');
  } finally {
    await rm(folder, { recursive: true });
  }
}
