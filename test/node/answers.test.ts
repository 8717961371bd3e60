// What goes the other way when a run leaves a connection: the answer to a request, and the writes to a socket.

import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { compose, PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { createGunzip, gzipSync } from 'node:zlib';
import { createReader, type DecodeOptions, decode } from 'chunkwise';
import { pipeline, toTransform } from 'chunkwise/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { socketPair } from '../support/sockets.ts';
import { closeOf, collector, listen, numberLine, turns } from '../support/sources.ts';

type Read = (source: Readable, options: DecodeOptions<number>) => Promise<unknown>;

const readings: Record<string, Read> = {
  decode: (source, options) => decode(source, numberLine, options).toArray(),
  'a reader': async (source, options) => {
    const reader = createReader(source);
    await reader
      .decode(numberLine, options)
      .toArray()
      .finally(() => reader.close());
  },
  'pipe()': (source, options) => source.pipe(toTransform(numberLine, options)).toArray(),
  "Node's pipeline": (source, options) => nodePipeline(source, toTransform(numberLine, options), collector()),
  'our pipeline': (source, options) => pipeline(source, toTransform(numberLine, options), collector()),
};

/** How a run is left, with the status that the handler then sends. */
const exits: [string, DecodeOptions<number>, number][] = [
  ['a parse error', {}, 400],
  ['take', { take: 1 }, 200],
];

const BODY = Buffer.concat([Buffer.from('1\nbad\n'), Buffer.alloc(2e7, '7\n')]);

async function statusAfter(reading: Promise<unknown>) {
  const status = await reading.then(
    () => 200,
    () => 400,
  );
  await turns(3);
  return status;
}

/** A client that reads nothing until it has sent its whole request. */
async function sendThenRead(port: number, body: Buffer, headers = '') {
  const socket = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true }).pause();
  socket.write(`POST / HTTP/1.1\r\nHost: a\r\n${headers}Content-Length: ${body.length}\r\n\r\n`);
  await new Promise((resolve, reject) => socket.write(body, (error) => (error ? reject(error) : resolve(0))));
  return text(socket);
}

describe.each(Object.entries(readings))('under %s', (name, read) => {
  test.each(exits)(
    'an HTTP/1 handler answers after %s, and the connection closes',
    async (_, options, status) => {
      const events: string[] = [];
      const { port } = await listen(
        http.createServer(async (request, response) => {
          request.on('end', () => events.push('end'));
          response.writeHead(await statusAfter(read(request, options))).end();
          // Node's pipeline() takes the socket from a request that it destroys.
          if (name !== "Node's pipeline") events.push(`${request.socket.remoteAddress}`);
        }),
      );
      expect(await sendThenRead(port, BODY)).toMatch(
        new RegExp(`^HTTP/1.1 ${status}.*Connection: close`, 's'),
      );
      expect(events).toEqual(name === "Node's pipeline" ? [] : ['127.0.0.1']);
    },
  );

  // Node's pipeline() destroys its source after an error, and a reader's segment drains only itself.
  const drains = name === "Node's pipeline" || name === 'a reader' ? [] : (['drain'] as const);

  test.each(drains)(
    'a client that has closed its sending side is answered after onStop: %s',
    async (onStop) => {
      const { port } = await listen(
        http.createServer(async (request, response) => {
          const halfClosed = once(request.socket, 'end');
          const status = await statusAfter(read(request, { onStop }));
          await halfClosed;
          response.writeHead(status).end();
        }),
      );
      const socket = net.connect(port, '127.0.0.1');
      socket.write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${BODY.length}\r\n\r\n`);
      expect(await text(socket.end(BODY))).toMatch(/^HTTP\/1.1 400 /);
    },
  );

  describe.each(['request', 'stream'])("on an HTTP/2 server's %s", (event) => {
    // Node's pipeline() destroys its source after an error, which for a bare stream is the response too.
    const possible = event === 'stream' && name === "Node's pipeline" ? exits.slice(1) : exits;

    test.each(possible)('a handler answers after %s, and the stream closes', async (_, options, status) => {
      const server = http2.createServer();
      const session = http2.connect((await listen(server)).url).on('error', () => {});
      onTestFinished(() => session.destroy());
      for (const content of ['answer', 'long'.repeat(50_000), undefined]) {
        const client = session.request({ ':method': 'POST' });
        client.write(BODY.subarray(0, 1e6));
        const answered = Promise.all([
          once(client, 'response'),
          text(client.iterator({ destroyOnReturn: false })),
        ]);
        const [source, response] = await once(server, event);
        const headers = { ':status': await statusAfter(read(source, options)) };
        if (event === 'request') response.writeHead(content ? headers[':status'] : 204).end(content);
        else source.respond(headers, { endStream: !content });
        if (event === 'stream' && content) source.end(content);
        const [[received], body] = await answered;
        expect([received[':status'], body]).toEqual([
          event === 'request' && !content ? 204 : status,
          content ?? '',
        ]);
        await expect.poll(() => (source.stream ?? source).destroyed, { timeout: 20_000 }).toBe(true);
      }
    });
  });

  test.each(['write', 'end'] as const)(
    'what %s() gave a socket is sent, while its peer goes on sending',
    async (send) => {
      const { near, far } = await socketPair();
      let hasEnded = false;
      near.on('end', () => {
        hasEnded = true;
      });
      near[send](Buffer.alloc(8e6, 'x'));
      far.write(BODY);
      const reading = read(near, { take: 1 });
      await turns(10);
      let size = 0;
      far.on('data', (chunk) => {
        size += chunk.length;
      });
      await Promise.all([reading, closeOf(near), closeOf(far)]);
      expect([size, hasEnded]).toEqual([8e6, false]);
    },
  );
});

test('a request behind gunzip is answered too', async () => {
  for (const run of [nodePipeline, pipeline] as (typeof nodePipeline)[]) {
    const { port } = await listen(
      http.createServer(async (request, response) => {
        const reading = run(request, createGunzip(), toTransform(numberLine), collector());
        response.writeHead(await statusAfter(reading)).end();
      }),
    );
    expect(await sendThenRead(port, gzipSync(BODY, { level: 0 }), 'Connection: close\r\n')).toMatch(
      /^HTTP\/1.1 400/,
    );
  }
});

test('a handler that resumes a request after a parse error gets to its end', async () => {
  const { port } = await listen(
    http.createServer(async (request, response) => {
      const status = await statusAfter(readings.decode(request, {}));
      request.resume().on('end', () => response.writeHead(status).end());
    }),
  );
  expect(await sendThenRead(port, BODY)).toMatch(/^HTTP\/1.1 400/);
});

test("a server's short reply reaches a client that reads only when it has sent all", async () => {
  const { near, far } = await socketPair();
  near.write('bye');
  const sent = new Promise((resolve) => far.pause().write(BODY, resolve));
  await readings.decode(near, { take: 1 });
  expect(await sent).toBeFalsy();
  expect(await text(far)).toBe('bye');
});

test('a bad body that has arrived whole does not cost the connection', async () => {
  const { url } = await listen(
    http.createServer(async (request, response) => {
      await expect.poll(() => request.complete).toBe(true);
      response.writeHead(await statusAfter(readings.decode(request, {}))).end();
    }),
  );
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const seen = [];
  for (const body of ['bad\n1\n', '1\n']) {
    const request = http.request(url, { method: 'POST', agent }).end(body);
    const [response] = await once(request, 'response');
    await text(response);
    seen.push([response.statusCode, request.reusedSocket]);
  }
  expect(seen).toEqual([
    [400, false],
    [200, true],
  ]);
});

test('a client that sends without end, and a peer that never reads, are cut off', {
  tags: 'slow',
}, async () => {
  const { port } = await listen(
    http.createServer(async (request, response) =>
      response.writeHead(await statusAfter(readings.decode(request, {}))).end(),
    ),
  );
  const client = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  client.write('POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000000000\r\n\r\nbad\n');
  const sending = setInterval(() => client.write('7\n'), 5);
  onTestFinished(() => clearInterval(sending));
  const { near, far } = await socketPair();
  near.write(Buffer.alloc(3e7));
  far.write('1\n');
  const [[answer]] = await Promise.all([
    once(client, 'data'),
    closeOf(client),
    readings.decode(near, { take: 1 }),
    closeOf(near),
  ]);
  expect(String(answer)).toMatch(/^HTTP\/1.1 400/);
});

test('a stop inside compose() is no abort, and sends what was written to a socket', async () => {
  const { near, far } = await socketPair();
  near.write(Buffer.alloc(8e6, 'x'));
  far.write('1\n');
  const stage = compose(new PassThrough(), toTransform(numberLine, { take: 1 }));
  await expect(pipeline(near, stage, collector())).rejects.toThrow(/stopped early/);
  expect((await text(far)).length).toBe(8e6);
});

test('an abort does not wait for the writes to a socket', async () => {
  const { near } = await socketPair();
  near.write(Buffer.alloc(3e7));
  await expect(readings.decode(near, { signal: AbortSignal.abort() })).rejects.toThrow(/aborted/);
  expect(near.destroyed).toBe(true);
});
