// fromUrl against a real nginx, as a file server and as a proxy for an upstream that dies.

import { createHash, randomBytes } from 'node:crypto';
import { chmod, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fromUrl } from 'chunkwise/undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startProgram } from '../support/programs.ts';
import { printedBy, projectWith } from '../support/project.ts';
import { bytesOf, failureOf } from '../support/system.ts';
import { type Handler, resource, serve, status } from '../undici/server.ts';

const content = Buffer.from(randomBytes(500_000).toString('hex'));
const digestOf = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

/** Serves `content` at /file, and passes /data on to `upstream`. Returns its origin, and the upstream's requests. */
async function startNginx(directives: string, ...upstream: Handler[]) {
  const { url, requests } = await serve(...upstream, status(404));
  const nginx = await startProgram('nginx', async ({ port, folder }) => {
    await chmod(folder, 0o755);
    await writeFile(join(folder, 'file'), content);
    const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${kind};`,
    );
    await writeFile(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
       http {
         access_log off; ${temporaryPaths.join(' ')}
         server {
           listen 127.0.0.1:${port}; root ${folder}; ${directives}
           location /data { proxy_pass ${new URL(url).origin}; proxy_http_version 1.1; }
           location /old { return 301 /file; }
         }
       }`,
    );
    return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  });
  onTestFinished(() => nginx.stop());
  return { origin: `http://127.0.0.1:${nginx.port}`, requests };
}

/** Downloads as a user's program does: in a new process, with default options, after Node's own fetch was touched. */
async function downloadSlowly(url: string): Promise<unknown> {
  const main = `
    import { createHash } from 'node:crypto';
    import { setTimeout } from 'node:timers/promises';
    import { fromUrl } from 'chunkwise/undici';
    new Headers();
    const hash = createHash('sha256');
    const reading = fromUrl(process.argv[2]).forEach((chunk) => setTimeout(15, hash.update(chunk)));
    console.log(JSON.stringify(await reading.then(() => hash.digest('hex'), (error) => error.code)));`;
  return printedBy(await projectWith({ undici: 'undici' }, { 'main.mjs': main }), ['main.mjs', url]);
}

describe.each([
  ['keep-alive', ''],
  ['Connection: close', 'keepalive_timeout 0;'],
])('with %s', (_, connection) => {
  test.each([
    ['as it is', ''],
    ['compressed', 'gzip on; gzip_types *;'],
  ])('a slow reader gets a file %s, behind a redirect', async (_, coding) => {
    const { origin } = await startNginx(`${connection} ${coding}`);
    expect(await downloadSlowly(`${origin}/old`)).toBe(digestOf(content));
  });

  test.each([
    ['a length', false],
    ['chunks', true],
  ])('a body with %s is resumed each time its upstream dies', async (_, hidesSize) => {
    const dying = resource(content, { dropAfter: 300_000, hidesSize });
    const dead: Handler = (request) => request.socket.destroy();
    const { origin, requests } = await startNginx(
      `${connection} proxy_buffering off;`,
      dying,
      dead,
      dying,
      resource(content),
    );
    expect(await downloadSlowly(`${origin}/data`)).toBe(digestOf(content));
    expect(requests.map((headers) => headers['if-range'])).toEqual([undefined, '"one"', '"one"', '"one"']);
  });

  test('a body that cannot be resumed is no success when its upstream dies', async () => {
    const dying = resource(content, { headers: {}, dropAfter: 300_000, hidesSize: true });
    const { origin } = await startNginx(connection, dying);
    expect(await downloadSlowly(`${origin}/data`)).toBe('DOWNLOAD_INTERRUPTED');
  });
});

test('a reader that stalls until nginx gives up on it goes on where it was', async () => {
  const large = Buffer.concat(Array(30).fill(content));
  const { origin, requests } = await startNginx(
    'send_timeout 200ms; proxy_buffering off;',
    ...Array(20).fill(resource(large)),
  );
  const bytes = await bytesOf(fromUrl(`${origin}/data`).tap((_, index) => index === 0 && delay(1500)));
  expect(digestOf(bytes)).toBe(digestOf(large));
  expect(requests.length).toBeGreaterThan(1);
});

test('reads a range, and reports an error page', async () => {
  const { origin } = await startNginx('');
  expect(await bytesOf(fromUrl(`${origin}/file`, { start: 10, end: 20 }))).toEqual(content.subarray(10, 20));
  const error = await failureOf(bytesOf(fromUrl(`${origin}/missing`)));
  expect(error).toMatchObject({ status: 404, body: expect.stringContaining('<title>404 Not Found</title>') });
  expect((error.headers as Headers).get('server')).toContain('nginx');
});
