// Where in the grammar a failure happened. A path is made only when something fails, from the frames.

import type { Branch } from '../../grammar/node.ts';
import { type Frame, ITEM } from './frame.ts';
import { itemsOf, type List, prepend, splitCommon } from './list.ts';

/** The child at `index` of a sequence or an `alt`, or the item at `index` of a repetition. */
export interface PathStep {
  readonly node: Branch;
  readonly index: number;
  readonly outer: PathStep | undefined;
}

/** Outermost first. */
export type Path = List<PathStep>;

/** The index of what is no item of a repetition, and of several options at once. */
const NO_CHILD = -1;

/** Whether the misses inside the frame are noted apart from those before it, with paths that start there. */
function notesApart({ node, index }: Frame): boolean {
  return index === 0 && (node.kind === 'label' || node.kind === 'shared');
}

function childIndexOf({ node, index, count }: Frame): number {
  return node.kind !== 'repeat' ? index : index === ITEM ? count : NO_CHILD;
}

/** The path from the innermost frame that notes apart. Frames keep their part, so each step is made once. */
export function currentPath(frames: readonly Frame[], height: number): PathStep | undefined {
  let level = height;
  while (level > 0 && frames[level - 1].pathIndex !== childIndexOf(frames[level - 1])) level--;
  let path = level > 0 ? frames[level - 1].path : undefined;
  for (; level < height; level++) {
    const frame = frames[level];
    const { node } = frame;
    const index = childIndexOf(frame);
    if (node.kind === 'seq' || node.kind === 'alt' || node.kind === 'repeat')
      path = { node, index, outer: path };
    else if (notesApart(frame)) path = undefined;
    frame.path = path;
    frame.pathIndex = index;
  }
  return path;
}

/** The way down to `innermost`, and from there along `rest`. */
export function pathThrough(innermost: PathStep | undefined, rest: Path): Path {
  let path = rest;
  for (let step = innermost; step !== undefined; step = step.outer) path = { first: step, rest: path };
  return path;
}

/** The field or the index of the value that a step leads to. A part that is dropped or passed on has none. */
function keyOf({ node, index }: Omit<PathStep, 'outer'>): string | number | undefined {
  if (node.inverse?.kind === 'internal') return undefined;
  if (node.kind === 'repeat') return index === NO_CHILD || node.detail.fold !== undefined ? undefined : index;
  if (node.kind !== 'seq' || node.detail.pick !== undefined) return undefined;
  return node.detail.keys === undefined ? index : node.detail.keys[index];
}

export function keyOfChild(frame: Frame): string | number | undefined {
  return keyOf({ node: frame.node, index: childIndexOf(frame) });
}

export function keysOf(path: Path): (string | number)[] {
  return itemsOf(path)
    .map(keyOf)
    .filter((key) => key !== undefined);
}

/**
 * The path for the misses at one position, given in order. Of the options of an `alt` none is more to blame, so it is
 * what they have in common. Any other earlier miss only ended something optional, and gives way to the later one.
 */
export function joinPaths(paths: readonly Path[]): Path {
  const options: Path[] = [];
  for (const path of paths) {
    while (options.length > 0 && joinOptions(options[options.length - 1], path) === undefined) options.pop();
    options.push(path);
  }
  return options.reduceRight((later, earlier) => joinOptions(earlier, later) ?? later);
}

/** If two paths part at the options of one `alt`: the way there, and then the keys that they still have in common. */
function joinOptions(earlier: Path, later: Path): Path {
  let [steps, one, other] = splitCommon(earlier, later, (a, b) => a.node === b.node && a.index === b.index);
  if (one === other || other?.first.node.kind !== 'alt' || other.first.node !== one?.first.node)
    return undefined;
  steps.push({ ...other.first, index: NO_CHILD });
  for (;;) {
    while (one !== other && one !== undefined && keyOf(one.first) === undefined) one = one.rest;
    while (one !== other && other !== undefined && keyOf(other.first) === undefined) other = other.rest;
    if (one === other) return prepend(steps, other);
    if (one === undefined || other === undefined || keyOf(one.first) !== keyOf(other.first))
      return prepend(steps, undefined);
    steps.push(other.first);
    one = one.rest;
    other = other.rest;
  }
}
