// The fields of the objects that `struct` and `extend` give.

import { setOwn } from '../base/records.ts';
import type { HeadScope, Node } from './node.ts';

const MOST_LEVELS = 12;

/** The value of a `struct` without fields. */
export const noFields = (): object => ({});

/** The keys of every value that `node` can give, where they are known and always the same. */
export function keysOf(node: Node, levels: number = MOST_LEVELS): readonly string[] | undefined {
  if (levels === 0) return undefined;
  const keysOfChild = (index: number) => keysOf(node.children[index], levels - 1);
  switch (node.kind) {
    case 'seq': {
      const { keys, pick } = node.detail;
      return pick === undefined ? keys?.filter((key) => key !== undefined) : keysOfChild(pick);
    }
    case 'extend': {
      const head = keysOfChild(0)?.filter((key) => !node.detail.derived.includes(key));
      const tail = head && keysOfChild(1);
      return tail && [...new Set([...head, ...tail])];
    }
    case 'sized':
      return keysOfChild(1);
    case 'filter':
    case 'label':
    case 'bounded':
    case 'cut':
    case 'lookahead':
      return keysOfChild(0);
    case 'map':
      return node.detail === noFields ? [] : undefined;
    case 'succeed':
      return node.detail === undefined ? [] : undefined;
    default:
      return undefined;
  }
}

/** The value of an `extend`. */
export function mergeFields({ derived }: HeadScope, head: unknown, tail: unknown): object {
  const kept = derived.length === 0 ? head : keptFields(head, derived);
  // V8 clones a leading spread, and then makes a new shape for each added field, which takes ten times as long.
  return { __proto__: Object.prototype, ...(kept as object), ...(tail as object) };
}

export function keptFields(head: unknown, leftOut: readonly string[]): object {
  const kept: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(head ?? {})) if (!leftOut.includes(key)) setOwn(kept, key, field);
  return kept;
}
