// Merges access logs, gzipped or not, by time, into files of a limited size. It holds one line of each log.

import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { decode, mergeSorted, p } from 'chunkwise';
import { fromFile, toRotatingFiles } from 'chunkwise/node';
import { exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';
import { gunzipIfCompressed } from '../gunzip.ts';

const USAGE = `Usage: npx tsx samples/merge-logs/main.ts [--out merged] [--max-bytes 100000000] <log>...

Merges access logs, gzipped or not, by time, and prints the names of the files that it wrote.`;
const NEWLINE = Buffer.from('\n');

/** Such as 10/Oct/2024:13:55:36 +0200. */
const time = p
  .textWhile(/[^\]\n]/)
  .map((stamp) => Date.parse(stamp.replace(':', ' ').replaceAll('/', ' ')))
  .filter(Number.isFinite, 'a time');

/** Only the time is parsed. The line itself is kept as bytes, to be written exactly as it was. */
const timedLine = p.recognize(
  p.between(p.seq(p.skipWhile(/[^[\n]/), '['), time, p.seq(']', p.skipWhile(/[^\n]/))),
);
const record = p.between(p.many(p.newline), timedLine, p.many(p.newline));

function linesOf(path: string) {
  return decode(fromFile(path).pipe(gunzipIfCompressed), record).catch((cause) => {
    throw new Error(`${path}: ${(cause as Error).message}`, { cause });
  });
}

const { flags, positionals: logs } = readCommandLine(
  USAGE,
  {
    out: { type: 'string', default: 'merged' },
    'max-bytes': { type: 'string', default: '100000000' },
  },
  Infinity,
);
if (logs.length === 0) exitWithUsage(USAGE);
const maxFileBytes = wholeNumber('--max-bytes', flags['max-bytes']);

await mkdir(flags.out, { recursive: true });
const pathFor = (index: number) => join(flags.out, `access-${String(index).padStart(4, '0')}.log`);
const paths = await mergeSorted(logs.map(linesOf), (one, other) => one.value - other.value)
  .map(({ bytes }) => Buffer.concat([bytes, NEWLINE]))
  .fold(toRotatingFiles(pathFor, { maxFileBytes }));
for (const path of paths) console.log(path);
