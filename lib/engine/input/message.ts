import type { Input } from './input.ts';

/** Up to this length, the fixed work for a chunk counts. */
const SHORT_CHUNK_BYTES = 1024;

/**
 * After `advance` has given false: shows a chunk at once, as `intake.push` and `advance` would. False, with nothing
 * done, unless the chunk is short and starts a value, as it does where each message comes by itself.
 */
export function showMessage(input: Input, chunk: Uint8Array): boolean {
  if (input.isAtStart || input.bytes.length > 0 || chunk.length > SHORT_CHUNK_BYTES) return false;
  if (!input.intake.passesBytesOn) return false;
  if (input.acceptsBuffers) input.showBytes(chunk);
  else input.show(chunk.buffer, chunk.byteOffset, chunk.length);
  return true;
}
