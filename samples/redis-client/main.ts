// A Redis client in RESP3. Commands are pipelined, and pushes are printed as they come.

import { connect } from 'node:net';
import { inspect } from 'node:util';
import { ChunkwiseError, decode, flow, framed, p, parse } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { encodeRespCommand, RespError, RespPush, type RespValue, resp } from 'chunkwise/resp';
import { readCommandLine, wholeNumber } from '../command-line.ts';

const USAGE = `Usage: npx tsx samples/redis-client/main.ts [--host 127.0.0.1] [--port 6379] [COMMAND [ARGUMENT…]]

Without a command, it reads one from each line of the standard input.
After a subscription it listens until it is interrupted.`;

// The command is taken off first, since it may have arguments such as -1.
let commandStart = 2;
while (process.argv[commandStart]?.startsWith('-'))
  commandStart += process.argv[commandStart].includes('=') ? 1 : 2;
const words = process.argv.splice(commandStart);
const { flags } = readCommandLine(USAGE, { host: { type: 'string' }, port: { type: 'string' } });

const word = p.alt(p.quoted({ escapes: { n: '\n', r: '\r', t: '\t' } }), p.textWhile(/[^ \t"]/, { min: 1 }));
const commandLine = p.between(p.spaces, p.many(p.terminated(word, p.spaces)), p.end);
const commands =
  words.length > 0
    ? flow([words])
    : decode(process.stdin, lines())
        .map((line) => parse(commandLine, line))
        .filter((command) => command.length > 0);

const socket = connect(wholeNumber('--port', flags.port ?? '6379'), flags.host ?? '127.0.0.1');
const redis = framed(socket, resp(), { encode: encodeRespCommand, invalidText: 'replace' });

/** These commands are confirmed by a push of the same name for each channel, in place of a reply. */
const isSubscription = (name: unknown) => /^[ps]?(un)?subscribe$/i.test(String(name));
const isReply = (value: RespValue) => !(value instanceof RespPush) || isSubscription(value.items[0]);

/** Redis answers in order, and of the requests that match a message, the oldest gets it. */
async function call(command: string[]): Promise<RespValue> {
  if (isSubscription(command[0]) && command.length !== 2) {
    throw new Error(`Give ${command[0]} one channel at a time, so that it has one confirmation`);
  }
  return redis.request(command, { match: isReply }).catch((error) => {
    throw error instanceof ChunkwiseError && error.code === 'CONNECTION_CLOSED' ? hungUp() : error;
  });
}

function hungUp(): Error {
  return new Error('The server closed the connection');
}

/** `inspect` escapes control characters, so a stored value cannot steer the terminal. */
function print(value: RespValue): void {
  const show = (shown: unknown) =>
    inspect(shown, { depth: null, maxArrayLength: null, maxStringLength: null });
  if (value instanceof RespError) console.log('(error)', show(value.message));
  else if (value instanceof RespPush) console.log('(push)', show(value.items));
  else console.log(show(value));
  if (value instanceof RespError) process.exitCode = 1;
}

const greeting = await call(['HELLO', '3']);
if (greeting instanceof RespError) throw greeting;
const pushes = redis.messages.forEach(print);
let subscriptions = 0;
for await (const reply of commands.mapConcurrent(call, { concurrency: 1000 })) {
  print(reply);
  if (reply instanceof RespPush) subscriptions = Number(reply.items[2]);
}
if (subscriptions === 0) await redis.close();
await pushes;
if (subscriptions > 0) throw hungUp();
