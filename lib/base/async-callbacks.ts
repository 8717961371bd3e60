import { ignore } from './promises.ts';

/**
 * The promises returned by callbacks whose result does not matter, such as `onBadRecord`. The run does not wait for
 * each, but a rejection fails it, as a throw would.
 */
export class AsyncCallbacks {
  pendingCount = 0;
  /** The first rejection, until it has been thrown. */
  failure: { readonly error: unknown } | undefined;
  /** Called whenever one has settled. */
  onSettled: () => void = ignore;
  #isAbandoned = false;

  add(promise: PromiseLike<unknown>): void {
    this.pendingCount++;
    Promise.resolve(promise).then(
      () => this.#settle(),
      (error) => {
        if (this.#isAbandoned) warnOfLateFailure(error);
        else this.failure ??= { error };
        this.#settle();
      },
    );
  }

  /** Resolves when the last of those that are pending has settled. It takes the place of `onSettled`. */
  whenAllSettled(): Promise<void> {
    return new Promise((resolve) => {
      this.onSettled = () => this.pendingCount === 0 && resolve();
    });
  }

  /** Throws the first rejection, once. */
  throwIfFailed(): void {
    const failure = this.failure;
    this.failure = undefined;
    if (failure !== undefined) throw failure.error;
  }

  /** The run is over, so no call is left that could throw a rejection. From now on one is a warning. */
  abandon(): void {
    this.#isAbandoned = true;
    this.onSettled = ignore;
    if (this.failure !== undefined) warnOfLateFailure(this.failure.error);
    this.failure = undefined;
  }

  #settle(): void {
    this.pendingCount--;
    this.onSettled();
  }
}

export function warnOfLateFailure(error: unknown): void {
  console.warn('chunkwise: an async callback failed after its run had ended.', error);
}
