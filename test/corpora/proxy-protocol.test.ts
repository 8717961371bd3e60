import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { proxyHeader } from 'chunkwise/proxy-protocol';
import { behindProxy } from 'chunkwise/server';
import { describe, expect, test, vi } from 'vitest';
import { expectResult, withFields } from '../support/cases.ts';
import { corpusPath } from '../support/corpora.ts';
import { dial, listen, received } from '../support/sockets.ts';

type Case = { file: string; requests: { method: string; uri: string; body: string }[] };

const read = (file: string) => readFileSync(corpusPath(`http/gunicorn/${file}`));
const cases: Case[] = JSON.parse(read('cases.json').toString());

describe.each([
  ['pp_01.http', 1, '192.168.0.1', 56324, '192.168.0.11', 443],
  ['pp_02.http', 1, '192.168.0.1', 56324, '192.168.0.11', 443],
  ['pp_04.http', 2, '192.168.1.10', 12345, '192.168.1.1', 443],
  ['pp_05.http', 2, '2001:db8::1', 54321, '2001:db8::2', 80],
])('gunicorn %s', (file, version, address, port, toAddress, toPort) => {
  const input = read(file);

  test('the header ends where the request begins', () => {
    const header = { version, source: { address, port }, destination: { address: toAddress, port: toPort } };
    const rest = input.toString('latin1', input.indexOf('GET /'));
    expectResult(proxyHeader, input, { values: [withFields(header)], rest }, { take: 1 });
  });

  test('an http server gets each request, from the client', async () => {
    const seen: Promise<object>[] = [];
    const server = createServer({ requireHostHeader: false }, (request, response) => {
      const head = { method: request.method, uri: request.url, address: request.socket.remoteAddress };
      seen.push(
        text(request)
          .then((body) => ({ ...head, body }))
          .finally(() => response.end()),
      );
    });
    const socket = await dial(await listen(behindProxy(server, { trust: ['127.0.0.1'] })));
    socket.write(input);
    const { requests } = cases.find((entry) => entry.file === file) as Case;
    await expect.poll(() => seen.length, { timeout: 30_000 }).toBe(requests.length);
    expect(await Promise.all(seen)).toEqual(
      requests.map(({ method, uri, body }) => ({ method, uri, body, address })),
    );
  });
});

test('gunicorn pp_03.http has no header, and is refused rather than guessed at', async () => {
  const onError = vi.fn();
  const socket = await dial(await listen(behindProxy(createServer(), { trust: ['127.0.0.1'], onError })));
  expect(await received(socket.end(read('pp_03.http')))).toBe('');
  expect(onError.mock.calls[0][0]).toMatchObject({ code: 'UNEXPECTED_INPUT', offset: 0 });
});
