import { ignore, isThenable } from '../../base/promises.ts';
import type { Cursor, Plan } from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';
import type { Abortable } from '../../cursor/scope.ts';
import { flow } from '../../flow/flow.ts';
import { type ChunkSource, chunkPlanOf } from '../../streams/chunk-source.ts';
import { resetWhenAnswered } from '../../streams/node/http2.ts';
import { stageOf } from '../../streams/node/shapes.ts';
import { plan as flowPlan, planOf } from '../../streams/source.ts';
import { isWebReadable } from '../../streams/web/reader.ts';
import { isPipeable, isPiped, pipedPlan } from './piped-stream.ts';

function planOfFirst(first: unknown, next: unknown, context: Abortable): Plan<unknown> {
  if (typeof first === 'function') return planOf(() => first(context));
  if (isThenable(first)) return planOf(async () => [await first]);
  if (isPiped(first, next)) return pipedPlan(first, stageOf(Object(next)) !== undefined);
  // As `for await` does, Node's pipeline() awaits the promises in a plain iterable. So does `map`.
  if (typeof first === 'object' && Symbol.iterator in Object(first) && !ArrayBuffer.isView(first))
    return flow(first as Iterable<unknown> & object).map((value) => value)[flowPlan];
  const { readable } = Object(first);
  return chunkPlanOf(isWebReadable(readable) ? (readable as ChunkSource) : (first as ChunkSource));
}

/** The source of a pipeline. Where it shares a connection with an answer, closing it must not cut that off. */
export class FirstStage {
  readonly plan: Plan<unknown>;
  readonly #stream: unknown;
  #postponed: (() => Closing) | undefined;

  constructor(stages: readonly unknown[], context: Abortable) {
    const [first, next] = stages;
    const last = stages.at(-1);
    const plan = planOfFirst(first, next, context);
    const isAnswered = first === last || Object(last).req === first;
    this.#stream = first;
    this.plan = {
      canKeep: plan.canKeep,
      open: (wake, keep) => {
        const cursor = plan.open(wake, keep);
        // As under Node's pipeline(), an error of the stream after its end is not uncaught.
        if (isPipeable(first) && !keep) first.on('error', ignore);
        return {
          poll: () => cursor.poll(),
          keep: cursor.keep?.bind(cursor),
          drain: cursor.drain?.bind(cursor),
          close: (outcome) => {
            if (!isAnswered) return this.#close(cursor, outcome);
            if (this.#postponed === undefined && outcome.reason !== 'end') resetWhenAnswered(first as object);
            this.#postponed ??= () => this.#close(cursor, outcome);
            return outcome;
          },
        };
      },
    };
  }

  /** To be called once the destination is done. */
  async release(): Promise<void> {
    await this.#postponed?.();
  }

  #close(cursor: Cursor<unknown>, outcome: Outcome): Closing {
    const request = Object(this.#stream);
    // As in Node's pipeline(), a server's request lets go of its socket, so that the failure can still be answered.
    if (
      outcome.reason === 'error' &&
      typeof request.method === 'string' &&
      'httpVersion' in request &&
      !request.stream
    ) {
      request.socket = null;
    }
    return cursor.close(outcome);
  }
}
