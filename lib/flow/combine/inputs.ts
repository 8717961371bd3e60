import { checkArgument, rule } from '../../base/options.ts';
import { type Cursor, type Plan, ResourceCursor, type Wake } from '../../cursor/cursor.ts';
import { type Closing, type Outcome, stopAll } from '../../cursor/outcome.ts';
import { planOf, type Source } from '../../streams/source.ts';

/** A list of sources. The empty tuple makes TypeScript infer a tuple from an array literal. */
export type Sources = readonly Source<unknown>[] | [];

/** The type of a source's values. */
export type ValueOf<S> = S extends Source<infer T> ? T : never;

/** One value from each source. */
export type Row<S extends Sources, Missing = never> = {
  -readonly [Index in keyof S]: ValueOf<S[Index]> | Missing;
};

export function plansOf<T>(caller: string, sources: Sources): Plan<T>[] {
  checkArgument(caller, 'sources', sources, rule('an array of sources', Array.isArray));
  return sources.map((source) => planOf(source as Source<T>));
}

/** A stage with several inputs. When it is over, those still open are stopped, first to last. */
export abstract class MultiInputCursor<I, O> extends ResourceCursor<O> {
  protected readonly inputs: readonly Cursor<I>[];

  constructor(plans: readonly Plan<I>[], wake: Wake) {
    super(wake);
    this.inputs = plans.map((plan) => plan.open(wake));
  }

  protected release(outcome: Outcome): Closing {
    return stopAll(this.inputs, outcome);
  }
}
