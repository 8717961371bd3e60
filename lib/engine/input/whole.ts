import { NO_BYTES } from '../../base/bytes.ts';
import { LONE_SURROGATE } from '../../base/utf8.ts';
import { encodeInPool } from './string-pool.ts';
import { encodeMarking } from './transcoders.ts';
import type { Window } from './window.ts';

/**
 * Shows a whole input of raw bytes or a string, in place of what the window showed before. So one window can serve
 * many calls of `parse`. NO_BYTES makes it let go of the last.
 */
export function showWhole(input: Window, chunk: Uint8Array | string): void {
  const pooled = typeof chunk === 'string' ? encodeInPool(chunk) : undefined;
  const bytes = pooled ?? (typeof chunk === 'string' ? encodeMarking(chunk, LONE_SURROGATE) : chunk);
  input.base = input.position = 0;
  input.lines?.reset();
  if (typeof chunk === 'string' || bytes === NO_BYTES) input.showBytes(bytes);
  else input.show(bytes.buffer, bytes.byteOffset, bytes.length);
  input.ended = true;
  if (pooled?.length === chunk.length) input.useAsView(chunk as string);
}
