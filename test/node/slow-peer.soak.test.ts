import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { connect, createServer } from 'node:tls';
import { decode } from 'chunkwise';
import { expect, test } from 'vitest';
import { makeCertificate } from '../support/certificate.ts';
import { listen } from '../support/sockets.ts';
import { numberLine } from '../support/sources.ts';

test('a TLS peer that takes seconds over one large write gets all of it after a stop', async () => {
  const server = createServer(makeCertificate());
  const client = connect({ port: await listen(server), host: '127.0.0.1', rejectUnauthorized: false });
  client.write('1\n');
  const [socket] = await once(server, 'secureConnection');
  socket.write(Buffer.alloc(3e7));
  await decode(socket, numberLine, { take: 1 }).toArray();
  let [size, pauses] = [0, 0];
  for await (const chunk of client) {
    size += chunk.length;
    for (; pauses < size / 1e6; pauses++) await delay(200);
  }
  expect(size).toBe(3e7);
});
