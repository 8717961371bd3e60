// Logs that a real nginx writes, read with the log_format strings of its configuration.

import { once } from 'node:events';
import { chmod, readFile, writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { parseAll } from 'chunkwise';
import { accessLog } from 'chunkwise/access-log';
import { checkChunking } from 'chunkwise/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startProgram } from '../support/programs.ts';

const FORMATS = {
  forwarded:
    '$http_x_forwarded_for - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"',
  timed:
    '$time_iso8601 $remote_addr:$remote_port $request_method $scheme://$host$uri$is_args$args $status rt=$request_time up=$upstream_status $upstream_addr ua="$http_user_agent"',
  json: '{"at":$msec,"request":"$request","user":"$remote_user","agent":"$http_user_agent","sent":$bytes_sent}',
} as const;

const AGENT = 'Slate 8" \\ café\t[x]';
const REQUESTS = [
  [
    'GET /a?q=1 HTTP/1.1',
    `User-Agent: ${AGENT}`,
    'X-Forwarded-For: 203.0.113.5, 10.0.0.1',
    `Authorization: Basic ${btoa('two words:secret')}`,
  ],
  ['POST /retried HTTP/1.1', 'Content-Length: 0'],
];

let nginx: Awaited<ReturnType<typeof startProgram>>;
let logs: string;
const startedAt = Date.now() - 1000;

beforeAll(async () => {
  nginx = await startProgram('nginx', async ({ port, folder }) => {
    logs = folder;
    await chmod(folder, 0o755);
    const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${kind};`,
    );
    const declared = Object.entries(FORMATS).map(
      ([name, format]) => `log_format ${name} ${name === 'json' ? 'escape=json' : ''} '${format}';`,
    );
    const written = [...Object.keys(FORMATS), 'combined'].map(
      (name) => `access_log ${name}.log ${name} if=$host;`,
    );
    await writeFile(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid nginx.pid; error_log stderr crit; events {}
       http {
         access_log off; ${temporaryPaths.join(' ')} ${declared.join(' ')}
         upstream absent { server unix:${folder}/one.sock; server unix:${folder}/two.sock; }
         server {
           listen 127.0.0.1:${port}; ${written.join(' ')}
           location /a { return 200 'hello'; }
           location /retried { proxy_pass http://absent; }
         }
       }`,
    );
    return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  });
  for (const head of REQUESTS) {
    const socket = connect(nginx.port, '127.0.0.1');
    socket.write([...head, 'Host: shop.example', 'Connection: close', '\r\n'].join('\r\n'));
    // nginx writes the log before it closes the connection.
    await once(socket.resume(), 'close');
  }
});
afterAll(() => nginx.stop());

async function logOf(name: string): Promise<Buffer> {
  const file = join(logs, `${name}.log`);
  await expect
    .poll(async () => (await readFile(file, 'latin1')).split('\n').length)
    .toBe(REQUESTS.length + 1);
  return readFile(file);
}

function expectRecent(time: number): void {
  expect(time).toBeGreaterThanOrEqual(startedAt);
  expect(time).toBeLessThanOrEqual(Date.now());
}

test('combined, and a list of forwarded addresses in its place, need no format', async () => {
  const first = {
    user: 'two words',
    path: '/a?q=1',
    status: 200,
    bytes: 5,
    referrer: null,
    userAgent: AGENT,
  };
  expect(parseAll(accessLog(), await logOf('combined'))).toMatchObject([
    { ...first, client: '127.0.0.1' },
    { method: 'POST', status: 502, user: null },
  ]);
  expect(parseAll(accessLog(), await logOf('forwarded'))).toMatchObject([
    { ...first, host: null, client: '203.0.113.5, 10.0.0.1' },
    { client: null },
  ]);
});

test('a format with a list and a user of two words', async () => {
  const { values } = checkChunking(accessLog({ format: FORMATS.forwarded }), await logOf('forwarded'));
  expect(values).toMatchObject([
    {
      http_x_forwarded_for: '203.0.113.5, 10.0.0.1',
      remote_user: 'two words',
      request: 'GET /a?q=1 HTTP/1.1',
      body_bytes_sent: 5,
      http_user_agent: AGENT,
    },
    { http_x_forwarded_for: null, remote_user: null, status: 502 },
  ]);
  expectRecent(values[0].time_local.getTime());
});

test('a format with adjacent variables and the lists of a retried upstream', async () => {
  const { values } = checkChunking(accessLog({ format: FORMATS.timed }), await logOf('timed'));
  expect(values).toMatchObject([
    {
      remote_addr: '127.0.0.1',
      remote_port: expect.any(Number),
      host: 'shop.example',
      uri: '/a',
      args: 'q=1',
      upstream_addr: null,
      http_user_agent: AGENT,
    },
    {
      uri: '/retried',
      args: null,
      request_time: expect.any(Number),
      upstream_status: '502, 502',
      upstream_addr: expect.stringMatching(/one\.sock, unix:.*two\.sock$/),
    },
  ]);
  expectRecent(values[0].time_iso8601.getTime());
});

test('a format with escape=json gives what JSON.parse does', async () => {
  const log = await logOf('json');
  const { values } = checkChunking(accessLog({ format: FORMATS.json }), log);
  const parsed = `${log}`
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(values.map(Object.values)).toEqual(parsed.map(Object.values));
  expect(values[0].http_user_agent).toBe(AGENT);
});
