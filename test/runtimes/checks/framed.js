// framed() on the runtime's own web streams.

import { framed, p } from 'chunkwise';
import { atMost, equal, failureOf, same, turns, upTo } from './harness.js';

const message = p.struct({ id: p.u16be, text: p.text(p.varint) });

/** The two ends of a connection. */
function connection() {
  const [there, back] = [new TransformStream(), new TransformStream()];
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ];
}

const checks = {
  async 'requests are answered, and both sides close'({ options }) {
    const [client, server] = connection().map((end) => framed(end, message, options));
    const serving = server.messages
      .tap(({ id, text }) => server.send({ id, text: text.toUpperCase() }))
      .toArray()
      .then(() => server.close());
    const replies = await Promise.all(upTo(2000).map((id) => client.request({ id, text: `é${id}` })));
    equal(
      replies,
      upTo(2000).map((id) => ({ id, text: `É${id}` })),
    );
    equal((await failureOf(client.send({ id: -1, text: '' }))).code, 'CANNOT_ENCODE');
    await Promise.all([client.close(), serving]);
  },

  async 'a parse error can be answered'({ options }) {
    const [near, far] = connection();
    const server = framed(near, message, { ...options, maxRecordBytes: 10 });
    const client = framed(far, message, options);
    const reply = client.request({ id: 1, text: 'more than ten bytes' });
    equal((await failureOf(server.messages.toArray())).code, 'LIMIT_EXCEEDED');
    await server.send({ id: 1, text: 'too long' });
    equal(await reply, { id: 1, text: 'too long' });
    await Promise.all([client.close(), server.close()]);
  },

  async 'a peer that does not read stalls send, until close gives up'({ options }) {
    const peer = framed(connection()[0], message, { ...options, closeTimeout: 10 });
    let sent = 0;
    const sending = (async () => {
      for (; ; sent++) await peer.send({ id: 0, text: 'x'.repeat(1000) });
    })();
    const failure = failureOf(sending);
    await turns(10);
    atMost(sent, 20);
    await peer.close();
    equal((await failure).code, 'CLOSE_TIMEOUT');
  },

  async 'an abort reaches every call and both streams'({ options }) {
    const reasons = [];
    const note = (reason) => void reasons.push(reason);
    const streams = {
      readable: new ReadableStream({ cancel: note }),
      writable: new WritableStream({ abort: note }),
    };
    const controller = new AbortController();
    const peer = framed(streams, message, { ...options, signal: controller.signal });
    const pending = [peer.request({ id: 1, text: '' }), peer.messages.toArray()].map(failureOf);
    await turns(2);
    controller.abort(new Error('enough'));
    await peer.close();
    equal(reasons.length, 2);
    for (const reason of [...reasons, ...(await Promise.all(pending))])
      same(reason, controller.signal.reason);
  },
};

export const framedChecks = Object.entries(checks).map(([name, check]) => [`framed: ${name}`, check]);
