import { describe, invalidArgument } from '../base/errors.ts';
import { type Awaitable, isThenable } from '../base/promises.ts';
import type { Plan } from '../cursor/cursor.ts';
import { asyncIterablePlan, iterablePlan } from '../cursor/iterables.ts';
import { alreadyUsed } from '../cursor/one-shot.ts';
import { deferredPlan, expandedPlan, SequencePlan } from '../cursor/sequence.ts';
import { nodeStreamPlan, wasReadWhole } from './node/reader.ts';
import { isNodeSource, type NodeSource } from './node/shapes.ts';
import { isWebReadable, type WebReadable, webStreamPlan } from './web/reader.ts';

/** Anything a flow can read: an iterable, a Node or Web stream, a Flow, or a function that makes one per run. */
export type Source<T> =
  AsyncIterable<T> | (Iterable<T> & object) | WebReadable<T> | (() => Awaitable<Source<T>>);

/** The key under which a Flow keeps its plan. */
export const plan: unique symbol = Symbol('chunkwise.plan');

const READ_WHOLE = /* @__PURE__ */ alreadyUsed(
  'The stream has been read to its end already. On a request, leave out any body parser before this',
);

function unreadStreamPlan<T>(stream: NodeSource): Plan<T> {
  const { open, canKeep } = nodeStreamPlan<T>(stream);
  return { canKeep, open: (wake, keep) => (wasReadWhole(stream) ? READ_WHOLE : open(wake, keep)) };
}

export function planOf<T>(source: Source<T>): Plan<T> {
  if (typeof source === 'function') return deferredPlan(() => planWhenMade(source()));
  if (typeof source === 'object' && source !== null) {
    if (Array.isArray(source)) return iterablePlan(source);
    if (plan in source) return source[plan] as Plan<T>;
    if (isNodeSource(source)) return unreadStreamPlan(source);
    if (isWebReadable(source)) return webStreamPlan(source as WebReadable<T>);
    if (Symbol.asyncIterator in source) return asyncIterablePlan(source);
    if (Symbol.iterator in source) return iterablePlan(source);
  }
  const remedy = isThenable(source) ? 'Await it first.' : 'For a single value, pass [value].';
  throw invalidArgument(`Expected an iterable or a stream, but got ${describe(source)}. ${remedy}`);
}

/** The plan of what a callback returned, which may be a promise. */
function planWhenMade<T>(made: Awaitable<Source<T>>): Awaitable<Plan<T>> {
  return isThenable(made) ? made.then(planOf) : planOf(made);
}

export function concatPlan<T>(parts: readonly Plan<T>[]): Plan<T> {
  return new SequencePlan({ kind: 'concat', parts });
}

export function flatMapPlan<T, U>(
  source: Plan<T>,
  expand: (value: T, index: number) => Awaitable<Source<U>>,
): Plan<U> {
  return expandedPlan(source, (value, index) => planWhenMade(expand(value, index)));
}

export function catchPlan<T>(source: Plan<T>, handler: (error: unknown) => Awaitable<Source<T>>): Plan<T> {
  return new SequencePlan({ kind: 'catch', source, recover: (error) => planOf(() => handler(error)) });
}
