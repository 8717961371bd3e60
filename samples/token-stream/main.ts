// A language model's answers, streamed over fetch as Server-Sent Events. The first is prose that would go on for ever,
// so the client leaves after one sentence, and that closes the connection. The second is JSON, shown as it grows.

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { decode } from 'chunkwise';
import { partialJson } from 'chunkwise/json';
import { encodeSse, sse } from 'chunkwise/sse';
import { readCommandLine } from '../command-line.ts';

readCommandLine(
  'Usage: npx tsx samples/token-stream/main.ts\n\nStreams two answers from a stand-in for a model.',
);

const PROSE = 'A stream hands over each token as it is made. Nobody has to wait for the rest. '.split(
  /(?<= )/,
);
const TRIP = ['{"city": "Lis', 'bon", "da', 'ys": 1', '2, "sights": ["Alf', 'ama", "Bel\\u00', 'e9m"]}'];

const server = createServer((request, response) => {
  const isTrip = request.url === '/trip';
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  response.write(encodeSse({ comment: 'thinking' }));
  let sent = 0;
  const timer = setInterval(() => {
    const data = JSON.stringify({ text: isTrip ? TRIP[sent] : PROSE[sent % PROSE.length] });
    response.write(encodeSse({ event: 'token', id: `${++sent}`, data }));
    if (!isTrip || sent < TRIP.length) return;
    clearInterval(timer);
    response.end();
  }, 20);
  response.on('close', () => clearInterval(timer));
});
await once(server.listen(0, '127.0.0.1'), 'listening');

async function ask(path: string, prompt: string) {
  const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`, {
    method: 'POST',
    body: JSON.stringify({ prompt }),
  });
  return decode(response, sse())
    .filter(({ event }) => event === 'token')
    .map(({ id, data }) => ({ id, text: (JSON.parse(data) as { text: string }).text }));
}

const closed = once(server, 'request').then(([, response]) => once(response, 'close'));
for await (const { id, text } of await ask('/prose', 'Why stream?')) {
  process.stdout.write(text);
  if (text.includes('.')) {
    console.log(`\nCancelled after token ${id}.`);
    break;
  }
}
await closed;
console.log('The server saw the connection close, and stopped generating.\n');

const deltas = (await ask('/trip', 'Plan a trip, as JSON.')).map(({ text }) => text);
for await (const trip of decode(deltas, partialJson())) console.log(JSON.stringify(trip));

server.close();
server.closeAllConnections();
