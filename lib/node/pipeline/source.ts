import { isThenable } from '../../base/promises.ts';
import type { Plan } from '../../cursor/cursor.ts';
import type { Closing } from '../../cursor/outcome.ts';
import type { Abortable } from '../../cursor/scope.ts';
import { flow } from '../../flow/flow.ts';
import { type ChunkSource, chunkPlanOf } from '../../streams/chunk-source.ts';
import { nodeStreamPlan, type ReadMode } from '../../streams/node/reader.ts';
import { isNodeSource } from '../../streams/node/shapes.ts';
import { ownStreamOf } from '../../streams/own-stream.ts';
import { plan as flowPlan, planOf } from '../../streams/source.ts';
import { isWebReadable } from '../../streams/web/reader.ts';

/** A function reads its input by `read()`, since it may yet set an encoding or keep the rest. */
export function readModeBefore(next: unknown): ReadMode {
  return typeof next === 'function' ? 'read' : 'pipe';
}

export function sourcePlan(first: unknown, next: unknown, context: Abortable): Plan<unknown> {
  if (typeof first === 'function') return planOf(() => first(context));
  if (isThenable(first)) return planOf(async () => [await first]);
  if (isNodeSource(first))
    return nodeStreamPlan(first, ownStreamOf(Object(next)) ? 'pipe unless kept' : readModeBefore(next));
  // As `for await` does, Node's pipeline() awaits the promises in a plain iterable. So does `map`.
  if (typeof first === 'object' && Symbol.iterator in Object(first) && !ArrayBuffer.isView(first))
    return flow(first as Iterable<unknown> & object).map((value) => value)[flowPlan];
  const { readable } = Object(first);
  return chunkPlanOf(isWebReadable(readable) ? (readable as ChunkSource) : (first as ChunkSource));
}

/** For a connection that is both source and destination: its close is put into `postponed`, lest it cut off the answer. */
export function postponingClose(plan: Plan<unknown>, postponed: (() => Closing)[]): Plan<unknown> {
  return {
    canKeep: plan.canKeep,
    open(wake, keep) {
      const cursor = plan.open(wake, keep);
      return {
        poll: () => cursor.poll(),
        keep: cursor.keep?.bind(cursor),
        drain: cursor.drain?.bind(cursor),
        close(outcome) {
          postponed.push(() => cursor.close(outcome));
          return outcome;
        },
      };
    },
  };
}
