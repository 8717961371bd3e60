import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { fromUrl } from 'chunkwise/undici';
import { Agent, getGlobalDispatcher, MockAgent, setGlobalDispatcher } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bytesOf, failureOf } from '../support/system.ts';
import { type Handler, raw, resource, serve, status } from './server.ts';

vi.mock('node:timers/promises', { spy: true });

const content = Buffer.from('0123456789');
const echoPath: Handler = (request, response) => response.end(request.url);

async function textFrom(handlers: Handler[], options: Parameters<typeof fromUrl>[1] = {}): Promise<string> {
  const { url } = await serve(...handlers);
  return String(await bytesOf(fromUrl(url, { retryDelay: 0, ...options })));
}

test('says who asks and what it accepts, unless told otherwise', async () => {
  const echo: Handler = ({ headers }, response) => response.end(`${headers['user-agent']} ${headers.accept}`);
  expect(await textFrom([echo])).toBe('chunkwise */*');
  expect(await textFrom([echo], { headers: { 'User-Agent': 'mine', Accept: 'text/csv' } })).toBe(
    'mine text/csv',
  );
});

describe('a cut is resumed', () => {
  const head = 'HTTP/1.1 200 OK\r\nETag: "one"\r\nConnection: close\r\n';
  const chunked = `${head}Transfer-Encoding: chunked\r\n\r\n`;

  test.each<[string, Handler]>([
    ['between two chunks', raw(`${chunked}3\r\n012\r\n`)],
    ['inside a chunk', raw(`${chunked}9\r\n012`)],
    ['at a damaged chunk size', raw(`${chunked}3\r\n012\r\n`, 'zz\r\n')],
    ['by a reset of a chunked body', raw(`${chunked}3\r\n012\r\n`, 'reset')],
    ['by a reset of a body without framing', raw(`${head}\r\n012`, 'reset')],
    ['before the declared length', raw(`${head}Content-Length: 10\r\n\r\n012`)],
  ])('%s', async (_, first) => {
    expect(await textFrom([first, resource(content)])).toBe('0123456789');
  });

  test.each([`${chunked}3\r\n012\r\n0\r\n\r\n`, `${head}\r\n012`])(
    'but not the whole body %j',
    async (whole) => {
      expect(await textFrom([raw(whole), status(404)])).toBe('012');
    },
  );
});

describe('a content coding', () => {
  const inPieces =
    (coding: string, bytes: Buffer): Handler =>
    (_, response) => {
      response.writeHead(200, { 'content-encoding': coding });
      response.write(bytes.subarray(0, 1), () => setImmediate(() => response.end(bytes.subarray(1))));
    };

  test.each([
    ['deflate', deflateRawSync(content)],
    ['deflate', deflateSync(content)],
    ['deflate, gzip', gzipSync(deflateRawSync(content))],
    ['gzip', Buffer.concat([gzipSync(content), Buffer.alloc(100_000)])],
    ['utf-8', content],
    ['none', content],
    ['aws-chunked, gzip', gzipSync(content)],
  ])('is read as fetch users expect: %s', async (coding, bytes) => {
    expect(await textFrom([inPieces(coding, bytes)])).toBe('0123456789');
  });

  test.each(['gzip', 'deflate', 'br', 'gzip, br'])(
    '%s leaves an empty chunked body empty',
    async (coding) => {
      expect(await textFrom([inPieces(coding, Buffer.alloc(0))])).toBe('');
    },
  );

  test('holds no connection after a stop or an abort', async () => {
    const closed: Promise<unknown>[] = [];
    const { url } = await serve((_, response) => {
      closed.push(new Promise((resolve) => response.on('close', resolve)));
      const start = closed.length === 1 ? gzipSync(randomBytes(50_000)).subarray(0, 40_000) : '\x1f';
      response.writeHead(200, { 'content-encoding': 'gzip' }).write(start, () => {
        if (closed.length === 2) setTimeout(() => controller.abort(), 20);
      });
    });
    const controller = new AbortController();
    expect(await fromUrl(url).take(1).toArray()).toHaveLength(1);
    await expect(fromUrl(url).toArray({ signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
    await Promise.all(closed);
  });
});

describe('a redirect', () => {
  const to = (location: string) =>
    raw(`HTTP/1.1 302 Found\r\nConnection: close\r\nLocation: ${location}\r\n\r\n`);

  test.each([
    ['/é/漢', '/%C3%A9/%E6%BC%A2'],
    ['/a b#c', '/a%20b'],
    ['?page=2', '/data?page=2'],
    ['/data', '/data'],
    ['/twice\r\nLocation: /twice', '/twice'],
  ])('to %j is followed', async (location, path) => {
    expect(await textFrom([to(location), echoPath])).toBe(path);
  });

  test('is followed without waiting for its body', async () => {
    const endless: Handler = (_, response) => response.writeHead(302, { location: '/next' }).write('moved');
    expect(await textFrom([endless, echoPath])).toBe('/next');
  });

  test.each(['/data', 'file:///data', 'http://['])(
    'to %s, again and again, is HTTP_STATUS',
    async (location) => {
      await expect(textFrom([to(location)])).rejects.toMatchObject({ code: 'HTTP_STATUS', status: 302 });
    },
  );
});

test.each<[string, Record<string, string | number>, string, string]>([
  ['the range', { 'content-length': 7 }, '3456789', '3456789'],
  ['the whole', { 'content-length': 10 }, '0123456789', '3456789'],
  ['either', {}, '3456789', 'INVALID_RANGE'],
])('a 200 with a Content-Range whose body is %s gives no wrong byte', async (_, headers, body, expected) => {
  const answer: Handler = (_, response) =>
    response.writeHead(200, { 'content-range': 'bytes 3-9/10', ...headers }).end(body);
  expect(await textFrom([answer], { start: 3 }).catch((error) => error.code)).toBe(expected);
});

test.each([
  ['7', 7000],
  ['Tue, 01 Jan 2030 00:00:09 GMT', 9000],
  ['86400', 60_000],
  ['soon', 0],
])('Retry-After: %s makes a pause of %i ms', async (field, milliseconds) => {
  const pause = vi.mocked(delay).mockClear().mockResolvedValue(undefined);
  onTestFinished(() => void pause.mockReset());
  const busy = status(503, { 'retry-after': field, date: 'Tue, 01 Jan 2030 00:00:00 GMT' });
  expect(await textFrom([resource(content, { dropAfter: 3 }), busy, resource(content)])).toBe('0123456789');
  expect(pause.mock.calls.map(([length]) => length)).toEqual([0, milliseconds]);
});

describe('HTTP_STATUS', () => {
  test.each<[string, Record<string, string>, Buffer, string]>([
    ['plain', {}, Buffer.from('{"error":"slow down"}'), '{"error":"slow down"}'],
    ['compressed', { 'content-encoding': 'gzip' }, gzipSync('x'.repeat(1e6)), 'x'.repeat(4096)],
    ['Latin-1', { 'content-type': 'text/plain; charset=iso-8859-1' }, Buffer.of(0xe9), 'é'],
    ['undecodable', { 'content-encoding': 'br' }, Buffer.from('not brotli'), ''],
  ])('has the headers, and the start of a %s body', async (_, headers, bytes, body) => {
    const answer: Handler = (_, response) =>
      response.writeHead(429, { 'retry-after': '7', ...headers }).end(bytes);
    const error = await failureOf(textFrom([answer]));
    expect(error).toMatchObject({ code: 'HTTP_STATUS', status: 429, body });
    expect((error.headers as Headers).get('retry-after')).toBe('7');
  });

  test('does not wait for a body that never ends', async () => {
    const answer: Handler = (_, response) => response.writeHead(500).write('so far');
    await expect(textFrom([answer])).rejects.toMatchObject({ status: 500, body: 'so far' });
  });
});

describe('the dispatcher', () => {
  test('is the global one where that was chosen', async () => {
    const { url } = await serve(status(404));
    const [before, mock] = [getGlobalDispatcher(), new MockAgent()];
    onTestFinished(() => setGlobalDispatcher(before));
    mock.get(new URL(url).origin).intercept({ path: '/data' }).reply(200, 'mocked');
    setGlobalDispatcher(mock);
    expect(String(await bytesOf(fromUrl(url)))).toBe('mocked');
  });

  test('needs only a dispatch method', async () => {
    const agent = new Agent();
    onTestFinished(() => agent.destroy());
    expect(
      await textFrom([resource(content)], { dispatcher: { dispatch: agent.dispatch.bind(agent) } }),
    ).toBe('0123456789');
  });

  test('may limit the size, which is not taken for a cut', async () => {
    const dispatcher = new Agent({ maxResponseSize: 5 });
    onTestFinished(() => dispatcher.destroy());
    await expect(textFrom([resource(content)], { dispatcher })).rejects.toMatchObject({
      code: 'UND_ERR_RES_EXCEEDED_MAX_SIZE',
    });
  });
});
