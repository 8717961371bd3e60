// Sets of bytes that the output can go on with.

import { firstBytes } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';
import type { Start } from './parts.ts';

/** A longer prefix would hardly ever prove more. */
const LONGEST_PREFIX = 128;

export const EVERY_BYTE: Uint8Array = /* @__PURE__ */ new Uint8Array(256).fill(1);
export const ANYTHING: Start = { bytes: EVERY_BYTE, prefix: [], mayEnd: true };
export const END: Start = { bytes: /* @__PURE__ */ new Uint8Array(256), prefix: [], mayEnd: true };

export function tableOf(asciiCharacters: string): Uint8Array {
  const table = new Uint8Array(256);
  for (const character of asciiCharacters) table[character.charCodeAt(0)] = 1;
  return table;
}

export function areDisjoint(first: Uint8Array, second: Uint8Array): boolean {
  for (let byte = 0; byte < 256; byte++) if (first[byte] !== 0 && second[byte] !== 0) return false;
  return true;
}

export function isEnd(start: Start): boolean {
  return areDisjoint(start.bytes, EVERY_BYTE);
}

export function either(first: Start, second: Start): Start {
  const mayEnd = first.mayEnd || second.mayEnd;
  if (isEnd(first)) return { ...second, mayEnd };
  if (isEnd(second)) return { ...first, mayEnd };
  const bytes = first.bytes.slice();
  for (let byte = 0; byte < 256; byte++) bytes[byte] |= second.bytes[byte];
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
  const first = firstBytes(node);
  if (first !== undefined && areDisjoint(first, start.bytes)) return true;
  return (
    leadingLiteral(node)?.some(
      (byte, index) => index < start.prefix.length && byte !== start.prefix[index],
    ) ?? false
  );
}

function leadingLiteral(node: Node): Uint8Array | undefined {
  switch (node.kind) {
    case 'literal':
      return node.detail.ignoreCase ? undefined : node.detail.bytes;
    case 'seq': {
      const leader = node.children.find((child) => child.kind !== 'succeed');
      return leader && leadingLiteral(leader);
    }
    case 'label':
    case 'capture':
    case 'map':
    case 'filter':
    case 'extend':
      return leadingLiteral(node.children[0]);
    default:
      return undefined;
  }
}
