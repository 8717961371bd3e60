// Two framed peers talk through a relay that cuts the connection after a random number of bytes.

import { getEventListeners, once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { framed, p } from 'chunkwise';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../support/flows.ts';
import { listen } from '../support/sockets.ts';
import { expectNothingLeft } from '../support/system.ts';

const CONNECTIONS = 1000;
const message = p.struct({ id: p.u16be, body: p.bytes(p.varint) });
const bodyOf = (id: number) => new Uint8Array(id === 7 ? 40_000 : id * 20).fill(id);

const cuts = fc.sample(
  fc.record({
    after: fc.oneof(fc.nat(600), fc.nat(42_000)),
    direction: fc.constantFrom('requests', 'replies'),
    how: fc.constantFrom('end', 'destroy', 'reset', 'abort', 'silence'),
  }),
  { seed: 12, numRuns: CONNECTIONS },
);

test('1,000 connections that are cut at random points leave no promise, timer or descriptor', async () => {
  const server = createServer({ allowHalfOpen: true, noDelay: true });
  const relay = createServer({ allowHalfOpen: true, noDelay: true });
  const [serverPort, relayPort] = [await listen(server), await listen(relay)];
  const dial = (port: number) => connect({ port, host: '127.0.0.1', allowHalfOpen: true, noDelay: true });
  const endings = new Set<string>();

  await expectNothingLeft(CONNECTIONS, async (index) => {
    const { after, direction, how } = cuts[index];
    const accepted = Promise.all([once(server, 'connection'), once(relay, 'connection')]);
    const [clientSocket, back] = [dial(relayPort), dial(serverPort)];
    const [[[serverSocket], [front]]] = await Promise.all([accepted, once(back, 'connect')]);
    const controller = new AbortController();
    const options = { signal: controller.signal, closeTimeout: how === 'silence' ? 5 : Infinity };
    const client = framed(clientSocket, message, options);
    const served = framed(serverSocket, message, options);

    let isCut = false;
    const cut = () => {
      isCut = true;
      if (how === 'abort') controller.abort();
      if (how === 'silence') calls.push(Promise.allSettled([client.close(), served.close()]));
      for (const socket of [front, back] as Socket[]) {
        if (how === 'end') socket.end();
        if (how === 'destroy') socket.destroy();
        if (how === 'reset') socket.resetAndDestroy();
      }
    };
    const forward = (from: Socket, to: Socket, allowed: number) => {
      let left = allowed;
      from.on('error', () => {}).on('end', () => isCut || to.end());
      from.on('data', (chunk) => {
        if (isCut) return;
        to.write(chunk.subarray(0, left));
        left -= chunk.length;
        if (left <= 0) cut();
      });
    };
    forward(front, back, direction === 'requests' ? after : Infinity);
    forward(back, front, direction === 'replies' ? after : Infinity);

    const requests = range(12).map((id) =>
      client.request(
        { id, body: bodyOf(id) },
        id % 2 ? { match: (reply) => reply.id === id } : { signal: controller.signal },
      ),
    );
    const calls: Promise<unknown>[] = [
      Promise.allSettled([
        served.messages
          .tap((asked) => served.send(asked))
          .toArray()
          .finally(() => served.close()),
        client.messages.toArray(),
      ]),
    ];
    const replies = await Promise.allSettled(requests);
    calls.push(client.close());
    // A promise that stayed pending would hang the test here.
    await Promise.allSettled(calls);

    for (const [id, reply] of replies.entries()) {
      if (reply.status === 'rejected')
        endings.add(reply.reason.name === 'AbortError' ? 'abort' : reply.reason.code);
      else expect([reply.value.id, Buffer.compare(reply.value.body, bodyOf(id))]).toEqual([id, 0]);
    }
    expect([clientSocket.destroyed, serverSocket.destroyed]).toEqual([true, true]);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    front.destroy();
    back.destroy();
  });
  expect([...endings]).toEqual(
    expect.arrayContaining(['CONNECTION_CLOSED', 'ECONNRESET', 'UNEXPECTED_END', 'abort']),
  );
}, 180_000);
