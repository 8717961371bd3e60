import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Duplex } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { load } from '../support/load.js';

const RECEIVER_OPTIONS = { isServer: true, allowSynchronousEvents: true };
const MASK = [0x37, 0xfa, 0x21, 0x3d];

/** Under tsx, `require` would make another copy of the package than the one that the sample imports. */
const importPackage = () => import(pathToFileURL(load.resolve('chunkwise')));

/** Masked binary frames, as a server receives them, of about 4 MB in all. */
function frames(size) {
  const length = size < 126 ? [0x80 | size] : [0xfe, size >> 8, size & 0xff];
  const frame = (number) => {
    const payload = Buffer.alloc(size, `message ${number} `).map((byte, index) => byte ^ MASK[index & 3]);
    return Buffer.concat([Uint8Array.of(0x82, ...length, ...MASK), payload]);
  };
  return () =>
    Buffer.concat(Array.from({ length: Math.ceil(4e6 / (size + 6)) }, (_, number) => frame(number)));
}

/**
 * Both contenders unmask in place, so each run reads a copy, as it would from a socket. `when` calls back when the next
 * chunk is to arrive.
 */
function socketWith(chunks, when) {
  let index = 0;
  const push = () => socket.push(index < chunks.length ? Buffer.from(chunks[index++]) : null);
  const socket = new Duplex({ read: () => when(push), write: (_chunk, _encoding, done) => done() });
  return socket;
}

function writeCopies(chunks, parser) {
  for (const chunk of chunks) parser.write(Buffer.from(chunk));
  parser.end();
}

// ws runs as npm installs it, without the optional native addon bufferutil, so both unmask in JavaScript.
function webSocketRow(name, when, settings) {
  const contenders = {
    async chunkwise(chunks) {
      const { framed } = await importPackage();
      const { frame, unmask } = await import('../../samples/websocket-echo/frame.ts');
      return async (emit) => {
        const peer = framed(socketWith(chunks, when), frame);
        await peer.messages.forEach((received) => void emit(unmask(received)));
        await peer.close();
      };
    },
    async ws(chunks) {
      const { Receiver } = await import('ws');
      return (emit) => {
        const receiver = new Receiver(RECEIVER_OPTIONS);
        return once(socketWith(chunks, when).pipe(receiver.on('message', emit)), 'finish');
      };
    },
  };
  // The grammar is the sample's, which is TypeScript.
  return {
    name,
    contenders,
    floors: { ws: 1 },
    nodeOptions: ['--import', import.meta.resolve('tsx')],
    ...settings,
  };
}

const GETS = 20_000;
const keys = Array.from({ length: 1000 }, (_, index) => `key:${index}`);

/** A redis-server for one contender, and the number of requests that it is to keep under way. */
async function startRedis(depth) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  process.on('exit', () => server.kill());
  let output = '';
  while (!output.includes('Ready to accept')) output += (await once(server.stdout, 'data'))[0];
  const cleanups = [];
  const dispose = () => Promise.all(cleanups.map((cleanup) => cleanup())).finally(() => server.kill());
  return { port, depth, cleanups, dispose, size: GETS, unit: 'M requests' };
}

/** `getAll(keys)` resolves with their values. */
async function inBatches({ depth }, set, getAll) {
  await Promise.all(keys.map((key) => set(key, `the value of ${key}`)));
  const batch = Array.from({ length: depth }, (_, index) => keys[index % keys.length]);
  return async (emit) => {
    for (let sent = 0; sent < GETS; sent += depth) for (const value of await getAll(batch)) emit(value);
  };
}

function ioredis(options, getAll) {
  return async (server) => {
    const { Redis } = await import('ioredis');
    const client = new Redis(server.port, '127.0.0.1', options);
    server.cleanups.push(() => client.quit());
    return inBatches(
      server,
      (key, value) => client.set(key, value),
      (batch) => getAll(client, batch),
    );
  };
}

const eachGet = (client, batch) => Promise.all(batch.map((key) => client.get(key)));

export default [
  webSocketRow('WebSocket frames', (push) => push(), {
    inputs: { '16 bytes': frames(16), '200 bytes': frames(200), '16 kB': frames(16_000) },
  }),
  webSocketRow('WebSocket frames, one in each turn of the event loop', setImmediate, {
    inputs: { '100 bytes': frames(100) },
    chunkBytes: 106,
  }),
  {
    ...webSocketRow('WebSocket frames, one in each write to the bare parser'),
    inputs: { '100 bytes': frames(100) },
    chunkBytes: 106,
    contenders: {
      async chunkwise(chunks) {
        const { frame, unmask } = await import('../../samples/websocket-echo/frame.ts');
        const { createDecoder } = await importPackage();
        return (emit) =>
          writeCopies(
            chunks,
            createDecoder(frame, (received) => void emit(unmask(received))),
          );
      },
      async ws(chunks) {
        const { Receiver } = await import('ws');
        return (emit) => writeCopies(chunks, new Receiver(RECEIVER_OPTIONS).on('message', emit));
      },
    },
  },
  {
    name: 'Pipelined GETs from redis-server',
    inputs: { '100 at a time': () => startRedis(100), '10,000 at a time': () => startRedis(10_000) },
    contenders: {
      async chunkwise(server) {
        const { encodeRespCommand, resp } = load('chunkwise/resp');
        const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
        const client = load('chunkwise').framed(socket, resp(), { encode: encodeRespCommand });
        server.cleanups.push(() => client.close());
        return inBatches(
          server,
          (key, value) => client.request(['SET', key, value]),
          (batch) => Promise.all(batch.map((key) => client.request(['GET', key]))),
        );
      },
      ioredis: ioredis({}, eachGet),
      'ioredis, enableAutoPipelining': ioredis({ enableAutoPipelining: true }, eachGet),
      'ioredis, pipeline()': ioredis({}, async (client, batch) => {
        const results = await client.pipeline(batch.map((key) => ['get', key])).exec();
        return results.map(([, value]) => value);
      }),
    },
    floors: { ioredis: 0.9, 'ioredis, enableAutoPipelining': 0.9, 'ioredis, pipeline()': 0.9 },
  },
];
