import { sizeOf } from '../../base/bytes.ts';
import { ignore } from '../../base/promises.ts';
import { Queue } from '../../base/queue.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { hasDestinations, notePipe, unpipe } from './pipes.ts';
import type { NodeSource } from './shapes.ts';

type Listener = (...values: unknown[]) => void;

const MOST_HELD_BYTES = 64 * 1024;
/** What an object or a small chunk counts as, so that at most 16 are held. */
const LEAST_CHUNK_BYTES = MOST_HELD_BYTES / 16;

/** The part of an EventEmitter that a `pipe()` uses on its destination. The core cannot import node:events. */
class Emitter {
  readonly #listeners = new Map<string, Listener[]>();
  readonly off: Emitter['removeListener'] = this.removeListener;
  readonly prependListener: Emitter['on'] = this.on;
  /** Each event that a `pipe()` waits for once comes only once. */
  readonly once: Emitter['on'] = this.on;

  listeners(event: string): Listener[] {
    return this.#listeners.get(event) ?? [];
  }

  listenerCount(event: string): number {
    return this.listeners(event).length;
  }

  on(event: string, listener: Listener): this {
    this.#listeners.set(event, [...this.listeners(event), listener]);
    return this;
  }

  removeListener(event: string, listener: Listener): this {
    const others = this.listeners(event).filter((other) => other !== listener);
    this.#listeners.set(event, others);
    return this;
  }

  emit(event: string, ...values: unknown[]): void {
    for (const listener of this.listeners(event)) listener.apply(this, values);
  }
}

/**
 * As much of a Writable as `pipe()` needs. It holds what the stream has emitted and its reader has not yet taken.
 *
 * | State   | Meaning                                              |
 * | ------- | ---------------------------------------------------- |
 * | new     | The stream is untouched.                             |
 * | piped   | The stream writes here.                              |
 * | shared  | Unpiped, and the stream has other destinations.      |
 * | unpiped | Unpiped. What the stream has buffered is ours alone. |
 */
export class PipeBuffer extends Emitter {
  readonly writable = true;
  wake: Wake = ignore;
  receive: ((chunk: never) => boolean) | undefined;
  readonly #stream: NodeSource;
  readonly #chunks = new Queue<unknown>();
  #heldBytes = 0;
  #state: 'new' | 'piped' | 'shared' | 'unpiped' = 'new';

  constructor(stream: NodeSource) {
    super();
    this.#stream = stream;
    // Some streams pass their error on to their destinations. The reader has heard of it already.
    this.on('error', ignore);
  }

  start(): void {
    if (this.#state !== 'new') return;
    this.#state = 'piped';
    this.#stream.pipe?.(this as never);
    notePipe(this.#stream, this as never);
  }

  stop(): void {
    if (this.#state === 'piped') unpipe(this.#stream, this as never);
    this.#state = hasDestinations(this.#stream) ? 'shared' : 'unpiped';
  }

  write(chunk: unknown): boolean {
    if (this.#state !== 'piped') return false;
    if (this.#chunks.length === 0 && this.receive?.(chunk as never)) return true;
    this.#chunks.push(chunk);
    this.wake();
    if (this.#chunks.length === 0) return true;
    this.#heldBytes += Math.max(sizeOf(chunk), LEAST_CHUNK_BYTES);
    return this.#heldBytes < MOST_HELD_BYTES;
  }

  end(): void {
    this.emit('finish');
  }

  /** The next chunk, or null. */
  read(): unknown {
    const chunks = this.#chunks;
    // A failed stream still gives up what it had buffered, so good values come before its error.
    if (chunks.length === 0) return this.#state === 'unpiped' ? (this.#stream.read?.() ?? null) : null;
    const chunk = chunks.shift();
    if (chunks.length === 0 && this.#heldBytes > 0) {
      const owesDrain = this.#heldBytes >= MOST_HELD_BYTES;
      this.#heldBytes = 0;
      if (owesDrain && this.#state === 'piped') this.emit('drain');
    }
    return chunk;
  }
}
