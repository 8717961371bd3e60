// Checks an output by parsing it, where the shape of its grammar does not prove that it parses back.

import { byteString, concatBytes } from '../../base/bytes.ts';
import { describe } from '../../base/errors.ts';
import type { Node } from '../../grammar/node.ts';
import { MORE } from '../signals.ts';
import { differenceOf } from './equality.ts';
import type { Span } from './output.ts';
import type { Start } from './parts.ts';
import { mayHave, type Read } from './reader.ts';
import { because, counted, type Refusal, rethrowIfFatal, show } from './refusal.ts';

/** So much of what follows a field is shown to its reader, in the search for the field at fault. */
const BYTES_AFTER_FIELD = 256;

export const WHOLE_REMEDY =
  'End the grammar with a delimiter or give it a length. If the value is a whole file or datagram, pass { whole: true }';

/** What `readingOf` gives if the parser needs more input to decide. */
const WAITS = because(() => 'its parser would read on');

/** Undefined if `node` reads `value` from exactly the first `length` bytes. */
function readingOf(
  read: Read,
  node: Node,
  value: unknown,
  bytes: Uint8Array,
  length: number,
  ended: boolean,
): Refusal | undefined {
  try {
    const { value: found, end } = read(node, bytes, ended);
    if (found === MORE) return WAITS;
    const difference = differenceOf(value, found);
    if (difference !== undefined)
      return { path: difference.path, reason: () => `it would be read back as ${show(difference.found)}` };
    if (end === length) return undefined;
    return because(
      () => `its parser would take ${counted(end, 'byte')}, not the ${length} that were written`,
    );
  } catch (error) {
    rethrowIfFatal(error);
    const { path, message } = Object(error);
    const reason = () => `it would not parse back (${String(message ?? error).split('\n')[0]})`;
    return { path: Array.isArray(path) ? path : [], reason, cause: error };
  }
}

/** Undefined if `bytes` parse back to `value`, whatever of `next` follows them. */
export function checkReadBack(
  read: Read,
  root: Node,
  value: unknown,
  bytes: Uint8Array,
  next: Start,
): Refusal | undefined {
  const { length } = bytes;
  // What is decided before the input ends is decided whatever follows.
  const open = readingOf(read, root, value, bytes, length, false);
  if (open !== WAITS) return open;
  const alone = readingOf(read, root, value, bytes, length, true);
  if (alone !== undefined) return alone;
  for (let byte = 0; byte < 256; byte++) {
    if (next.bytes[byte] === 0) continue;
    const following = Uint8Array.from(next.prefix.length > 0 ? next.prefix : [byte]);
    if (readingOf(read, root, value, concatBytes([bytes, following]), length, false) === undefined) continue;
    const start = describe(byteString(following));
    return because(
      () =>
        `its end is not marked, so a next value that begins with ${start} could run into it. ${WHOLE_REMEDY}`,
    );
  }
}

/** A field that is misread upsets those after it, so the first one that does not read back by itself is at fault. */
export function findFieldAtFault(read: Read, spans: readonly Span[], bytes: Uint8Array): Refusal | undefined {
  for (const { node, value, path, start, end, blockEnd = bytes.length } of spans) {
    if (node.kind === 'lookahead' || mayHave(node, ['earlier'])) continue;
    const shownEnd = Math.min(blockEnd, end + BYTES_AFTER_FIELD);
    const refusal = readingOf(
      read,
      node,
      value,
      bytes.subarray(start, shownEnd),
      end - start,
      shownEnd === blockEnd,
    );
    if (refusal !== undefined && refusal !== WAITS) return { ...refusal, path: [...path, ...refusal.path] };
  }
}
