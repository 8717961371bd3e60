// Where in the grammar a failure happened. A path is made only when something fails, from the frames.

import type { Branch } from '../../grammar/node.ts';
import { type Frame, ITEM } from './frame.ts';

/** The child at `index` of a sequence or an `alt`, or the item at `index` of a repetition. */
export interface PathStep {
  readonly node: Branch;
  readonly index: number;
  readonly outer: PathStep | undefined;
}

/** Outermost first. */
export type Path = readonly PathStep[];

/** The index of what is no item of a repetition, and of several options at once. */
const NO_CHILD = -1;

/** Whether the misses inside the frame are noted apart from those before it, with paths that start there. */
export function notesApart({ node, index }: Frame): boolean {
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

export function stepsOf(innermost: PathStep | undefined): Path {
  const steps: PathStep[] = [];
  for (let step = innermost; step !== undefined; step = step.outer) steps.push(step);
  return steps.reverse();
}

/** The field or the index of the value that a step leads to. A part that is dropped or passed on has none. */
function keyOf({ node, index }: Omit<PathStep, 'outer'>): string | number | undefined {
  if (node.kind === 'repeat') return index === NO_CHILD || node.detail.fold !== undefined ? undefined : index;
  if (node.kind !== 'seq' || node.detail.pick !== undefined) return undefined;
  return node.detail.keys === undefined ? index : node.detail.keys[index];
}

export function keyOfChild(frame: Frame): string | number | undefined {
  return keyOf({ node: frame.node, index: childIndexOf(frame) });
}

export function keysOf(steps: Path): (string | number)[] {
  return steps.map(keyOf).filter((key) => key !== undefined);
}

/**
 * The path for the misses at one position, given in order. Of the options of an `alt` none is more to blame, so it is
 * what they have in common. Any other earlier miss only ended something optional, and gives way to the later one.
 */
export function joinPaths(paths: readonly Path[]): Path {
  const options: Path[] = [];
  for (const path of paths) {
    while (options.length > 0 && choiceBetween(options[options.length - 1], path) < 0) options.pop();
    options.push(path);
  }
  return options.reduceRight((later, earlier) => {
    const fork = choiceBetween(earlier, later);
    if (fork < 0) return later;
    const keys = keysOf(earlier.slice(fork));
    const keyed = later.slice(fork).filter((step) => keyOf(step) !== undefined);
    const common = commonStart(keyed, (step, at) => keyOf(step) === keys[at]);
    return later.slice(0, fork).concat({ ...later[fork], index: NO_CHILD }, common);
  });
}

/** The index of the step at which two paths take different options of one `alt`, or -1 if they part otherwise. */
function choiceBetween(earlier: Path, later: Path): number {
  const fork = later.findIndex(
    ({ node, index }, at) => node !== earlier[at]?.node || index !== earlier[at].index,
  );
  return fork >= 0 && later[fork].node.kind === 'alt' && later[fork].node === earlier[fork]?.node ? fork : -1;
}

export function commonStart<T>(
  items: readonly T[],
  isCommon: (item: T, index: number) => boolean,
): readonly T[] {
  const differing = items.findIndex((item, index) => !isCommon(item, index));
  return differing < 0 ? items : items.slice(0, differing);
}
