// A request/response protocol over TCP. One grammar reads and writes its messages, for the client and the server.

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { framed, ParseError, p } from 'chunkwise';
import { readCommandLine } from '../command-line.ts';

readCommandLine(
  'Usage: npx tsx samples/socket-framing/main.ts\n\nRuns a client against a server of its own.',
);

const text = p.textWhile(/./s);
const message = p.sized(
  p.u32be,
  p.dispatch(p.u8, {
    1: p.struct({ type: p.succeed('sum'), numbers: p.many(p.u8) }),
    2: p.struct({ type: p.succeed('shout'), text }),
    3: p.struct({ type: p.succeed('answer'), text }),
  }),
);

async function serve(socket: Socket): Promise<void> {
  await using client = framed(socket, message, { maxRecordBytes: 1024 });
  for await (const asked of client.messages) {
    const answer = asked.type === 'sum' ? asked.numbers.reduce((a, b) => a + b, 0) : asked.text.toUpperCase();
    await client.send({ type: 'answer', text: String(answer) });
  }
}

// A bad request closes its own connection, after the answers to the good ones before it.
const server = createServer((socket) =>
  serve(socket).catch((error) =>
    console.log(`server: ${error.code}${error instanceof ParseError ? ` at byte ${error.offset}` : ''}`),
  ),
);
await once(server.listen(0, '127.0.0.1'), 'listening');

const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
await using peer = framed(socket, message);
const replies = await Promise.all([
  peer.request({ type: 'sum', numbers: [1, 2, 39] }),
  peer.request({ type: 'shout', text: 'héllo' }),
]);
for (const reply of replies) if (reply.type === 'answer') console.log(`client: ${reply.text}`);

// The grammar cannot write a message of an unknown type, so this one goes around it.
socket.write(Uint8Array.of(0, 0, 0, 1, 99));
await peer.messages.toArray();
console.log('client: (the server hung up)');
server.close();
