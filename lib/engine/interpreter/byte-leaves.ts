// What the leaves of a grammar mean on bytes. `origin` is where the value starts in the window.

import { invalidArgument } from '../../base/errors.ts';
import { synchronous } from '../../base/synchronous.ts';
import { boundValue } from '../../grammar/bindings.ts';
import { characterWidth, INSIDE, OUTSIDE } from '../../grammar/character-set.ts';
import type { Leaf, Literal, NodeOf } from '../../grammar/node.ts';
import { findDelimiter } from '../input/search.ts';
import { lengthOfCharacters } from '../input/source-bytes.ts';
import { hasOneByteCharacters, sourceLength } from '../input/transcoders.ts';
import type { Window } from '../input/window.ts';
import { type Expected, REFUSED } from './misses.ts';
import type { Scan, Step } from './scan.ts';
import { describeDifference, describeNode } from './wording.ts';

export function matchBytes(leaf: Leaf, scan: Scan, input: Window, origin: number): Step {
  const { position, end } = scan;
  switch (leaf.kind) {
    case 'literal': {
      const literal = leaf.detail;
      const after = position + literal.bytes.length;
      const { bytes } = input;
      // Most literals are one byte of punctuation.
      const isThatByte =
        after === position + 1 && after <= end && bytes[origin + position] === literal.bytes[0];
      if (!isThatByte && !agreesWith(literal, bytes, origin + position, origin + end))
        return missLiteral(leaf, scan, bytes, origin + position);
      return after > end ? scan.runOut(leaf) : scan.succeed(after, literal.value);
    }
    case 'run':
      return matchRun(leaf, scan, input.bytes, origin);
    case 'until': {
      const found = findDelimiter(input, leaf.detail, origin + position + scan.scanned, origin + end);
      const isWaiting = found < 0 && !scan.closed;
      scan.scanned = isWaiting ? Math.max(0, end - position - leaf.detail.bytes.length + 1) : 0;
      if (found < 0 && scan.closed) scan.countRescan(position, end);
      return found < 0 ? scan.runOut(leaf) : scan.succeed(found - origin, undefined);
    }
    case 'skip':
      return position + leaf.detail > end
        ? scan.runOut(leaf)
        : scan.succeed(position + leaf.detail, undefined);
    case 'characters': {
      const start = origin + position;
      const length = lengthOfCharacters(
        input,
        start,
        leaf.detail + scan.counted,
        origin + end,
        start + scan.scanned,
      );
      const isWaiting = position + length > end && !scan.closed;
      scan.scanned = isWaiting ? end - position : 0;
      scan.counted = isWaiting ? length - leaf.detail : 0;
      return position + length > end ? scan.runOut(leaf) : scan.succeed(position + length, undefined);
    }
    case 'rest':
      return scan.closed ? scan.succeed(end, undefined) : 'more';
    case 'token':
      throw invalidArgument('p.token() reads tokens, not bytes. Run its grammar with parseTokens()');
    default:
      return matchAnywhere(leaf, scan, input, origin);
  }
}

/** The leaves that mean the same on bytes and on tokens. Only bytes have an `input`. */
export function matchAnywhere(
  leaf: Extract<Leaf, { kind: 'succeed' | 'fail' | 'end' | 'atEnd' | 'earlier' }>,
  scan: Scan,
  input?: Window,
  origin = 0,
): Step {
  const { position } = scan;
  if (leaf.kind === 'succeed') return scan.succeed(position, leaf.detail);
  if (leaf.kind === 'fail') return scan.miss(position, leaf.detail, REFUSED);
  if (leaf.kind === 'earlier') {
    const { scope, pick } = leaf.detail;
    return scan.succeed(
      position,
      synchronous('earlier: the callback', pick(boundValue(scan.bindings, scope))),
    );
  }
  const isAtEnd = position === scan.end;
  if (isAtEnd && !scan.closed) return 'more';
  if (leaf.kind === 'atEnd') return scan.succeed(position, isAtEnd);
  if (isAtEnd) return scan.succeed(position, undefined);
  if (!scan.isInBlock) return scan.miss(position, scan.blockEnd === undefined ? leaf : 'nothing more');
  return scan.miss(position, wordingOfSurplus(input, origin + position, origin + (scan.blockEnd as number)));
}

function wordingOfSurplus(input: Window | undefined, start: number, end: number): Expected {
  const unit = input === undefined ? 'token' : 'byte';
  // The window may have moved on by the time that this is worded.
  const bytes = input?.bytes;
  return () => {
    const encoding = input?.transcodedFrom;
    const left =
      bytes && encoding && hasOneByteCharacters(encoding)
        ? sourceLength(encoding, bytes, start, end)
        : end - start;
    return {
      expected: 'nothing more',
      found: `${left} ${unit}${left === 1 ? ' is' : 's are'} left in the sized block`,
    };
  };
}

/** Beyond ASCII, texts that differ can look the same, so there the error spells out the bytes. */
function missLiteral(leaf: NodeOf<'literal'>, scan: Scan, bytes: Uint8Array, start: number): 'failed' {
  const literal = leaf.detail;
  let index = 0;
  while (bytes[start + index] === literal.bytes[index]) index++;
  const wanted = literal.bytes[index];
  const found = bytes[start + index];
  const mayLookAlike = wanted > 0x7f || (found > 0x7f && isLowerCase(wanted | 0x20));
  if (!mayLookAlike || typeof literal.value !== 'string') return scan.miss(scan.position, leaf);
  return scan.miss(scan.position, wordingOfDifference(leaf, index, found));
}

function wordingOfDifference(leaf: NodeOf<'literal'>, index: number, found: number): Expected {
  return () => ({ expected: describeNode(leaf), remedy: describeDifference(leaf.detail, index, found) });
}

/** Whether the input from `start` agrees with a literal as far as both go before `end`. */
export function agreesWith(literal: Literal, bytes: Uint8Array, start: number, end: number): boolean {
  const wanted = literal.bytes;
  const length = Math.min(wanted.length, end - start);
  for (let index = 0; index < length; index++) {
    const byte = bytes[start + index];
    if (
      byte !== wanted[index] &&
      !(literal.ignoreCase && isLowerCase(wanted[index]) && (byte | 0x20) === wanted[index])
    ) {
      return false;
    }
  }
  return true;
}

export function isLowerCase(byte: number): boolean {
  return byte >= 0x61 && byte <= 0x7a;
}

function matchRun(leaf: NodeOf<'run'>, scan: Scan, bytes: Uint8Array, origin: number): Step {
  const { set, min, max } = leaf.detail;
  const { table } = set;
  const start = origin + scan.position;
  const end = origin + scan.end;
  let position = start + scan.scanned;
  let count = scan.counted;
  let width = 0;
  for (; count < max; count++) {
    const entry = position < end ? table[bytes[position]] : -1;
    width = entry <= INSIDE ? entry : characterWidth(set, bytes, position, end, scan.closed);
    if (width <= OUTSIDE) break;
    position += width;
  }
  const isWaiting = width < 0 && !scan.closed;
  scan.scanned = isWaiting ? position - start : 0;
  scan.counted = isWaiting ? count : 0;
  if (isWaiting) return 'more';
  if (count >= min) return scan.succeed(position - origin, undefined);
  return width < 0 ? scan.runOut(leaf) : scan.miss(position - origin, leaf);
}
