// Where a run of characters or a search for a delimiter ends.

import { characterWidth, DECODE } from '../../grammar/character-set.ts';
import type { Delimiter, Node, NodeOf } from '../../grammar/node.ts';
import { findDelimiter, findRemembered } from '../input/search.ts';
import type { Window } from '../input/window.ts';
import { FAILED, SHORT } from './runtime.ts';

type CharacterRun = NodeOf<'run'>['detail'];

/** A run that only a few bytes can stop is quicker to search than to walk, once it is longer than a word or two. */
const WALKED_BYTES = 14;

/** The position after a run, as a result. */
export function runEnd(
  run: CharacterRun,
  input: Window,
  start: number,
  end: number,
  closed: boolean,
): number {
  if (run.set.decodes) return decodedRunEnd(run, input.bytes, start, end, closed);
  const { bytes } = input;
  const { table, stops } = run.set;
  const searches = stops !== undefined && run.max > end - start;
  const walked = searches ? WALKED_BYTES : run.max;
  const last = walked < end - start ? (start + walked) | 0 : end;
  let position = start;
  while (position < last && table[bytes[position]] !== 0) position++;
  if (searches && position === last && last < end) {
    position = end;
    for (let index = 0; index < stops.length; index++)
      position = Math.min(position, findRemembered(input, stops[index], last));
  }
  if (position === end && !closed && position - start < run.max) return SHORT;
  return position - start < run.min ? FAILED - position : position;
}

function decodedRunEnd(
  { set, min, max }: CharacterRun,
  bytes: Uint8Array,
  start: number,
  end: number,
  closed: boolean,
): number {
  const { table } = set;
  let position = start;
  let count = 0;
  for (; count < max; count++) {
    if (position === end) {
      if (closed) break;
      return SHORT;
    }
    const entry = table[bytes[position]];
    const width = entry === DECODE ? characterWidth(set, bytes, position, end, closed) : entry;
    if (width < 0) return SHORT;
    if (width === 0) break;
    position += width;
  }
  return count < min ? FAILED - position : position;
}

/** The position of a delimiter, as a result. */
export function untilEnd(
  delimiter: Delimiter,
  input: Window,
  start: number,
  end: number,
  closed: boolean,
): number {
  const found = findDelimiter(input, delimiter, start, end);
  return found >= 0 ? found : closed ? FAILED - end : SHORT;
}

/** How many of the bytes of a literal the part before it has already found, as its delimiter. */
export function bytesFoundBy(previous: Node | undefined, literal: Uint8Array): number {
  if (previous?.flat?.kind !== 'until') return 0;
  const delimiter = previous.flat.detail.bytes;
  let count = 0;
  while (count < delimiter.length && delimiter[count] === literal[count]) count++;
  return count;
}
