import { type Awaitable, ignore } from '../../base/promises.ts';
import { type Cursor, DONE, type Plan, type Polled, ResourceCursor, type Wake } from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';
import { withFinalizer } from '../../cursor/scope.ts';
import { planOf, type Source } from '../../streams/source.ts';

class CatchCursor<T> extends ResourceCursor<T> {
  #current: Cursor<T>;
  #recover: ((error: unknown) => Source<T>) | undefined;

  constructor(input: Plan<T>, recover: (error: unknown) => Source<T>, wake: Wake) {
    super(wake);
    // As a ResourceCursor, the input reports its error only once it is closed, so the handler runs after its finalizers.
    this.#current = withFinalizer(input, ignore).open(wake);
    this.#recover = recover;
  }

  protected step(): Polled<T> {
    const recover = this.#recover;
    if (recover === undefined) return this.#current.poll();
    try {
      return this.#current.poll();
    } catch (error) {
      if (this.isFinished) return DONE;
      this.#recover = undefined;
      this.#current = planOf(recover(error)).open(this.wake);
      return this.#current.poll();
    }
  }

  protected release(outcome: Outcome): Closing {
    return this.#current.close(outcome);
  }
}

export function catchPlan<T>(input: Plan<T>, handler: (error: unknown) => Awaitable<Source<T>>): Plan<T> {
  return { open: (wake) => new CatchCursor(input, (error) => () => handler(error), wake) };
}
