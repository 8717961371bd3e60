// Bytes that go back: into an input, or out of it to whoever reads the stream next.

import { concatBytes, NO_BYTES } from '../../base/bytes.ts';
import type { Input } from './input.ts';

/** Puts a copy of `bytes` in front of the position. The offset goes back by their length. */
export function unread(input: Input, bytes: Uint8Array): void {
  // What lies in the chunk is shown again later rather than copied now.
  const kept = input.bytes.length - input.position;
  const returned = input.ended ? 0 : Math.min(kept, input.taken);
  const joined = concatBytes([bytes, input.bytes.subarray(input.position, input.bytes.length - returned)]);
  input.chunk = input.chunk.subarray(input.taken - returned);
  input.taken = 0;
  input.showBytes(joined);
  input.base -= bytes.length;
  input.lines?.skip(bytes.length);
}

/** Takes out every byte that has arrived and is not consumed. */
export function takeUnread(input: Input): Uint8Array {
  const { intake } = input;
  const pieces: Uint8Array[] = [];
  // Most runs leave nothing, and empty arrays would cost a short run a fifth of its time.
  if (input.position < input.bytes.length) pieces.push(input.bytes.subarray(input.position));
  if (input.taken < input.chunk.length) pieces.push(input.chunk.subarray(input.taken));
  const head = intake.takeHead();
  if (head.length > 0) pieces.push(head);
  for (let bytes = intake.next(); bytes !== undefined; bytes = intake.next()) pieces.push(bytes);
  input.position = input.bytes.length;
  input.chunk = NO_BYTES;
  input.taken = 0;
  return pieces.length === 0 ? NO_BYTES : concatBytes(pieces);
}
