// How much code a node takes, and how one that has too many parts for a function is cut up.
//
// V8 never optimizes a function of more than 60 KiB of bytecode, and such a one is slower than closures. The unit of
// weight is the code for a typical node: about 120 characters, or 50 bytes of bytecode.

import { keysOf } from '../../grammar/fields.ts';
import type { Node } from '../../grammar/node.ts';
import type { Wanted } from './writer.ts';

/** A heavier node is spread over several functions. */
export const HEAVIEST_WHOLE = 300;
/** Neighbouring parts of a wide node share a function up to this weight. */
const HEAVIEST_RUN = 200;
/** A heavy node with more parts than this is wide, since even a call for each might be too much. */
export const MOST_CALLS = 16;
export const MOST_UNROLLED_BYTES = 16;
/** An object with more fields is copied by a spread. */
const MOST_NAMED_KEYS = 400;
const KEYS_PER_UNIT = 4;

/** The weight of the node with all its parts. Above `HEAVIEST_WHOLE` it is only a lower bound. */
export function weightOf(node: Node, wanted: Wanted = true): number {
  if (node.size > HEAVIEST_WHOLE) return node.size;
  let weight = ownWeightOf(node, wanted);
  for (const [index, child] of node.children.entries())
    weight += weightOf(child, wantedOfChild(node, index, wanted));
  return weight;
}

export function ownWeightOf(node: Node, wanted: Wanted): number {
  const weight = node.kind === 'literal' ? 1 + Math.min(node.detail.bytes.length, MOST_UNROLLED_BYTES) : 1;
  if (typeof wanted === 'boolean' || leavesMerging(node)) return weight;
  const keyCount = (namedKeysOf(wanted.children[0])?.length ?? 0) + (namedKeysOf(node)?.length ?? 0);
  return weight + 1 + keyCount / KEYS_PER_UNIT;
}

function wantedOfChild(node: Node, index: number, wanted: Wanted): Wanted {
  if (node.kind === 'extend') return index === 0 || node;
  if (typeof wanted === 'boolean' || !leavesMerging(node)) return true;
  if (node.kind === 'seq') return index !== node.detail.pick || wanted;
  return (index === 0 && (node.kind === 'dispatch' || node.kind === 'sized')) || wanted;
}

/**
 * Whether a part of the tail of an `extend` leaves it to its own parts to add the fields of the head. Where options
 * have different fields, each builds the whole object, so that all its keys are known.
 */
export function leavesMerging(node: Node): boolean {
  const passesValueOn =
    node.kind === 'seq'
      ? node.detail.pick !== undefined
      : ['alt', 'dispatch', 'sized', 'bounded', 'label', 'cut'].includes(node.kind);
  return passesValueOn && keysOf(node) === undefined;
}

/** The keys of the node's values, if code that copies one is to name them. */
export function namedKeysOf(node: Node): readonly string[] | undefined {
  const keys = keysOf(node);
  return keys !== undefined && keys.length <= MOST_NAMED_KEYS ? keys : undefined;
}

export function isWide(node: Node, wanted: Wanted): boolean {
  return node.children.length > MOST_CALLS && weightOf(node, wanted) > HEAVIEST_WHOLE;
}

/** From `start` up to `end`, among the children of a node. */
export interface Run {
  readonly start: number;
  readonly end: number;
}

/** Cuts `whole` into at most `MOST_CALLS` runs. Each is light enough for a function, unless that would take more. */
export function runsOf({ children }: Node, whole: Run, wanted: Wanted): Run[] {
  const starts: number[] = [];
  let runWeight = Infinity;
  for (let index = whole.start; index < whole.end; index++) {
    const weight = weightOf(children[index], wanted);
    runWeight += weight;
    if (runWeight <= HEAVIEST_RUN) continue;
    starts.push(index);
    runWeight = weight;
  }
  const step = Math.ceil(starts.length / MOST_CALLS);
  return starts
    .filter((_, index) => index % step === 0)
    .map((start, index, kept) => ({ start, end: kept[index + 1] ?? whole.end }));
}
