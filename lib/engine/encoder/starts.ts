// Sets of bytes that the output can go on with.

import { firstBytes } from '../../grammar/analysis.ts';
import type { Node, NumberRange } from '../../grammar/node.ts';
import type { Start } from './parts.ts';

/** A longer prefix would hardly ever prove more. */
const LONGEST_PREFIX = 128;

export const EVERY_BYTE: Uint8Array = /* @__PURE__ */ new Uint8Array(256).fill(1);
export const ANYTHING: Start = { bytes: EVERY_BYTE, prefix: [], mayEnd: true };
export const END: Start = { bytes: /* @__PURE__ */ new Uint8Array(256), prefix: [], mayEnd: true };

/** Not even the end can come. */
export const NEVER: Start = { ...END, mayEnd: false };

export function tableOf(asciiCharacters: string): Uint8Array {
  const table = new Uint8Array(256);
  for (const character of asciiCharacters) table[character.charCodeAt(0)] = 1;
  return table;
}

export function areDisjoint(first: Uint8Array, second: Uint8Array): boolean {
  for (let byte = 0; byte < 256; byte++) if (first[byte] !== 0 && second[byte] !== 0) return false;
  return true;
}

export function unionOfTables(first: Uint8Array, second: Uint8Array): Uint8Array {
  const table = first.slice();
  for (let byte = 0; byte < 256; byte++) table[byte] |= second[byte];
  return table;
}

export function isEnd(start: Start): boolean {
  return areDisjoint(start.bytes, EVERY_BYTE);
}

export function either(first: Start, second: Start): Start {
  const mayEnd = first.mayEnd || second.mayEnd;
  if (isEnd(first)) return { ...second, mayEnd };
  if (isEnd(second)) return { ...first, mayEnd };
  const bytes = unionOfTables(first.bytes, second.bytes);
  const differing = first.prefix.findIndex((byte, index) => byte !== second.prefix[index]);
  return { bytes, prefix: differing < 0 ? first.prefix : first.prefix.slice(0, differing), mayEnd };
}

export function literalBefore(literal: Uint8Array, next: Start): Start {
  if (literal.length === 0) return next;
  const bytes = new Uint8Array(256);
  bytes[literal[0]] = 1;
  const prefix = [...literal.subarray(0, LONGEST_PREFIX), ...(next.mayEnd ? [] : next.prefix)];
  return { bytes, prefix: prefix.slice(0, LONGEST_PREFIX), mayEnd: false };
}

export function nonEmpty(start: Start): Start {
  return { ...start, mayEnd: false };
}

/** Whether the reader of `node` is sure to fail there, and to do nothing else. */
export function failsAt(node: Node, start: Start): boolean {
  const first = possibleFirstBytes(node);
  if (first !== undefined && areDisjoint(first, start.bytes)) return true;
  const leader = leaderOf(node);
  if (leader.kind !== 'literal' || leader.detail.ignoreCase) return false;
  return leader.detail.bytes.some(
    (byte, index) => index < start.prefix.length && byte !== start.prefix[index],
  );
}

/** As `firstBytes`, and also for a range of a big-endian integer, which fails only once all its bytes have come. */
export function possibleFirstBytes(node: Node): Uint8Array | undefined {
  const leader = leaderOf(node);
  const range = leader.kind === 'filter' ? leader.detail.range : undefined;
  return firstBytes(node) ?? (range && highestBytes(leader.children[0], range));
}

function highestBytes({ inverse }: Node, { min, max }: NumberRange): Uint8Array | undefined {
  if (inverse?.kind !== 'fixed width' || inverse.type === 'float' || inverse.isLittleEndian) return undefined;
  const unit = 2 ** (8 * (inverse.width - 1));
  return new Uint8Array(256).map((_, byte) => {
    const least = unit * (inverse.type === 'signed' && byte >= 0x80 ? byte - 256 : byte);
    return Number(least <= max && least + unit > min);
  });
}

export function areSameStarts(first: Start, second: Start): boolean {
  return (
    first.mayEnd === second.mayEnd &&
    first.prefix.length === second.prefix.length &&
    first.bytes.every((entry, byte) => (entry === 0) === (second.bytes[byte] === 0))
  );
}

/** The node that reads the first byte of `node`, and without which that fails. */
function leaderOf(node: Node): Node {
  switch (node.kind) {
    case 'seq': {
      const leader = node.children.find((child) => child.kind !== 'succeed');
      return leader === undefined ? node : leaderOf(leader);
    }
    case 'filter':
      return node.detail.range === undefined ? leaderOf(node.children[0]) : node;
    case 'label':
    case 'capture':
    case 'map':
    case 'extend':
      return leaderOf(node.children[0]);
    default:
      return node;
  }
}
