// The branches that say for themselves what was expected, in place of the misses inside them.

import { synchronous } from '../../base/synchronous.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import type { Frame } from './frame.ts';
import { CONFINED, ENDED, type Expected, REFUSED } from './misses.ts';
import type { Scan } from './scan.ts';
import { describeNode, describeOutOfRange, describeTags, readsBinary, sourceOfTag } from './wording.ts';

export function leaveNot(frame: Frame, node: NodeOf<'not'>, scan: Scan): undefined {
  if (scan.matched)
    return reject(frame, scan, () => ({ expected: `anything but ${describeNode(node.children[0])}` }));
  scan.furthest = frame.furthest;
  scan.rewind(node, frame.start, frame.itemsLeft);
  scan.value = undefined;
  scan.matched = true;
}

/** The case for the tag that was read. */
export function chooseCase(frame: Frame, node: NodeOf<'dispatch'>, scan: Scan): Node | undefined {
  const { cases, otherwise } = node.detail;
  const index = cases.get(scan.value) ?? otherwise;
  if (index !== undefined) return node.children[index];
  const { value, frames, height } = scan;
  const source = sourceOfTag(node.children[0], frames, height);
  return reject(frame, scan, () => describeTags(node, value, readsBinary(source)));
}

export function applyFilter(frame: Frame, node: NodeOf<'filter'>, scan: Scan): undefined {
  const { test, message, cause, range } = node.detail;
  const { value } = scan;
  if (synchronous('filter: the test', test(value))) return;
  if (range !== undefined)
    return reject(frame, scan, () => describeOutOfRange(node.children[0], range, value));
  const wording = () => ({
    expected: message(value),
    ...(cause && { cause: cause(value) }),
  });
  reject(frame, scan, wording, REFUSED);
}

/** Only the end of the input, of a block or of a record keeps a quote from closing, and may be far from the mistake. */
export function missClosingQuote({ node, start }: Frame, scan: Scan): void {
  scan.runOut(() => ({ expected: describeNode(node.children[0]), opening: start }));
}

/** Merges the misses inside a label with those before it, under its name where they tell no more than that. */
export function leaveLabel(frame: Frame, node: NodeOf<'label'>, scan: Scan): undefined {
  const { name, atomic } = node.detail;
  const inner = scan.furthest;
  scan.furthest = frame.furthest;
  if (inner === undefined || (atomic && scan.matched && inner.position <= scan.position)) return;
  frame.index = 1;
  const cutShort = inner.kinds & ENDED || inner.kinds & CONFINED;
  if (!atomic && inner.position === frame.start && (inner.kinds & REFUSED) === 0) {
    const renamed = {
      ...inner,
      expected: name,
      kind: cutShort,
      kinds: cutShort,
      path: undefined,
      earlier: undefined,
    };
    scan.merge(renamed, name);
  } else if (!atomic) scan.merge(inner, name);
  else if (cutShort === ENDED) scan.miss(inner.position, name, ENDED);
  else if (!scan.matched) scan.miss(frame.start, name);
}

/** Fails at the start of something that matched, so what it failed to match inside is beside the point. */
function reject(frame: Frame, scan: Scan, expected: Expected, kind?: number): undefined {
  scan.furthest = frame.furthest;
  scan.miss(frame.start, expected, kind);
  scan.matched = false;
}
