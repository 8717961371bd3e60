import { isUtf8 } from 'node:buffer';
import type { Duplex } from 'node:stream';
import { type Framed, framed, ParseError } from 'chunkwise';
import { CLOSE, CONTINUATION, type Frame, frame, frameOf, PING, PONG, TEXT, unmask } from './frame.ts';

const MAX_MESSAGE_BYTES = 1024 * 1024;
const MAX_HEADER_BYTES = 14;

// The close codes of RFC 6455, section 7.4.1, as the payload of a frame.
const [NORMAL, PROTOCOL_ERROR, NOT_UTF8, TOO_BIG] = [1000, 1002, 1007, 1009].map((code) =>
  Uint8Array.of(code >> 8, code & 0xff),
);

/** Sends each message back, until the client closes or breaks the protocol. */
export async function echo(socket: Duplex): Promise<void> {
  await using client = framed(socket, frame, { maxRecordBytes: MAX_MESSAGE_BYTES + MAX_HEADER_BYTES });
  // A parse error leaves the writing side open, so the client can be told why.
  const farewell = await echoMessages(client).catch((error) => {
    if (!(error instanceof ParseError)) throw error;
    return error.code === 'LIMIT_EXCEEDED' ? TOO_BIG : PROTOCOL_ERROR;
  });
  await client.send(frameOf(CLOSE, farewell));
}

/** Resolves with the payload of the frame to close with. */
async function echoMessages(client: Framed<Frame>): Promise<Uint8Array> {
  let message: { opcode: number; fragments: Uint8Array[]; size: number } | undefined;
  for await (const received of client.messages) {
    if (!received.masked) return PROTOCOL_ERROR;
    const { opcode, fin } = received;
    const payload = unmask(received);
    if (opcode === CLOSE) return answerToClose(payload);
    if (opcode === PING) await client.send(frameOf(PONG, payload));
    if (opcode === PING || opcode === PONG) continue;

    // Section 5.4: a message starts with its opcode, and goes on with continuations up to `fin`.
    if ((opcode === CONTINUATION) !== (message !== undefined)) return PROTOCOL_ERROR;
    message ??= { opcode, fragments: [], size: 0 };
    // A copy, since a view would keep its whole chunk alive.
    if (payload.length > 0) message.fragments.push(fin ? payload : payload.slice());
    message.size += payload.length;
    if (message.size > MAX_MESSAGE_BYTES) return TOO_BIG;
    if (!fin) continue;
    const whole = Buffer.concat(message.fragments);
    if (message.opcode === TEXT && !isUtf8(whole)) return NOT_UTF8;
    await client.send(frameOf(message.opcode, whole));
    message = undefined;
  }
  return NORMAL;
}

/** Sections 5.5.1 and 7.4: the code and the reason are echoed if they are valid. */
function answerToClose(payload: Uint8Array): Uint8Array {
  if (payload.length === 0) return payload;
  const code = payload.length === 1 ? 0 : (payload[0] << 8) | payload[1];
  const isValid =
    (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999);
  if (!isValid) return PROTOCOL_ERROR;
  return isUtf8(payload.subarray(2)) ? payload : NOT_UTF8;
}
