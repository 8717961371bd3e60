// The frames of RFC 6455, section 5.2, without extensions.

import { p, type ValueOf } from 'chunkwise';

export const [CONTINUATION, TEXT, BINARY, CLOSE, PING, PONG] = [0, 1, 2, 8, 9, 10];

export const frame = p
  .bits({ fin: 1, reserved: 3, opcode: 4, masked: 1, shortLength: 7 })
  .filter(({ reserved, opcode }) => reserved === 0 && opcode % 8 <= 2, 'The frame uses a reserved value')
  .filter(
    ({ opcode, fin, shortLength }) => opcode < CLOSE || (fin === 1 && shortLength <= 125),
    'A control frame must be whole and short',
  )
  .extend((earlier) => {
    const short = earlier.field('shortLength');
    return p.struct({
      length: p.dispatch(short, { 126: p.u16be, 127: p.u64be.map(Number, BigInt) }, short),
      mask: p.when(earlier.field('masked'), p.i32be),
    });
  })
  .extend((earlier) => p.struct({ payload: p.bytes(earlier.field('length')) }));

export type Frame = ValueOf<typeof frame>;

/** A whole message, unmasked, as a server sends it. */
export function frameOf(opcode: number, payload: Uint8Array): Frame {
  const { length } = payload;
  const shortLength = length <= 125 ? length : length <= 0xffff ? 126 : 127;
  return { fin: 1, reserved: 0, opcode, masked: 0, shortLength, length, mask: undefined, payload };
}

/** Section 5.3. It changes the payload in place. */
export function unmask({ payload, mask = 0 }: Frame): Uint8Array {
  const { length } = payload;
  let index = 0;
  // Four bytes at a time take half as long.
  for (; index + 4 <= length; index += 4) {
    payload[index] ^= mask >> 24;
    payload[index + 1] ^= mask >> 16;
    payload[index + 2] ^= mask >> 8;
    payload[index + 3] ^= mask;
  }
  for (; index < length; index++) payload[index] ^= mask >> (24 - 8 * (index & 3));
  return payload;
}
