// Sums up an access log of any size.

import { fileURLToPath } from 'node:url';
import { countBytes, type Flow, type ParseError } from 'chunkwise';
import type { AccessLogEntry } from 'chunkwise/access-log';
import { pipeline, toTransform } from 'chunkwise/node';
import { readCommandLine } from '../command-line.ts';
import { gunzipIfCompressed } from '../gunzip.ts';
import { open } from './open.ts';
import { progressBar, report } from './report.ts';
import { fold, format } from './stats.ts';

const USAGE = `Usage: npm start -- [file | file.gz | URL | -]

Sums up an access log. Without an argument it reads a small example, and with - the standard input.`;
const BAD_LINES_SHOWN = 3;

async function summarize(name: string): Promise<string> {
  const { bytes, size } = await open(name);
  const progress = progressBar(size);
  const badLines = { count: 0, first: [] as ParseError[] };
  const onBadRecord = (error: ParseError) => {
    if (badLines.count++ < BAD_LINES_SHOWN) badLines.first.push(error);
  };

  const stats = await pipeline(
    bytes,
    countBytes(progress.show),
    gunzipIfCompressed,
    toTransform(format, { onBadRecord, finally: progress.clear }),
    (entries: Flow<AccessLogEntry>) => entries.fold(fold),
  );
  if (stats.requests === 0 && badLines.count > 0) process.exitCode = 1;
  return report(stats, badLines);
}

const [name = fileURLToPath(new URL('example.log', import.meta.url))] = readCommandLine(
  USAGE,
  {},
  1,
).positionals;
try {
  console.log(await summarize(name));
} catch (thrown) {
  const error = thrown as NodeJS.ErrnoException & { cause?: Error };
  console.error(
    `Cannot read ${name}: ${error.code === 'ENOENT' ? 'no such file' : (error.cause ?? error).message}`,
  );
  process.exitCode = 1;
}
