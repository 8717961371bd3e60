// Lists a tar archive, gzipped or not, with a digest of each file. No file is held in memory.

import { createHash } from 'node:crypto';
import { decode, flow } from 'chunkwise';
import { fromFile } from 'chunkwise/node';
import { exitWithUsage, readCommandLine } from '../command-line.ts';
import { gunzipIfCompressed } from '../gunzip.ts';
import { tar } from './tar.ts';

const USAGE = `Usage:
  npx tsx samples/tar/main.ts archive.tar.gz
  tar -cz docs | npx tsx samples/tar/main.ts

Lists a tar archive, gzipped or not, with a digest of each file.`;
const [path] = readCommandLine(USAGE, {}, 1).positionals;
if (path === undefined && process.stdin.isTTY) exitWithUsage(USAGE);
const bytes = path === undefined ? flow<Uint8Array>(process.stdin) : fromFile(path);

let description = '';
let hash = createHash('sha256');
for await (const event of decode(bytes.pipe(gunzipIfCompressed), tar)) {
  if (event.type === 'entry') {
    // Quoted, since a name may hold line ends and escape sequences.
    description = `${event.kind.padEnd(9)} ${String(event.size).padStart(11)} ${JSON.stringify(event.path)}`;
    hash = createHash('sha256');
  } else if (event.type === 'data') {
    hash.update(event.bytes);
  } else {
    console.log(hash.digest('hex').slice(0, 12), description);
  }
}
