// The interpreter's handling of `many` and its kin. As there, a function returns the child to run next, if any.

import type { Node, NodeOf } from '../../grammar/node.ts';
import type { Fault } from '../parse-error.ts';
import { COUNT, type Frame, ITEM, SEPARATOR, TERMINATOR } from './frame.ts';
import type { Scan, Tape } from './scan.ts';

export const NO_PROGRESS: Fault = {
  code: 'NO_PROGRESS',
  reason: 'A repeated parser matched without consuming anything',
  remedy: 'Make it need some input, for example with { min: 1 }',
};

export function enterRepetition(
  frame: Frame,
  node: NodeOf<'repeat'>,
  scan: Scan,
  tape: Tape,
): Node | undefined {
  const { count, min, max } = node.detail;
  frame.index = COUNT;
  frame.min = min;
  frame.max = max;
  scan.matched = true;
  return count ?? proceedRepetition(frame, node, scan, tape);
}

export function proceedRepetition(
  frame: Frame,
  node: NodeOf<'repeat'>,
  scan: Scan,
  tape: Tape,
): Node | undefined {
  const { separator, terminator } = node.detail;
  const item = node.children[0];
  for (;;) {
    const stage = frame.index;
    if (stage === COUNT) {
      if (!scan.matched || !start(frame, node, scan)) return undefined;
    } else if (!scan.matched) {
      const tried = stage === TERMINATOR ? terminator : stage === ITEM && item.isOpenEnded ? item : separator;
      if (!scan.rewind(tried ?? item, frame.mark, frame.itemsLeft)) return undefined;
      if (stage !== TERMINATOR)
        return stop(frame, scan, terminator === undefined && frame.count >= frame.min);
    } else if (stage === TERMINATOR) {
      return stop(frame, scan, true);
    } else if (stage === ITEM) {
      // Only the first item of a separated list may be empty: the separator makes progress for the others.
      if (scan.position === frame.mark && (separator === undefined || frame.count > 0))
        return scan.halt(NO_PROGRESS);
      if (!add(frame, node, scan)) return undefined;
    }

    if (stage === COUNT || stage === ITEM) {
      if (frame.count === frame.max) return stop(frame, scan, true);
      frame.mark = scan.position;
      frame.itemsLeft = scan.itemsLeft;
      const before = terminator ?? (frame.count > 0 ? separator : undefined);
      frame.index = terminator === undefined ? SEPARATOR : TERMINATOR;
      if (before !== undefined) return before;
    }

    frame.index = ITEM;
    scan.grantRescans(scan.position);
    const step = tape.shortcut(item, scan);
    if (step === undefined) return item;
    scan.matched = step === 'matched';
  }
}

function start(frame: Frame, node: NodeOf<'repeat'>, scan: Scan): boolean {
  const { count, fold } = node.detail;
  if (count !== undefined) {
    frame.min = frame.max = scan.value as number;
    // Each item takes at least one unit.
    if (scan.refuses(frame.max) || (fold === undefined && scan.refusesItems(frame.max))) return false;
  }
  frame.count = 0;
  frame.values = fold === undefined ? [] : fold.initial();
  return true;
}

function add(frame: Frame, node: NodeOf<'repeat'>, scan: Scan): boolean {
  const { fold } = node.detail;
  if (fold === undefined) {
    if (scan.refusesItems(1)) return false;
    scan.itemsLeft--;
    (frame.values as unknown[]).push(scan.value);
  } else {
    frame.values = fold.step(frame.values, scan.value);
  }
  frame.count++;
  return true;
}

function stop(frame: Frame, scan: Scan, matched: boolean): undefined {
  scan.matched = matched;
  scan.value = frame.values;
}
