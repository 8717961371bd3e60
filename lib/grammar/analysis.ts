// What can be known of a grammar without running it. A `lazy` may unfold without end, so every walk has a budget.

import { CARRIAGE_RETURN, LINE_ENDS, LINE_FEED } from '../base/ascii.ts';
import { byteString } from '../base/bytes.ts';
import { isValidUtf8 } from '../base/utf8.ts';
import type { Node } from './node.ts';
import { isInRange, valueOfByte } from './ranges.ts';

const MOST_STEPS = 2000;
const MOST_DEPTH = 60;

/** A search asks again for each run, which may be one line. */
const knownOpenings = /* @__PURE__ */ new WeakMap<Node, Opening | undefined>();

/** Whether the grammar spells out a line end, so that its errors should give a line and a column. */
export function mentionsLineEnd(root: Node): boolean {
  root.hasLineEnd ??= root.flat === undefined ? someNode(root, spellsLineEnd) : spellsLineEnd(root.flat);
  return root.hasLineEnd;
}

/** The line ends that the last part of a match spells out. None if that part may also be a payload of raw bytes. */
export function closingLineEnds(root: Node): string[] {
  const spelled = new Set<string | undefined>();
  const reached = new Set([root]);
  for (const node of reached) {
    if (node.kind === 'skip' || node.kind === 'rest' || node.kind === 'chain') return [];
    if (node.kind === 'literal' && spellsLineEnd(node))
      spelled.add(LINE_ENDS.find((lineEnd) => byteString(node.detail.bytes).endsWith(lineEnd)));
    if (node.kind === 'lazy' && reached.size < MOST_STEPS) reached.add(node.detail());
    for (const part of lastParts(node)) reached.add(part);
  }
  return LINE_ENDS.filter((lineEnd) => spelled.has(lineEnd));
}

/** The nodes with which a match of `node` can end. */
function lastParts({ kind, children }: Node): readonly Node[] {
  const parts = (kind === 'dispatch' ? children.slice(1) : children).filter((part) => !readsNothing(part));
  return kind === 'seq' || kind === 'extend' || kind === 'sized' ? parts.slice(-1) : parts;
}

function readsNothing(node: Node): boolean {
  if (node.kind === 'literal') return node.detail.bytes.length === 0;
  return ['succeed', 'end', 'earlier', 'lookahead', 'not'].includes(node.kind);
}

/** Whether the node can depend on input that it leaves unread. */
export function looksAhead(root: Node): boolean {
  return someNode(root, ({ kind }) => kind === 'lookahead' || kind === 'not' || kind === 'until');
}

/** Whether `root` or a node within it passes `test`. */
export function someNode(root: Node, test: (node: Node) => boolean, unfoldsLazy = true): boolean {
  const reached = new Set([root]);
  for (const node of reached) {
    if (test(node)) return true;
    for (const child of node.children) reached.add(child);
    if (node.kind === 'lazy' && unfoldsLazy && reached.size < MOST_STEPS) reached.add(node.detail());
  }
  return false;
}

/** A binary signature may hold one too, as PNG's does, but is no text. */
function spellsLineEnd(node: Node): boolean {
  if (node.kind !== 'literal' && node.kind !== 'until') return false;
  const { bytes } = node.detail;
  const hasLineEnd = bytes.includes(LINE_FEED) || bytes.includes(CARRIAGE_RETURN);
  return hasLineEnd && isValidUtf8(bytes);
}

/**
 * A table of the bytes that a match can begin with. At any other byte the node simply fails, without running
 * a callback or raising an error. Undefined if that is not known, or if the node can match nothing at all.
 */
export function firstBytes(root: Node): Uint8Array | undefined {
  return openingOf(root)?.bytes;
}

/** The `firstBytes` of a node, and what the interpreter counts as the node fails at another byte. */
export interface Opening {
  readonly bytes: Uint8Array;
  /** At most so many, if going back over the node itself counts. A range reads its byte before it refuses it. */
  readonly rescans: number;
  readonly entersLazy: boolean;
}

export function openingOf(root: Node): Opening | undefined {
  if (!knownOpenings.has(root)) knownOpenings.set(root, findOpening(root));
  return knownOpenings.get(root);
}

type Outcome = 'consumes' | 'maybe empty' | 'unknown';

function findOpening(root: Node): Opening | undefined {
  const table = new Uint8Array(256);
  let steps = 0;
  let rescans = 0;
  let entersLazy = false;

  const visit = (node: Node, depth: number, isCounted: boolean): Outcome => {
    if (++steps > MOST_STEPS || depth > MOST_DEPTH) return 'unknown';
    const visitPart = (part: Node, isPartCounted = isCounted) => visit(part, depth + 1, isPartCounted);
    const inner = () => visitPart(node.children[0]);
    const accepts = testOfByte(node);
    if (accepts !== undefined) {
      for (let byte = 0; byte < 256; byte++) if (accepts(byte)) table[byte] = 1;
      if (isCounted) rescans++;
      return 'consumes';
    }
    switch (node.kind) {
      case 'literal': {
        const { bytes, ignoreCase } = node.detail;
        if (bytes.length === 0) return 'maybe empty';
        table[bytes[0]] = 1;
        if (ignoreCase) table[bytes[0] & ~0x20] = 1;
        return 'consumes';
      }
      case 'run':
        for (const [byte, entry] of node.detail.set.table.entries()) table[byte] |= Math.min(entry, 1);
        return node.detail.min > 0 ? 'consumes' : 'maybe empty';
      case 'succeed':
        return 'maybe empty';
      case 'seq':
      case 'extend':
        for (const part of node.children) {
          const result = visitPart(part);
          if (result !== 'maybe empty') return result;
        }
        return 'maybe empty';
      case 'alt': {
        const results = node.children.map((option, index, { length }) =>
          visitPart(option, index === length - 1 ? isCounted : option.isOpenEnded),
        );
        return results.includes('unknown')
          ? 'unknown'
          : results.includes('maybe empty')
            ? 'maybe empty'
            : 'consumes';
      }
      case 'repeat': {
        const { min, count, terminator } = node.detail;
        if (count !== undefined) return visitPart(count) === 'consumes' ? 'consumes' : 'unknown';
        if (terminator !== undefined || visitPart(node.children[0], true) !== 'consumes') return 'unknown';
        return min > 0 ? 'consumes' : 'maybe empty';
      }
      case 'label':
      case 'shared':
        return inner();
      case 'bounded':
        return node.detail.maxBytes > 0 ? inner() : 'unknown';
      case 'filter':
      case 'capture':
      case 'map':
      case 'chain':
      case 'dispatch':
      case 'sized':
        return inner() === 'consumes' ? 'consumes' : 'unknown';
      case 'lazy':
        entersLazy = true;
        return visitPart(node.detail());
      default:
        return 'unknown';
    }
  };

  return visit(root, 0, true) === 'consumes' ? { bytes: table, rescans, entersLazy } : undefined;
}

/** For a node that reads one byte as a number, and fails at once at some: which it goes on with. */
function testOfByte(node: Node): ((byte: number) => boolean) | undefined {
  if (node.kind !== 'filter' && node.kind !== 'dispatch') return undefined;
  const numberOf = valueOfByte(node.children[0]);
  // On transcoded input the number is a byte of the source, which the window need not show.
  if (numberOf === undefined || node.children[0].flat?.kind !== 'skip') return undefined;
  if (node.kind === 'dispatch') {
    const { cases, otherwise } = node.detail;
    return otherwise === undefined ? (byte) => cases.has(numberOf(byte)) : undefined;
  }
  const { range } = node.detail;
  return range && ((byte) => isInRange(numberOf(byte), range));
}
