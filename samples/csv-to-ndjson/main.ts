// CSV from standard input to NDJSON on standard output, in bounded memory.

import { decode } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { encodeNdjson } from 'chunkwise/json';
import { pipeline } from 'chunkwise/node';
import { readCommandLine, wholeNumber } from '../command-line.ts';

const USAGE = `Usage: npx tsx samples/csv-to-ndjson/main.ts [--delimiter ';'] [--encoding windows-1252] [--skip-lines 1] < in.csv

Writes each row of a CSV file as a line of JSON.`;
const { flags } = readCommandLine(USAGE, {
  delimiter: { type: 'string' },
  encoding: { type: 'string' },
  'skip-lines': { type: 'string', default: '0' },
});

const skipLines = wholeNumber('--skip-lines', flags['skip-lines']);
const format = csv({ delimiter: flags.delimiter, skipLines, skipEmptyRows: true });
// A batch makes one write, which is far cheaper than a write for each row.
const batches = decode(process.stdin, format, { encoding: flags.encoding, batch: true });
await pipeline(
  batches.map((rows) => rows.map((row) => encodeNdjson(row)).join('')),
  process.stdout,
);
