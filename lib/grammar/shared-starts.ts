// Options that start alike, as in `alt(seq(term, '+', sum), term)`, would each parse their start again, which in a
// recursive grammar takes exponential time. So the engines run a copy of such an `alt`, whose common parts are `shared`.

import { byteString } from '../base/bytes.ts';
import { firstBytes } from './analysis.ts';
import { createNode, type Node, type NodeOf } from './node.ts';

/** A `lazy` may unfold without end, so only this many nodes at the very start of an option are looked into, */
const MOST_STEPS = 100;
/** and further on, only nodes of up to this size. */
const MOST_PARTS = 60;
const MOST_ALIASES = 4;
/** In a spelling, any part but a literal. No byte is this character. */
const NO_LITERAL = '\u0100';
const SMALL_NODE = 24;
const NO_RIVALS: ReadonlySet<Node> = /* @__PURE__ */ new Set();
/** The kinds that match if their part does. */
const ENDS_WITH_PART = ['alt', 'map', 'label', 'lazy', 'capture', 'cut', 'shared'];

/** The `alt` to run in place of this one. It has the same values and errors. Ask only once every `lazy` is defined. */
export function shareStarts(alt: NodeOf<'alt'>): NodeOf<'alt'> {
  alt.sharing ??= alt.detail === undefined ? withSharedStarts(alt) : alt;
  return alt.sharing as NodeOf<'alt'>;
}

/** Where a node is in its option. */
interface Place {
  /**
   * What the option has read before it. Equal spellings make it likely, not certain, that two options come to a node
   * at the same position, so a `shared` node compares the positions.
   */
  readonly spelling: string;
  /** Whether the option has matched once the node has. */
  readonly isLast: boolean;
}

const START: Place = { spelling: '', isLast: true };

/** One node at one place, and the options that have it there. */
interface Part {
  readonly options: Set<number>;
  slot: number | undefined;
}

function withSharedStarts(alt: NodeOf<'alt'>): Node {
  const rivals = rivalsAmong(alt.children.filter(isWorthSharing));
  if (rivals.size === 0) return alt;
  const parts = new Map<Node, Map<string, Part>>();
  const partAt = (node: Node, { spelling }: Place): Part => {
    const target = targetOf(node);
    const places = parts.get(target) ?? new Map<string, Part>();
    const part = places.get(spelling) ?? { options: new Set(), slot: undefined };
    parts.set(target, places.set(spelling, part));
    return part;
  };

  let hasCommonPart = false;
  for (const [index, option] of alt.children.entries()) {
    const budget = { steps: MOST_STEPS };
    const count = (node: Node, place: Place): Node => {
      if (partAt(node, place).options.add(index).size > 1) hasCommonPart = true;
      return withParts(node, place, budget, count);
    };
    if (rivals.has(option)) count(option, START);
  }
  if (!hasCommonPart) return alt;

  const scope = {};
  let slots = 0;
  const options = alt.children.map((option) => {
    const budget = { steps: MOST_STEPS };
    // Inside a shared node, only a part that still more options have needs a slot of its own.
    const share = (node: Node, place: Place, optionsAround: number): Node => {
      const part = partAt(node, place);
      const sharers = Math.max(part.options.size, optionsAround);
      const copy = withParts(node, place, budget, (inner, at) => share(inner, at, sharers));
      if (sharers === optionsAround) return copy;
      part.slot ??= slots++;
      return createNode('shared', { scope, slot: part.slot }, [copy]);
    };
    return rivals.has(option) ? share(option, START, 1) : option;
  });
  return createNode('alt', scope, options);
}

/** The options that may begin with the same byte as another. Most are told apart by a literal, which is quick to see. */
function rivalsAmong(options: readonly Node[]): ReadonlySet<Node> {
  if (options.length < 2) return NO_RIVALS;
  const starts = new Set(options.map(leadingByteOf));
  if (starts.size === options.length && !starts.has(undefined)) return NO_RIVALS;
  const tables = options.map(firstBytes).filter((table) => table !== undefined);
  if (tables.length < options.length) return new Set(options);
  const takers = new Uint32Array(256);
  for (const table of tables) for (let byte = 0; byte < 256; byte++) takers[byte] += table[byte];
  return new Set(
    options.filter((_, index) => tables[index].some((takes, byte) => takes === 1 && takers[byte] > 1)),
  );
}

function leadingByteOf(node: Node): number | undefined {
  let first = node;
  while (first.kind === 'seq' || first.kind === 'map' || first.kind === 'label') first = first.children[0];
  return first.kind === 'literal' ? first.detail.bytes[0] : undefined;
}

/** A small node such as `p.integer` is quicker to run again than to remember. */
function isWorthSharing(node: Node): boolean {
  return node.size > SMALL_NODE || (node.isOpenEnded && mayBeSlow(node));
}

function mayBeSlow({ kind, children }: Node): boolean {
  return (
    kind === 'lazy' || kind === 'chain' || kind === 'repeat' || kind === 'map' || children.some(mayBeSlow)
  );
}

/** Each use of a rule may have a `lazy` of its own. */
function targetOf(node: Node): Node {
  let target = node;
  for (let aliases = 0; target.kind === 'lazy' && aliases < MOST_ALIASES; aliases++) target = target.detail();
  return target;
}

/**
 * The node, or a copy of it if `replace` changes one of its parts. The parts leave out whatever changes what a node
 * means at a position: the inside of a block or a limit, and the tail of an `extend`.
 */
function withParts(
  node: Node,
  place: Place,
  budget: { steps: number },
  replace: (part: Node, place: Place) => Node,
): Node {
  let { spelling } = place;
  const isInReach = spelling === '' ? budget.steps-- > 0 : node.kind !== 'lazy' && node.size <= MOST_PARTS;
  if (!isInReach || node.kind === 'bounded') return node;
  // A callback that sorts its argument in place would spoil it for the next option. Only recursion is worth that risk.
  if (showsValueEarly(node, place) && !isRecursive(node)) return node;
  const parts = node.kind === 'lazy' ? [node.detail()] : node.children;
  const replaced = parts.map((part, index) => {
    if (index > 0 && node.kind !== 'seq' && node.kind !== 'alt') return part;
    const isLast =
      place.isLast && (node.kind === 'seq' ? index === parts.length - 1 : ENDS_WITH_PART.includes(node.kind));
    const result = isWorthSharing(part) ? replace(part, { spelling, isLast }) : part;
    if (node.kind === 'seq') spelling += spellingOf(part);
    return result;
  });
  if (replaced.every((part, index) => part === parts[index])) return node;
  if (node.kind === 'lazy') return createNode('lazy', () => replaced[0]);
  return createNode(node.kind, node.detail as never, replaced, node.inverse);
}

/** Whether it gives the value of its part to a callback, after which its option may yet fail. */
function showsValueEarly(node: Node, { isLast }: Place): boolean {
  if (node.kind === 'repeat') return node.detail.fold !== undefined;
  return node.kind === 'chain' || (node.kind === 'map' && !isLast);
}

function isRecursive(node: Node): boolean {
  return (
    node.kind === 'lazy' || (node.isOpenEnded && (node.size > MOST_PARTS || node.children.some(isRecursive)))
  );
}

/** The literals of a node in order, with a mark for each other part. */
function spellingOf(node: Node): string {
  if (node.kind === 'literal') return byteString(node.detail.bytes);
  if (node.kind === 'lookahead' || node.kind === 'not' || node.kind === 'succeed') return '';
  const isTransparent = node.kind === 'seq' || node.kind === 'map' || node.kind === 'label';
  return isTransparent && node.size <= MOST_PARTS ? node.children.map(spellingOf).join('') : NO_LITERAL;
}
