// Follows a growing log, as `tail -F` does, across rotations and restarts.

import { accessLog } from 'chunkwise/access-log';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';
import { runExample } from './example.ts';
import { follow } from './follow.ts';
import { print } from './terminal.ts';

const USAGE = `Usage: npx tsx samples/follow-log/main.ts [options] [log]

Prints the lines of a log in UTF-8, from its first on and as they come, and reports bad ones on stderr.
Without a log it runs a small example.

  --checkpoint <file>  Where to keep its place, so that a restart goes on from there
  --format ndjson      What a good line is: ndjson, access-log or lines
  --interval 250       The milliseconds between two looks at a log that is silent
  --grace 2000         The milliseconds that a renamed log must be silent before the new one is read

Delivery is at least once: after a crash, the last batch of lines may be printed again.`;

const FORMATS = new Map(Object.entries({ ndjson: ndjson(), 'access-log': accessLog(), lines: lines() }));

const { flags, positionals } = readCommandLine(
  USAGE,
  {
    checkpoint: { type: 'string' },
    format: { type: 'string', default: 'ndjson' },
    interval: { type: 'string', default: '250' },
    grace: { type: 'string', default: '2000' },
  },
  1,
);
const [path] = positionals;
const stop = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());
const { signal } = stop;

try {
  if (path === undefined) await runExample(signal);
  else {
    await follow({
      path,
      checkpointPath: flags.checkpoint,
      format: FORMATS.get(flags.format) ?? exitWithUsage(`There is no format '${flags.format}'\n\n${USAGE}`),
      interval: wholeNumber('--interval', flags.interval),
      grace: wholeNumber('--grace', flags.grace),
      signal,
      deliver: (records) => print(records, signal),
    });
  }
} catch (error) {
  if (!signal.aborted) throw error;
  // A write to a reader that has stalled would keep the process alive.
  process.exit(0);
}
