/**
 * The promises returned by callbacks whose result does not matter, such as `onBadRecord`. The run does not wait for
 * each, but a rejection fails it, as a throw would.
 */
export class AsyncCallbacks {
  #pendingCount = 0;
  #failure: { readonly error: unknown } | undefined;
  #onSettled: (() => void) | undefined;
  #isAbandoned = false;

  add(promise: PromiseLike<unknown>): void {
    this.#pendingCount++;
    Promise.resolve(promise).then(
      () => this.#settle(),
      (error) => {
        if (this.#isAbandoned) warn(error);
        else this.#failure ??= { error };
        this.#settle();
      },
    );
  }

  /** Throws the first rejection, once. */
  throwIfFailed(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.error;
  }

  /** Resolves when all have been fulfilled, and rejects as soon as one has been rejected. */
  async settled(): Promise<void> {
    while (this.#pendingCount > 0 && this.#failure === undefined) {
      await new Promise<void>((resolve) => {
        this.#onSettled = resolve;
      });
    }
    this.throwIfFailed();
  }

  /** The run is over, so no call is left that could throw a rejection. From now on one is a warning. */
  abandon(): void {
    this.#isAbandoned = true;
    if (this.#failure !== undefined) warn(this.#failure.error);
    this.#failure = undefined;
  }

  #settle(): void {
    this.#pendingCount--;
    this.#onSettled?.();
  }
}

function warn(error: unknown): void {
  console.warn('chunkwise: an async callback failed after its run had ended.', error);
}
