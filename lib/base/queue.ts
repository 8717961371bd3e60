/** First in, first out, in amortised constant time. An array's `shift` is linear once the array is large. */
export class Queue<T> {
  #incoming: T[] = [];
  #outgoing: T[] = [];

  get length(): number {
    return this.#incoming.length + this.#outgoing.length;
  }

  push(value: T): void {
    this.#incoming.push(value);
  }

  /** The queue must not be empty. */
  shift(): T {
    if (this.#outgoing.length === 0) {
      const emptied = this.#outgoing;
      this.#outgoing = this.#incoming.reverse();
      this.#incoming = emptied;
    }
    return this.#outgoing.pop() as T;
  }
}
