// Each kind of connection that framed() takes, with a plain Node stream at the far end.

import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { Duplex, PassThrough, type Readable, type Writable } from 'node:stream';
import { type Connection, type FramedOptions, framed, p } from 'chunkwise';
import { onTestFinished } from 'vitest';
import { listen } from '../support/sockets.ts';

export const line = p.between('', p.textWhile(/[^\n!]/), '\n');

export function framedLines<Stream extends Connection>(stream: Stream, options: FramedOptions<string> = {}) {
  return framed(stream, line, { encode: (text: string) => `${text}\n`, ...options });
}

/** The two ends of a TCP connection. The far one never closes by itself. */
export async function tcp(allowHalfOpen = true): Promise<{ near: Socket; far: Socket }> {
  const server = createServer({ allowHalfOpen });
  const accepted = once(server, 'connection');
  const far = connect({ port: await listen(server), host: '127.0.0.1', allowHalfOpen: true, noDelay: true });
  far.on('error', () => {});
  const [[near]] = await Promise.all([accepted, once(far, 'connect')]);
  onTestFinished(() => {
    near.destroy();
    far.destroy();
  });
  return { near, far };
}

function pair(connect: (readable: Readable, writable: Writable) => Connection) {
  return async () => {
    const [inward, outward] = [new PassThrough(), new PassThrough()];
    const far = Duplex.from({ readable: outward, writable: inward }).on('error', () => {});
    return { near: connect(inward, outward), far };
  };
}

/** Node 20's own adapter takes 16,384 chunks before it pushes back. */
function webWritable(stream: Writable): WritableStream<Uint8Array> {
  return new WritableStream({
    start: (controller) => void stream.on('error', (error) => controller.error(error)),
    write: (chunk) => new Promise((resolve) => void stream.write(chunk, () => resolve())),
    close: () => void stream.end(),
    abort: (reason) => void stream.destroy(reason),
  });
}

function webReadable(stream: Readable): ReadableStream<Uint8Array> {
  const chunks = stream[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void stream.destroy(),
  });
}

export const kinds: [string, () => Promise<{ near: Connection; far: Duplex }>][] = [
  ['a socket', tcp],
  ['two Node streams', pair((readable, writable) => ({ readable, writable }))],
  ['two web streams', pair((from, to) => ({ readable: webReadable(from), writable: webWritable(to) }))],
  ['one of each', pair((readable, to) => ({ readable, writable: webWritable(to) }))],
];

/** Collects what a stream gives, as text. */
export function record(stream: Duplex) {
  let text = '';
  stream.on('data', (chunk) => {
    text += chunk;
  });
  return {
    all: new Promise<string>((resolve) => stream.on('end', () => resolve(text))),
    async until(wanted: string) {
      while (!text.includes(wanted)) await once(stream, 'data');
      return text;
    },
  };
}
