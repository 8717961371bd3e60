// Options that start alike, as in `alt(seq(term, '+', sum), term)`, would each parse their start again, which in a
// recursive grammar takes exponential time. So the engines run a copy of such an `alt`, whose common parts are `shared`.

import { byteString } from '../base/bytes.ts';
import { createNode, type Node, type NodeOf } from './node.ts';

/** A `lazy` may unfold without end, so only this many nodes at the very start of an option are looked into, */
const MOST_STEPS = 100;
/** and further on, only nodes of up to this size. */
const MOST_PARTS = 60;
const MOST_ALIASES = 4;
/** A node with no more parts than this, and a bound on what it reads, is quicker to run again than to remember. */
const SMALL_NODE = 8;

/** The `alt` to run in place of this one. It has the same values and errors. Ask only once every `lazy` is defined. */
export function shareStarts(alt: NodeOf<'alt'>): NodeOf<'alt'> {
  alt.sharing ??= alt.detail === undefined ? withSharedStarts(alt) : alt;
  return alt.sharing as NodeOf<'alt'>;
}

/** One node at one place, and the options that have it there. */
interface Part {
  readonly options: Set<number>;
  slot: number | undefined;
}

function withSharedStarts(alt: NodeOf<'alt'>): Node {
  if (alt.children.filter(isWorthSharing).length < 2) return alt;
  const parts = new Map<Node, Map<string, Part>>();
  const partAt = (node: Node, place: string): Part => {
    const target = targetOf(node);
    const places = parts.get(target) ?? new Map<string, Part>();
    const part = places.get(place) ?? { options: new Set(), slot: undefined };
    parts.set(target, places.set(place, part));
    return part;
  };

  let hasCommonPart = false;
  for (const [index, option] of alt.children.entries()) {
    const budget = { steps: MOST_STEPS };
    const count = (node: Node, place: string): Node => {
      if (partAt(node, place).options.add(index).size > 1) hasCommonPart = true;
      return withParts(node, place, budget, count);
    };
    if (isWorthSharing(option)) count(option, '');
  }
  if (!hasCommonPart) return alt;

  const scope = {};
  let slots = 0;
  const options = alt.children.map((option) => {
    const budget = { steps: MOST_STEPS };
    // Inside a shared node, only a part that still more options have needs a slot of its own.
    const share = (node: Node, place: string, optionsAround: number): Node => {
      const part = partAt(node, place);
      const sharers = Math.max(part.options.size, optionsAround);
      const copy = withParts(node, place, budget, (inner, at) => share(inner, at, sharers));
      if (sharers === optionsAround) return copy;
      part.slot ??= slots++;
      return createNode('shared', { scope, slot: part.slot }, [copy]);
    };
    return isWorthSharing(option) ? share(option, '', 1) : option;
  });
  return createNode('alt', scope, options);
}

function isWorthSharing(node: Node): boolean {
  return node.flat === undefined && (node.isOpenEnded || node.size > SMALL_NODE);
}

/** Each use of a rule may have a `lazy` of its own. */
function targetOf(node: Node): Node {
  let target = node;
  for (let aliases = 0; target.kind === 'lazy' && aliases < MOST_ALIASES; aliases++) target = target.detail();
  return target;
}

/**
 * The node, or a copy of it if `replace` changes one of its parts.
 *
 * A place spells out what the option has read before a node. Equal places make it likely, not certain, that two options
 * come to a node at the same position, so a `shared` node compares the positions. The parts leave out whatever changes
 * what a node means at a position: the inside of a block or a limit, and the tail of an `extend`.
 */
function withParts(
  node: Node,
  place: string,
  budget: { steps: number },
  replace: (part: Node, place: string) => Node,
): Node {
  const isInReach = place === '' ? budget.steps-- > 0 : node.kind !== 'lazy' && node.size <= MOST_PARTS;
  if (!isInReach || node.kind === 'bounded') return node;
  const parts = node.kind === 'lazy' ? [node.detail()] : node.children;
  let next = place;
  const replaced = parts.map((part, index) => {
    const isAtPlace = index === 0 || node.kind === 'seq' || node.kind === 'alt';
    const result = isAtPlace && isWorthSharing(part) ? replace(part, next) : part;
    if (node.kind === 'seq') next += spellingOf(part);
    return result;
  });
  if (replaced.every((part, index) => part === parts[index])) return node;
  if (node.kind === 'lazy') return createNode('lazy', () => replaced[0]);
  return createNode(node.kind, node.detail as never, replaced);
}

/** The literals of a node in order, with a mark for each other part. */
function spellingOf(node: Node): string {
  if (node.kind === 'literal') return byteString(node.detail.bytes);
  if (node.kind === 'lookahead' || node.kind === 'not' || node.kind === 'succeed') return '';
  const isTransparent = node.kind === 'seq' || node.kind === 'map' || node.kind === 'label';
  return isTransparent && node.size <= MOST_PARTS ? node.children.map(spellingOf).join('') : '\u0100';
}
