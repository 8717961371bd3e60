// One grammar over an undici response and over a fetch body. The feed never ends: stopping early closes it.

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { decode, p } from 'chunkwise';
import { toTransformStream } from 'chunkwise/web';
import { request } from 'undici';
import { readCommandLine } from '../command-line.ts';

readCommandLine(`Usage: npx tsx samples/fetch-body/main.ts

Starts an endless feed on loopback, reads some of it with undici and with fetch, and hangs up.`);

const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.decimal }, p.newline);

const hangUps: Promise<unknown>[] = [];
const server = createServer((_request, response) => {
  let sent = 0;
  // Each write ends in the middle of a reading, as chunks do.
  response.write('boiler t=');
  const timer = setInterval(() => response.write(`${85.5 + 1.5 * sent++}\nboiler t=`), 5);
  hangUps.push(once(response, 'close').then(() => clearInterval(timer)));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

const { body } = await request(url);
for await (const { sensor, celsius } of decode(body, reading)) {
  console.log(`undici: ${sensor} ${celsius}`);
  if (celsius > 90) break;
}

const response = await fetch(url);
for await (const { sensor, celsius } of response.body?.pipeThrough(toTransformStream(reading, { take: 2 })) ??
  []) {
  console.log(`fetch: ${sensor} ${celsius}`);
}

console.log(`The server saw ${(await Promise.all(hangUps)).length} connections close.`);
server.close();
server.closeAllConnections();
