// Other people's streams, each with a way to feed it, to end it, to cut it, and to see that it was closed.

import { once } from 'node:events';
import http from 'node:http';
import { type Readable, Stream } from 'node:stream';
import { constants, createGunzip, gzipSync } from 'node:zlib';
import got from 'got';
import { Minipass } from 'minipass';
import readableStream4 from 'readable-stream';
import readableStream2 from 'readable-stream-2';
import readableStream3 from 'readable-stream-3';
import tar from 'tar-stream';
import through from 'through';
import { socketPair } from '../../support/sockets.ts';
import { listen } from '../../support/sources.ts';

export interface Neighbour {
  source: Readable;
  /** Sends the content, and ends the stream if it is whole. */
  send(): void;
  cut(): void;
  isClosed(): boolean;
}

type Open = (content: string, isWhole: boolean) => Neighbour | Promise<Neighbour>;

function written(make: () => unknown, cutError?: Error): Open {
  return (content, isWhole) => {
    const source = make() as Readable & { write(chunk: Buffer): void; end(): void };
    let hasClosed = false;
    source.on('close', () => {
      hasClosed = true;
    });
    return {
      source,
      send() {
        source.write(Buffer.from(content));
        if (isWhole) source.end();
      },
      cut: () => source.destroy(cutError),
      isClosed: () => source.destroyed ?? hasClosed,
    };
  };
}

const cutError = new Error('cut');

export const neighbours: Record<string, Open> = {
  async 'a tar-stream entry'(content, isWhole) {
    const pack = tar.pack();
    pack.entry({ name: 'entry' }, isWhole ? content : content.padEnd(content.length + 10_000));
    pack.finalize();
    const pieces: Buffer[] = [];
    for await (const piece of pack) pieces.push(piece);
    const archive = Buffer.concat(pieces);
    const extract = tar.extract().on('error', () => {});
    extract.write(archive.subarray(0, 512));
    const [, source] = await once(extract, 'entry');
    return {
      source,
      send: () => extract.write(archive.subarray(512, isWhole ? undefined : 512 + content.length)),
      cut: () => extract.end(),
      isClosed: () => source.destroyed,
    };
  },
  Minipass: written(() => new Minipass(), cutError),
  through: written(() => through()),
  'a bare Stream'(content, isWhole) {
    const source = new Stream() as Readable;
    return {
      source,
      send() {
        source.emit('data', Buffer.from(content));
        if (isWhole) source.emit('end');
      },
      cut: () => source.emit('error', cutError),
      // All that can be done to it is to stop listening.
      isClosed: () => source.listenerCount('data') === 0,
    };
  },
  'readable-stream 2': written(() => new readableStream2.PassThrough(), cutError),
  'readable-stream 3': written(() => new readableStream3.PassThrough()),
  'readable-stream 4': written(() => new readableStream4.PassThrough()),
  zlib(content, isWhole) {
    const source = createGunzip();
    return {
      source,
      send: () =>
        isWhole
          ? source.end(gzipSync(content))
          : source.write(gzipSync(content, { finishFlush: constants.Z_SYNC_FLUSH })),
      cut: () => source.end(),
      isClosed: () => source.destroyed,
    };
  },
  async got(content, isWhole) {
    const server = http.createServer();
    const source = got.stream((await listen(server)).url);
    const [, response] = await once(server, 'request');
    return {
      source,
      send: () => (isWhole ? response.end(content) : response.write(content)),
      cut: () => response.destroy(),
      isClosed: () => response.destroyed,
    };
  },
  async 'a socket'(content, isWhole) {
    const { near, far } = await socketPair();
    far.resume();
    return {
      source: near,
      send: () => (isWhole ? far.end(content) : far.write(content)),
      cut: () => far.resetAndDestroy(),
      isClosed: () => far.destroyed,
    };
  },
};
