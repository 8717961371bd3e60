import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { fromUrl, HttpStatusError } from 'chunkwise/undici';
import { Agent } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { bytesOf, failureOf } from '../support/system.ts';
import { type Handler, resource, serve, status } from './server.ts';

const content = randomBytes(100_000);
const hello = Buffer.from('hello');
const textOf = async (...parameters: Parameters<typeof fromUrl>) =>
  String(await bytesOf(fromUrl(...parameters)));
const neverEnding: Handler = (_, response) => response.write('first');

describe('fromUrl', () => {
  test('requests nothing until it is read, and anew for each run', async () => {
    const { url, requests } = await serve(resource(content));
    const body = fromUrl(url, { headers: { 'X-Token': 'secret' } });
    await body.take(0).toArray();
    for (const run of [body, body]) expect(content.equals(await bytesOf(run))).toBe(true);
    expect(requests.map((headers) => headers['x-token'])).toEqual(['secret', 'secret']);
  });

  test('sends the path and the query, but not the fragment', async () => {
    const { url } = await serve((request, response) => response.end(request.url));
    expect(await textOf(`${url}/a b?c=é#d`)).toBe('/data/a%20b?c=%C3%A9');
  });

  test('follows redirects, and keeps credentials from another origin', async () => {
    const other = await serve(resource(hello));
    const { url, requests } = await serve(
      status(301, { location: '/moved' }),
      status(307, { location: other.url }),
    );
    expect(await textOf(url.replace('//', '//me:p%40ss@'), { headers: [['cookie', 'a=b']] })).toBe('hello');
    expect(requests[1]).toMatchObject({ authorization: `Basic ${btoa('me:p@ss')}`, cookie: 'a=b' });
    expect(other.requests[0]).not.toHaveProperty('authorization');
    expect(other.requests[0]).not.toHaveProperty('cookie');
  });

  test('a redirect that is not followed is an error, not an empty body', async () => {
    const { url } = await serve((request, response) =>
      status(302, { location: `${request.url}/more` })(request, response),
    );
    for (const maxRedirects of [0, 3, undefined])
      await expect(textOf(url, { maxRedirects })).rejects.toThrow('"maxRedirects"');
  });

  test.each([304, 404, 503])(
    'refuses status %i at once, and leaves the query out of the message',
    async (code) => {
      const { url, requests } = await serve(status(code));
      const error = await failureOf(textOf(`${url}?signature=secret`));
      expect(error).toBeInstanceOf(HttpStatusError);
      expect(error).toMatchObject({ code: 'HTTP_STATUS', status: code });
      expect(error.message).toContain(`${url} answered ${code}`);
      expect(requests).toHaveLength(1);
    },
  );

  test.each([
    ['gzip', gzipSync(hello)],
    ['deflate', deflateSync(hello)],
    ['BR', brotliCompressSync(hello)],
    ['gzip, br', brotliCompressSync(gzipSync(hello))],
    ['identity', hello],
  ])('undoes Content-Encoding: %s', async (coding, coded) => {
    const { url } = await serve(resource(coded, { headers: { 'content-encoding': coding } }));
    expect(await textOf(url)).toBe('hello');
  });

  test('an empty body is empty whatever its coding', async () => {
    const headers = { 'content-encoding': 'gzip' };
    const { url } = await serve(status(204, headers), resource(Buffer.alloc(0), { headers }));
    expect([await textOf(url), await textOf(url)]).toEqual(['', '']);
  });

  test.each([
    ['compress', hello, 'UNSUPPORTED_ENCODING'],
    ['gzip,gzip,gzip,gzip,gzip,gzip', hello, 'UNSUPPORTED_ENCODING'],
    ['gzip', gzipSync(content).subarray(0, 5000), 'Z_BUF_ERROR'],
  ])('fails on a body that it cannot decode as %s', async (coding, coded, code) => {
    const { url } = await serve(resource(coded, { headers: { 'content-encoding': coding } }));
    await expect(textOf(url)).rejects.toMatchObject({ code });
  });

  test.each([undefined, 'range' as const])('reads a range from a server that ignores %s', async (ignores) => {
    const { url, requests } = await serve(resource(content, { ignores }));
    for (const [start, end] of [
      [0, 1],
      [70_000, 90_000],
      [99_999, Infinity],
      [5, 200_000],
      [100_000, Infinity],
      [200_000, 300_000],
      [7, 7],
    ]) {
      expect(content.subarray(start, end).equals(await bytesOf(fromUrl(url, { start, end })))).toBe(true);
    }
    expect(requests[1]).toMatchObject({ range: 'bytes=70000-89999', 'accept-encoding': 'identity' });
  });

  test('refuses a range of compressed bytes', async () => {
    const { url } = await serve(resource(gzipSync(content), { headers: { 'content-encoding': 'gzip' } }));
    await expect(textOf(url, { start: 10 })).rejects.toThrow('cannot be undone for a range');
  });

  test('a stalled consumer holds the server back', async () => {
    let sent = 0;
    const { url } = await serve((_, response) => {
      const fill = () => {
        do sent += content.length;
        while (response.write(content));
      };
      response.on('drain', fill);
      fill();
    });
    await fromUrl(url)
      .take(5)
      .forEach(async () => new Promise((resolve) => setTimeout(resolve, 60)));
    expect(sent).toBeLessThan(30_000_000);
  });

  test.each([
    ['headers', () => {}],
    ['body', neverEnding],
  ])('an abort does not wait for the %s, and closes the connection', async (_, handler) => {
    const { url, server } = await serve(handler);
    const controller = new AbortController();
    const run = failureOf(textOf(url, { signal: controller.signal }));
    const [, response] = await once(server, 'request');
    const closed = once(response, 'close');
    const reason = new Error('enough');
    controller.abort(reason);
    expect(await run).toBe(reason);
    await closed;
  });

  test('uses the dispatcher that it is given, and leaves it open', async () => {
    const { url } = await serve(resource(hello));
    const dispatcher = new Agent();
    onTestFinished(() => dispatcher.destroy());
    const connected = once(dispatcher, 'connect');
    expect([await textOf(url, { dispatcher }), await textOf(url, { dispatcher })]).toEqual([
      'hello',
      'hello',
    ]);
    await connected;
  });

  test("works after Node's own fetch has installed the global dispatcher", async () => {
    const { url } = await serve(status(204), status(302, { location: '/moved' }), resource(hello));
    const script = `
      await fetch(process.argv[1]);
      const { fromUrl } = await import('chunkwise/undici');
      for await (const chunk of fromUrl(process.argv[1])) process.stdout.write(chunk);`;
    const output = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, url]);
    expect(output).toEqual({ stdout: 'hello', stderr: '' });
  });

  test.each([
    ['ftp://127.0.0.1/', {}, 'http: or https:'],
    ['not a url', {}, 'http: or https:'],
    ['http://127.0.0.1/', { method: 'POST' }, 'unknown option "method"'],
    ['http://127.0.0.1/', { headers: { Range: 'bytes=1-' } }, '"start" and "end"'],
    ['http://127.0.0.1/', { headers: { name: 'a\r\nb: c' } }, '"headers"'],
    ['http://127.0.0.1/', { retryDelay: -1 }, '"retryDelay"'],
  ])('refuses %s with %o before any request', (url, options, message) => {
    expect(() => fromUrl(url, options as never)).toThrow(message);
  });
});
