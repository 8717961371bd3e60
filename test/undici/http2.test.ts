import { once } from 'node:events';
import { constants, createSecureServer, type ServerHttp2Stream } from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import { fromUrl } from 'chunkwise/undici';
import { Agent } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { makeCertificate } from '../support/certificate.ts';
import { bytesOf } from '../support/system.ts';

const credentials = makeCertificate();

test.each<[string, (stream: ServerHttp2Stream, socket: Socket) => void]>([
  ['a reset of its stream', (stream) => stream.destroy(new Error('failed'))],
  [
    'an error of its session',
    (stream) => stream.session?.destroy(new Error('failed'), constants.NGHTTP2_INTERNAL_ERROR),
  ],
  ['the loss of its connection', (_, socket) => socket.destroy()],
])('an HTTP/2 body without a length is resumed after %s', async (_, cut) => {
  const sockets: Socket[] = [];
  const server = createSecureServer(credentials).on('connection', (socket) => sockets.push(socket));
  const firstStream = once(server, 'stream');
  server.on('stream', (stream, { range }) => {
    stream.on('error', () => {});
    stream.respond(
      range ? { ':status': 206, etag: '"one"', 'content-range': 'bytes 3-5/6' } : { etag: '"one"' },
    );
    if (range) stream.end('def');
    else stream.write('abc');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dispatcher = new Agent({ allowH2: true, connect: { rejectUnauthorized: false } });
  onTestFinished(() => dispatcher.destroy().then(() => void server.close()));
  const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const body = fromUrl(url, { dispatcher, retryDelay: 0 }).tap(async (_, index) => {
    if (index === 0) cut((await firstStream)[0], sockets[0]);
  });
  expect(String(await bytesOf(body))).toBe('abcdef');
});
