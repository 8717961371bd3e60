// The code of docs/recipes/model-gateway.md, between a real client and a real API on loopback.

import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { decode } from 'chunkwise';
import { sse } from 'chunkwise/sse';
import { beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { readPage, root } from '../support/examples.ts';
import { gate, range } from '../support/flows.ts';
import { modulesIn } from '../support/recipe-modules.js';
import { listen } from '../support/sources.ts';

let relay: (request: Request, apiUrl: string) => Promise<Response>;
let hastyRelay: typeof relay;
const logged = vi.spyOn(console, 'error').mockImplementation(() => {});

beforeAll(async () => {
  const folder = await mkdtemp(join(root, '.examples-'));
  for (const [name, code] of modulesIn(readPage('docs/recipes/model-gateway.md').text)) {
    await writeFile(join(folder, name), code);
    await writeFile(join(folder, `hasty-${name}`), code.replace('5000', '10'));
  }
  ({ relay } = await import(join(folder, 'gateway.js')));
  ({ relay: hastyRelay } = await import(join(folder, 'hasty-gateway.js')));
  return () => rm(folder, { recursive: true });
});

beforeEach(() => void logged.mockClear());

/** Asks a gateway before `api`. */
async function ask(api: RequestListener, init: RequestInit = {}, handler = relay) {
  const upstream = await listen(createServer(api));
  const listener = getRequestListener((request) => handler(request, upstream.url), {
    overrideGlobalObjects: false,
  });
  const { url } = await listen(createServer(listener));
  return fetch(url, { method: 'POST', body: 'Greet me', ...init });
}

const dataOf = (response: Response) =>
  decode(response, sse())
    .map(({ data }) => data)
    .toArray();

test.each([0, 4])('from event %i, each arrives once, wherever the connections are cut', async (first) => {
  const events = [...range(20).map((id) => `id: ${id + 1}\ndata: word ${id}\n\n`), 'data: [DONE]\n\n'];
  let connections = 0;
  const api: RequestListener = (request, response) => {
    const rest = events.slice(Number(request.headers['last-event-id'] ?? 0)).join('');
    const number = connections++;
    if (number % 3 === 2) return void response.writeHead(503).end();
    // An event has about 22 bytes. The first cut is a proper end, so that the first id is sure to arrive.
    response.write(`retry: 1\n\n${rest.slice(0, 25 + ((number * 17) % 50))}`);
    if (number % 3 === 0) response.end();
    else response.write('', () => response.destroy());
  };
  const response = await ask(api, { headers: first > 0 ? { 'Last-Event-ID': String(first) } : {} });
  const words = range(20).map((id) => `word ${id}`);
  expect(await dataOf(response)).toEqual([...words.slice(first), '[DONE]']);
  expect([connections > 5, logged.mock.calls]).toEqual([true, []]);
});

test.each([
  ['an error in mid-stream', 'id: 1\ndata: a\n\n{"error":"overloaded"}\n', 200, 1, 'overloaded'],
  ['a cut without ids', 'data: a\n\n', 200, 1, 'cut short'],
  ['a refusal to go on', 'retry: 1\n\nid: 1\ndata: a\n\n', 404, 2, 'status 404'],
  ['an API that stays down', 'retry: 1\n\nid: 1\ndata: a\n\n', 503, 4, 'status 503'],
])('%s ends in an error event', async (_, text, laterStatus, expectedConnections, message) => {
  let connections = 0;
  const response = await ask((_request, answer) => {
    if (connections++ === 0) answer.end(text);
    else answer.writeHead(laterStatus).end();
  });
  expect([await dataOf(response), connections]).toEqual([['a', 'The model failed'], expectedConnections]);
  expect(String(logged.mock.calls)).toContain(message);
});

test('an id beyond Latin-1 goes back to the API as UTF-8', async () => {
  const ids: string[] = [];
  const api: RequestListener = ({ headers }, response) => {
    ids.push(Buffer.from(String(headers['last-event-id']), 'latin1').toString());
    response.end(ids.length === 1 ? 'retry: 1\n\nid: 猫\ndata: a\n\n' : 'data: [DONE]\n\n');
  };
  const response = await ask(api, { headers: { 'Last-Event-ID': Buffer.from('犬').toString('latin1') } });
  expect([await dataOf(response), ids]).toEqual([
    ['a', '[DONE]'],
    ['犬', '猫'],
  ]);
});

test('a refusal at once is a 502, and HEAD asks the API nothing', async () => {
  const api = vi.fn<RequestListener>((_, response) => void response.writeHead(429).end());
  expect((await ask(api, { method: 'HEAD', body: null })).status).toBe(405);
  expect((await ask(api)).status).toBe(502);
  expect(api).toHaveBeenCalledOnce();
});

test('the client gets keep-alives while the API is silent', async () => {
  const pinged = gate();
  let pings = 0;
  const api: RequestListener = (_, response) =>
    void pinged.promise.then(() => response.end('data: a\n\ndata: [DONE]\n\n'));
  const format = sse({ onComment: () => ++pings === 3 && pinged.open() });
  const events = await decode(await ask(api, {}, hastyRelay), format).toArray();
  expect(events.map(({ data }) => data)).toEqual(['a', '[DONE]']);
});

test.each(['before its headers', 'after its headers', 'after an event'])(
  'a client that leaves closes an API that is silent %s',
  async (when) => {
    const leaving = new AbortController();
    const asked = gate<{ closed: Promise<unknown> }>();
    const api: RequestListener = (_, response) => {
      if (when === 'after its headers') response.flushHeaders();
      if (when === 'after an event') response.write('id: 1\ndata: a\n\n');
      asked.open({ closed: once(response, 'close') });
    };
    const asking = ask(api, { signal: leaving.signal });
    const { closed } = await asked.promise;
    if (when === 'after an event') await asking;
    leaving.abort();
    await expect(asking.then(dataOf)).rejects.toThrow();
    await closed;
    expect(logged).not.toHaveBeenCalled();
  },
);
