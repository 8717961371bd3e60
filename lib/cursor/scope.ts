import { type Cursor, type Plan, type Polled, ResourceCursor, type Wake } from './cursor.ts';
import { andThen, type Closing, failed, finalize, type Outcome } from './outcome.ts';

/** Runs when a flow is over, and is awaited. */
export type Finalizer = (outcome: Outcome) => unknown;

/** What a task is given, so that it can give up when its result is no longer wanted. */
export interface Abortable {
  readonly signal: AbortSignal;
}

/** Node makes a controller's signal on first use, at a cost of microseconds that most tasks need not pay. */
export function abortableBy(controller: AbortController): Abortable {
  return {
    get signal() {
      return controller.signal;
    },
  };
}

class FinallyCursor<T> extends ResourceCursor<T> {
  readonly #input: Cursor<T>;
  readonly #finalizer: Finalizer;
  /** Disposing of a flow opens and closes it unread, which must not repeat the finalizer of an earlier run. */
  #isDue: boolean;

  constructor(input: Plan<T>, finalizer: Finalizer, isFirst: boolean, wake: Wake) {
    super(wake);
    this.#input = input.open(wake);
    this.#finalizer = finalizer;
    this.#isDue = isFirst;
  }

  protected step(): Polled<T> {
    this.#isDue = true;
    return this.#input.poll();
  }

  protected release(outcome: Outcome): Closing {
    return andThen(this.#input.close(outcome), (result) =>
      this.#isDue ? finalize(result, this.#finalizer) : result,
    );
  }
}

export function withFinalizer<T>(input: Plan<T>, finalizer: Finalizer): Plan<T> {
  let opened = 0;
  return { open: (wake) => new FinallyCursor(input, finalizer, opened++ === 0, wake) };
}

class SignalCursor<T> extends ResourceCursor<T> {
  readonly #input: Cursor<T>;
  readonly #signal: AbortSignal;
  readonly #abort = () => this.finishAndWake(failed(this.#signal.reason));

  constructor(input: Plan<T>, signal: AbortSignal, wake: Wake) {
    super(wake);
    this.#input = input.open(wake);
    this.#signal = signal;
    if (signal.aborted) this.finish(failed(signal.reason));
    else signal.addEventListener('abort', this.#abort);
  }

  protected step(): Polled<T> {
    return this.#input.poll();
  }

  protected release(outcome: Outcome): Closing {
    this.#signal.removeEventListener('abort', this.#abort);
    return this.#input.close(outcome);
  }
}

/** An abort closes `input` at once, whether or not the consumer is polling, and then throws its reason. */
export function withSignal<T>(input: Plan<T>, signal: AbortSignal | undefined): Plan<T> {
  return signal === undefined ? input : { open: (wake) => new SignalCursor(input, signal, wake) };
}
