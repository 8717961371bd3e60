// Node's fetch takes any async iterable as a body, and a cancel calls its `return`. If a pending `next` then resolves as
// done, fetch closes a stream that is closed already, and that error is uncaught. Any other caller expects just that
// answer. So an iterable must know that it is a body, which it learns when fetch asks whether it has been read.

import { stoppedEarly } from './outcome.ts';

/** The property that Node's `stream.isDisturbed` reads. A getter of this name calls `noteBody`. */
export const isDisturbed: unique symbol = Symbol.for('nodejs.stream.disturbed');

const bodies = /* @__PURE__ */ new WeakSet<object>();

export function noteBody(iterable: object): undefined {
  bodies.add(iterable);
}

type Iterator<T> = AsyncIterableIterator<T> & AsyncDisposable & { return(): Promise<IteratorResult<T>> };

/** What `iterable` gives out: `iterator` itself, unless it has just been made a body. */
export function iteratorFor<T>(iterable: object, iterator: Iterator<T>): Iterator<T> {
  if (!bodies.delete(iterable)) return iterator;
  let isCancelled = false;
  const body: Iterator<T> = {
    async next() {
      const result = await iterator.next();
      if (isCancelled) throw stoppedEarly();
      return result;
    },
    return() {
      isCancelled = true;
      return iterator.return();
    },
    [Symbol.asyncIterator]: () => body,
    [Symbol.asyncDispose]: async () => void (await body.return()),
  };
  return body;
}
