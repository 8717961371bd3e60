import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { type FromUrlOptions, fromUrl } from 'chunkwise/undici';
import fc from 'fast-check';
import { Agent } from 'undici';
import { describe, expect, test } from 'vitest';
import { bytesOf, expectNothingLeft } from '../support/system.ts';
import { type Handler, resource, serve, status } from './server.ts';

const content = randomBytes(5000);
const otherContent = randomBytes(5000);
const yesterday = new Date(Date.now() - 86_400_000).toUTCString();
const dropping = resource(content, { dropAfter: 1000 });

/** What a download delivers, and how it fails. */
async function download(handlers: Handler[], options: FromUrlOptions = {}) {
  const { url, requests } = await serve(...handlers);
  const chunks: Uint8Array[] = [];
  const error = await fromUrl(url, { retryDelay: 0, ...options })
    .forEach(async (chunk) => chunks.push(chunk))
    .catch((caught) => caught);
  return { bytes: Buffer.concat(chunks), error, requests };
}

describe('a dropped download', () => {
  test('goes on at the next byte, on condition that the tag is the same', async () => {
    const { bytes, error, requests } = await download([dropping, resource(content)]);
    expect({ bytes, error }).toEqual({ bytes: content, error: undefined });
    expect(requests[1]).toMatchObject({ range: 'bytes=1000-', 'if-range': '"one"' });
  });

  test('gives the exact bytes wherever it drops and however the server answers', {
    tags: 'slow',
  }, async () => {
    const behaviour = fc.record({
      dropAfter: fc.oneof(fc.nat(5100), fc.constantFrom(0, 5000)),
      ignores: fc.constantFrom(undefined, 'range' as const, 'if-range' as const),
      hidesSize: fc.boolean(),
      longestRange: fc.constantFrom(700, Infinity),
    });
    const range = fc.option(fc.tuple(fc.nat(3000), fc.integer({ min: 3000, max: 6000 })));
    const property = fc.asyncProperty(
      fc.array(behaviour, { maxLength: 4 }),
      behaviour,
      range,
      async (drops, last, part) => {
        const [start, end] = part ?? [0, Infinity];
        const handlers = [...drops, { ...last, dropAfter: undefined }].map((each) => resource(content, each));
        const { bytes, error } = await download(handlers, { start, end });
        expect(error).toBeUndefined();
        expect(bytes.equals(content.subarray(start, end))).toBe(true);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('counts compressed bytes, and decompresses across the joins', async () => {
    const headers = { etag: '"one"', 'content-encoding': 'gzip' };
    const { bytes, error } = await download([resource(gzipSync(content), { headers, dropAfter: 777 })]);
    expect({ bytes, error }).toEqual({ bytes: content, error: undefined });
  });

  test('resumes by date where there is no tag', async () => {
    const headers = { 'last-modified': yesterday };
    const { bytes, requests } = await download([resource(content, { headers, dropAfter: 3000 })]);
    expect(bytes).toEqual(content);
    expect(requests[1]['if-range']).toBe(yesterday);
  });

  test('resumes behind a redirect', async () => {
    const redirect = status(302, { location: '/signed' });
    expect((await download([redirect, dropping, redirect, resource(content)])).bytes).toEqual(content);
  });

  test('waits out a busy server and a reset connection', async () => {
    const reset: Handler = (request) => request.socket.resetAndDestroy();
    expect((await download([reset, dropping, status(503), reset, resource(content)])).bytes).toEqual(content);
  });

  test('starts afresh if no byte had come, even without a validator', async () => {
    const handlers = [
      resource(otherContent, { headers: {}, dropAfter: 0 }),
      resource(content, { headers: {} }),
    ];
    expect((await download(handlers)).bytes).toEqual(content);
  });

  test('does not count attempts that get further against `maxRetries`', async () => {
    expect((await download([resource(content, { dropAfter: 200 })], { maxRetries: 1 })).bytes).toEqual(
      content,
    );
  });

  test.each([0, 2])('gives up after %i retries without progress', async (maxRetries) => {
    const { bytes, error, requests } = await download([dropping, resource(content, { dropAfter: 0 })], {
      maxRetries,
    });
    expect(bytes).toEqual(content.subarray(0, 1000));
    expect(error).toMatchObject({ code: 'DOWNLOAD_INTERRUPTED', cause: expect.any(Error) });
    expect(requests).toHaveLength(1 + maxRetries);
  });

  const changed = { etag: '"two"' };
  test.each<[string, Handler, string]>([
    ['a new tag', resource(otherContent, { headers: changed }), 'SOURCE_CHANGED'],
    [
      'a new tag on a part',
      resource(otherContent, { headers: changed, ignores: 'if-range' }),
      'SOURCE_CHANGED',
    ],
    ['no tag', resource(otherContent, { headers: {}, ignores: 'if-range' }), 'SOURCE_CHANGED'],
    ['a new size', resource(randomBytes(6000)), 'SOURCE_CHANGED'],
    ['a size below what has come', resource(randomBytes(10)), 'SOURCE_CHANGED'],
    ['a shorter body', resource(randomBytes(10), { ignores: 'range', hidesSize: true }), 'SOURCE_CHANGED'],
    [
      'a new coding',
      resource(content, { headers: { etag: '"one"', 'content-encoding': 'br' } }),
      'SOURCE_CHANGED',
    ],
    [
      'a later range',
      status(206, { etag: '"one"', 'content-range': 'bytes 1001-4999/5000' }),
      'INVALID_RANGE',
    ],
    ['a part with no range', status(206, { etag: '"one"' }), 'INVALID_RANGE'],
    ['an error status', status(404), 'HTTP_STATUS'],
  ])('fails, with no wrong byte, when the server answers with %s', async (_, second, code) => {
    const { bytes, error } = await download([dropping, second]);
    expect(error).toMatchObject({ code });
    expect(bytes).toEqual(content.subarray(0, 1000));
  });

  test.each([
    ['no validator', {}],
    ['a weak tag', { etag: 'W/"one"', 'last-modified': yesterday }],
    ['a date in the second of the response', { date: yesterday, 'last-modified': yesterday }],
    ['only a date for compressed bytes', { 'last-modified': yesterday, 'content-encoding': 'gzip' }],
  ])('is not resumed with %s', async (_, headers) => {
    const { error, requests } = await download([resource(gzipSync(content), { headers, dropAfter: 1000 })]);
    expect(error).toMatchObject({
      code: 'DOWNLOAD_INTERRUPTED',
      message: expect.stringContaining('no strong ETag'),
    });
    expect(requests).toHaveLength(1);
  });

  test('a stop during the pause before a retry leaves no timer', async () => {
    const { url } = await serve((request) => request.socket.destroy());
    await expectNothingLeft(3, async () => {
      const controller = new AbortController();
      const dispatcher = new Agent();
      const run = bytesOf(fromUrl(url, { dispatcher, retryDelay: 600_000, signal: controller.signal }));
      await once(dispatcher, 'disconnect');
      await new Promise(setImmediate);
      controller.abort();
      await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    });
  });
});
