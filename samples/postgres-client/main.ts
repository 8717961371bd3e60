// Runs one query on a PostgreSQL server, and prints its rows as NDJSON in bounded memory.

import { connect } from 'node:net';
import { inspect } from 'node:util';
import { encodeNdjson } from 'chunkwise/json';
import { pipeline } from 'chunkwise/node';
import { exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';
import { openClient } from './client.ts';

const USAGE = `Usage: npx tsx samples/postgres-client/main.ts [options] SQL [PARAMETER…]

  --host 127.0.0.1  --port 5432  --user postgres  --database postgres

The parameters stand for $1, $2 and so on. The server must not ask for a password.`;

const option = { type: 'string' } as const;
const { flags, positionals } = readCommandLine(
  USAGE,
  { host: option, port: option, user: option, database: option },
  Infinity,
);
const { host = '127.0.0.1', port = '5432', user = 'postgres', database = 'postgres' } = flags;
const [sql = exitWithUsage(USAGE), ...parameters] = positionals;

const socket = connect({ host, port: wholeNumber('--port', port), noDelay: true });
// `inspect` escapes control characters, so a notice cannot steer the terminal.
await using client = await openClient(socket, { user, database }, ({ severity, message }) =>
  console.error(inspect(`${severity}: ${message}`)),
);
const rows = client.query(sql, parameters.length > 0 ? parameters : undefined);
await pipeline(rows.map(encodeNdjson), process.stdout);
