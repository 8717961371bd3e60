import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, checkArgument, checkOptions, oneOf } from '../../base/options.ts';
import type { Awaitable } from '../../base/promises.ts';
import { Queue } from '../../base/queue.ts';
import type { Plan } from '../../cursor/cursor.ts';
import { deferredPlan, expandedPlan } from '../../cursor/sequence.ts';
import { concatPlan, planOf, type Source } from '../../streams/source.ts';
import type { Pipe } from '../flow.ts';
import { tapPlan } from './callbacks.ts';
import { pipeOf } from './pipe-of.ts';

/** Options of `expand`. */
export interface ExpandOptions {
  /** Depth first, the default, keeps a source open for each level. Breadth first holds a level's values. */
  order?: 'depth-first' | 'breadth-first';
}

type Children<T> = (value: T) => Plan<T>;

function depthFirst<T>(level: Plan<T>, childrenOf: Children<T>): Plan<T> {
  return expandedPlan(level, (value) =>
    concatPlan([planOf([value]), depthFirst(childrenOf(value), childrenOf)]),
  );
}

function breadthFirst<T>(roots: Plan<T>, childrenOf: Children<T>): Plan<T> {
  const parents = new Queue<T>();
  const visit = (level: Plan<T>) => concatPlan([tapPlan(level, (value) => parents.push(value)), remainder]);
  const remainder: Plan<T> = deferredPlan(() =>
    parents.length === 0 ? planOf([]) : visit(childrenOf(parents.shift())),
  );
  return visit(roots);
}

/** Walks a tree: yields each value and, recursively, the values of the source that `children` makes of it. */
export function expand<T>(
  children: (value: T) => Awaitable<Source<T>>,
  options: ExpandOptions = {},
  ...extra: []
): Pipe<T, T> {
  checkNoMore('expand', extra);
  checkArgument('expand', 'children', children, aFunction);
  checkOptions('expand', options, { order: oneOf('depth-first', 'breadth-first') });
  const walk = options.order === 'breadth-first' ? breadthFirst : depthFirst;
  return pipeOf((input, wake) => walk(input, (value) => planOf(() => children(value))).open(wake));
}
