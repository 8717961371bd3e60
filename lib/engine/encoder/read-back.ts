// Checks an output by parsing it, where the shape of its grammar does not prove that it parses back.

import { byteString, concatBytes } from '../../base/bytes.ts';
import { describe } from '../../base/errors.ts';
import type { Node } from '../../grammar/node.ts';
import { MORE } from '../signals.ts';
import { differenceOf, type Path } from './equality.ts';
import type { Start } from './parts.ts';
import { mayHave, type Read } from './reader.ts';
import { because, counted, type Refusal, rethrowIfFatal, show } from './refusal.ts';
import { isItem, type Placed, placeInner } from './trace.ts';

/** So much of what follows a part is shown to its reader, in the search for the part at fault. */
const BYTES_AFTER_PART = 256;

/** An output that does not parse back. */
export interface Misreading {
  readonly refusal: Refusal;
  /** The output, and what may follow it if that is the trouble. */
  readonly input: Uint8Array;
  readonly ended: boolean;
}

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
): Misreading | undefined {
  const { length } = bytes;
  // What is decided before the input ends is decided whatever follows.
  const open = readingOf(read, root, value, bytes, length, false);
  if (open === undefined) return undefined;
  const alone = open === WAITS ? readingOf(read, root, value, bytes, length, true) : open;
  if (alone !== undefined) return { refusal: alone, input: bytes, ended: true };
  for (let byte = 0; byte < 256; byte++) {
    if (next.bytes[byte] === 0) continue;
    const following = Uint8Array.from(next.prefix.length > 0 ? next.prefix : [byte]);
    const input = concatBytes([bytes, following]);
    if (readingOf(read, root, value, input, length, false) === undefined) continue;
    const start = describe(byteString(following));
    const refusal = because(
      () =>
        `its end is not marked, so a next value that begins with ${start} could run into it. ${WHOLE_REMEDY}`,
    );
    return { refusal, input, ended: false };
  }
}

/** The input from `start`, for the reader of something in `span` that was written up to `end`, and whether it ends there. */
export function inputAt(
  { input, ended }: Pick<Misreading, 'input' | 'ended'>,
  { blockEnd }: Placed,
  start: number,
  end: number,
): [bytes: Uint8Array, ended: boolean] {
  const shownEnd = Math.min(blockEnd ?? input.length, end + BYTES_AFTER_PART);
  return [input.subarray(start, shownEnd), shownEnd === blockEnd || (ended && shownEnd === input.length)];
}

/** A field that is misread upsets those after it, so the first one that does not read back by itself is at fault. */
export function findFieldAtFault(
  read: Read,
  span: Placed,
  input: Uint8Array,
  path: Path = [],
): Refusal | undefined {
  const { part } = span;
  let itemCount = 0;
  for (const [index, inner] of placeInner(span).entries()) {
    const { key, node } =
      part.kind === 'sequence'
        ? part.fields[index]
        : part.kind === 'list' && isItem(span, index)
          ? { key: itemCount++, node: part.node.children[0] }
          : { key: undefined, node: undefined };
    if (key !== undefined) path.push(key);
    const nested = findFieldAtFault(read, inner, input, path);
    if (nested !== undefined) return nested;
    if (key === undefined) continue;
    if (node !== undefined && node.kind !== 'lookahead' && !mayHave(node, ['earlier'])) {
      const { value, start, length } = inner;
      const [bytes, ended] = inputAt({ input, ended: true }, inner, start, start + length);
      const refusal = readingOf(read, node, value, bytes, length, ended);
      if (refusal !== undefined && refusal !== WAITS) return { ...refusal, path: [...path, ...refusal.path] };
    }
    path.pop();
  }
}
