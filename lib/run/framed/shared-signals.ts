/** Gives a signal one listener for all the requests that have it: Node warns of eleven, and adds each in linear time. */
export class SharedSignals {
  readonly #groups = new Map<AbortSignal, { listeners: Set<() => void>; abort(): void }>();

  /** Returns the function that removes the listener, which may be called more than once. */
  listen(signal: AbortSignal, listener: () => void): () => void {
    const { listeners, abort } = this.#groups.get(signal) ?? this.#addGroup(signal);
    listeners.add(listener);
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return;
      signal.removeEventListener('abort', abort);
      this.#groups.delete(signal);
    };
  }

  #addGroup(signal: AbortSignal) {
    const listeners = new Set<() => void>();
    const abort = () => {
      for (const listener of listeners) listener();
    };
    signal.addEventListener('abort', abort);
    const group = { listeners, abort };
    this.#groups.set(signal, group);
    return group;
  }
}
