// The interpreter's handling of `shared` nodes, which `shareStarts` puts into the options of an `alt`.

import { type Binding, boundValue } from '../../grammar/bindings.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import type { Frame } from './frame.ts';
import type { Miss } from './misses.ts';
import type { Scan } from './scan.ts';

/** All that running a node has done to the scan. */
interface SharedResult {
  readonly start: number;
  readonly end: number;
  readonly matched: boolean;
  readonly value: unknown;
  readonly itemCount: number;
  readonly misses: Miss | undefined;
}

/** The child to run, or nothing if the outcome is known already and is now in the scan. */
export function enterShared(
  frame: Frame,
  node: NodeOf<'shared'>,
  scan: Scan,
  memos: Binding | undefined,
): Node | undefined {
  const memo = boundValue(memos, node.detail.scope) as (SharedResult | undefined)[];
  const known = memo[node.detail.slot];
  if (known?.start !== scan.position || known.itemCount > scan.itemsLeft) {
    frame.values = memo;
    scan.furthest = undefined;
    return node.children[0];
  }
  // Going back over these bytes was counted, but they are not read again.
  scan.rescansLeft += known.end - known.start;
  scan.itemsLeft -= known.itemCount;
  scan.matched = known.matched;
  scan.succeed(known.end, known.value);
  frame.index = 1;
  scan.merge(known.misses);
  return undefined;
}

export function leaveShared(frame: Frame, node: NodeOf<'shared'>, scan: Scan): undefined {
  const { position: end, matched, value, furthest: misses } = scan;
  const itemCount = scan.itemsLeft === frame.itemsLeft ? 0 : frame.itemsLeft - scan.itemsLeft;
  const memo = frame.values as (SharedResult | undefined)[];
  memo[node.detail.slot] ??= { start: frame.start, end, matched, value, itemCount, misses };
  frame.index = 1;
  scan.furthest = frame.furthest;
  scan.merge(misses);
}
