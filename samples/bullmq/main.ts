// Totals of an access log, computed on many machines. `count` splits the file and queues a job for each range;
// `work` takes jobs and reads its ranges from a shared disk, or by HTTP Range from --url.
//
// BullMQ does the scheduling, and hands a dead worker's job to another. A job only returns a value, so one that
// runs twice is still counted once.

import type { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { type ConnectionOptions, Queue, QueueEvents, Worker } from 'bullmq';
import { fromFile } from 'chunkwise/node';
import { type ByteRange, splitFile } from 'chunkwise/parallel';
import { fromUrl } from 'chunkwise/undici';
import { exitWith, exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';
import { combine, noTotals, type Totals, totalsOf } from './totals.ts';

const USAGE = `Usage:
  npx tsx samples/bullmq/main.ts work  [--redis URL] [--lock-ms 30000]
  npx tsx samples/bullmq/main.ts count <access.log> [--redis URL] [--parts 32] [--url URL-of-the-same-file]

Totals an access log on many machines. Start Redis and one or more workers, then count.`;
const QUEUE = 'log-ranges';
const KEEP_FOR_A_DAY = { age: 24 * 60 * 60 };

interface RangeJob {
  readonly range: ByteRange;
  readonly path: string;
  readonly url?: string;
}

function work(connection: ConnectionOptions, lockDuration: number): void {
  const worker = new Worker<RangeJob, Totals>(
    QUEUE,
    ({ data: { range, path, url } }) =>
      totalsOf(url === undefined ? fromFile(path, range) : fromUrl(url, range)),
    // A job goes back into the queue once its worker has not renewed the lock for this long.
    { connection, lockDuration, stalledInterval: lockDuration, maxStalledCount: 5 },
  );
  worker.on('completed', ({ data: { range } }) =>
    console.log(`Counted bytes ${range.start} to ${range.end}`),
  );
  worker.once('ready', () => console.error('Waiting for jobs'));
  worker.on('error', (error) => console.error(error.message));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => worker.close());
}

async function count(
  connection: ConnectionOptions,
  path: string,
  parts: number,
  url?: string,
): Promise<Totals> {
  const ranges = await splitFile(path, { parts });
  const queue = new Queue<RangeJob, Totals>(QUEUE, {
    connection,
    defaultJobOptions: {
      attempts: 3,
      backoff: { type: 'exponential', delay: 500 },
      removeOnComplete: KEEP_FOR_A_DAY,
      removeOnFail: KEEP_FOR_A_DAY,
    },
  });
  const events = new QueueEvents(QUEUE, { connection, lastEventId: '0' });
  // Both would try to connect for ever.
  for (const client of [queue, events] as EventEmitter[]) {
    client.on('error', (cause) =>
      exitWith(
        new Error(`Redis failed: ${cause.message || cause.code}. Is redis-server running?`, { cause }),
      ),
    );
  }
  try {
    const jobs = await queue.addBulk(ranges.map((range) => ({ name: 'count', data: { range, path, url } })));
    console.error(`Queued ${jobs.length} jobs. Waiting for a worker: npx tsx samples/bullmq/main.ts work`);
    let totals = noTotals();
    for (const job of jobs) totals = combine(totals, await job.waitUntilFinished(events));
    return totals;
  } finally {
    await Promise.all([events.close(), queue.close()]);
  }
}

const { flags, positionals } = readCommandLine(
  USAGE,
  {
    redis: { type: 'string', default: 'redis://127.0.0.1:6379' },
    parts: { type: 'string', default: '32' },
    url: { type: 'string' },
    'lock-ms': { type: 'string', default: '30000' },
  },
  2,
);
const [command, path] = positionals;
const connection = { url: flags.redis };

if (command === 'work') {
  work(connection, wholeNumber('--lock-ms', flags['lock-ms']));
} else if (command === 'count' && path !== undefined) {
  const totals = await count(connection, resolve(path), wholeNumber('--parts', flags.parts), flags.url);
  console.log(JSON.stringify(totals, null, 2));
} else {
  exitWithUsage(USAGE);
}
