import type { Branch } from '../../grammar/node.ts';
import type { Miss } from './misses.ts';
import type { PathStep } from './path.ts';
import type { Limit } from './scan.ts';

/** A branch of the grammar that is waiting for one of its children. */
export class Frame {
  node: Branch;
  start = 0;
  /** Which child it is waiting for, or which stage it is at. */
  index = 0;
  /** The result so far. */
  values: unknown = undefined;
  /** A repetition's items so far, its bounds, and where its last item ended. */
  count = 0;
  min = 0;
  max = 0;
  mark = 0;
  /** What to restore when it goes back or is left. */
  itemsLeft = 0;
  furthest: Miss | undefined;
  blockEnd: number | undefined;
  limit: Limit | undefined;
  /** The path down to its child, as it was last asked for, and for which child that was. */
  path: PathStep | undefined;
  pathIndex: number | undefined;

  constructor(node: Branch) {
    this.node = node;
  }
}

// What a repetition's frame is waiting for.
export const COUNT = 0;
export const TERMINATOR = 1;
export const SEPARATOR = 2;
export const ITEM = 3;

/** Whether it is the frame of a `p.quoted` that has read its opening quote. */
export function isInQuotes({ node, index }: Frame): boolean {
  return index > 0 && node.inverse?.kind === 'quoted';
}
