// A generator or a `chain` builds the same few parsers for every record. One that is reused is also prepared once.

import { createNode, type Node } from '../grammar/node.ts';

const MOST_RECENT_NODES = 8;
const MOST_REMEMBERED = 256;
const LONGEST_REMEMBERED = 12;

/** Remembers what `make` gives for short texts. A longer one may be a slice that keeps a whole chunk alive. */
export function remembering<T>(make: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (text.length > LONGEST_REMEMBERED) return make(text);
    let made = known.get(text);
    if (made === undefined) {
      if (known.size === MOST_REMEMBERED) known.clear();
      made = make(text);
      known.set(text, made);
    }
    return made;
  };
}

const recentNodes: Node[] = [];

/**
 * As `createNode`, but the same node for the same parts. Only parts that have run before count: a new one is not
 * likely to come again, and may hold a value that must not be kept alive.
 */
export const recentNode: typeof createNode = (kind, detail, children = []) => {
  if (children.some((child) => child.evaluator === undefined)) return createNode(kind, detail, children);
  for (const node of recentNodes) {
    if (node.kind === kind && node.detail === detail && areSame(node.children, children)) return node;
  }
  const node = createNode(kind, detail, children);
  if (recentNodes.unshift(node) > MOST_RECENT_NODES) recentNodes.pop();
  return node;
};

export function areSame(first: readonly unknown[], second: readonly unknown[]): boolean {
  if (first.length !== second.length) return false;
  for (let index = 0; index < first.length; index++) if (first[index] !== second[index]) return false;
  return true;
}
