// Searches of a window, through its view.

import { DELETE } from '../../base/ascii.ts';
import type { Delimiter } from '../../grammar/node.ts';
import type { Window } from './window.ts';

/** Searching a shorter window again and again costs less than allocating the table of searches. */
const REMEMBERED_BYTES = 2048;

/** The position of the next `byte`, or `bytes.length`. */
export function findNext(input: Window, byte: number, from: number): number {
  if (byte >= DELETE) input.useLatin1View();
  input.viewFrom(from);
  const index = input.view.indexOf(String.fromCharCode(byte), from - input.viewStart);
  return index < 0 ? input.bytes.length : input.viewStart + index;
}

/** As `findNext`, but asking again and again for a rare byte costs one search. */
export function findRemembered(input: Window, byte: number, from: number): number {
  const { searches } = input;
  const slot = 3 * byte;
  if (searches?.[slot] === input.serial && searches[slot + 1] <= from && from <= searches[slot + 2])
    return searches[slot + 2];
  return findAndRemember(input, byte, from);
}

function findAndRemember(input: Window, byte: number, from: number): number {
  const found = findNext(input, byte, from);
  if (input.searches === undefined && input.bytes.length < REMEMBERED_BYTES) return found;
  input.searches ??= new Int32Array(3 * 256);
  const { searches } = input;
  searches[3 * byte] = input.serial;
  searches[3 * byte + 1] = from;
  searches[3 * byte + 2] = found;
  return found;
}

export function needsLatin1View({ bytes }: Delimiter): boolean {
  for (let index = 0; index < bytes.length; index++) {
    if (bytes[index] >= DELETE) return true;
  }
  return false;
}

/** The position of the first `delimiter` that lies whole between `from` and `end`, or -1. */
export function findDelimiter(input: Window, delimiter: Delimiter, from: number, end: number): number {
  if (needsLatin1View(delimiter)) input.useLatin1View();
  input.viewFrom(from);
  const { view, viewStart } = input;
  const searched = end === input.bytes.length ? view : view.slice(0, end - viewStart);
  const index = searched.indexOf(delimiter.latin1, from - viewStart);
  return index < 0 ? -1 : viewStart + index;
}
