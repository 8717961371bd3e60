import { Queue } from '../../base/queue.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { detach, type Origin } from './detach.ts';
import type { MessageSource } from './message-source.ts';

export interface BacklogLimits {
  readonly messages: number;
  readonly bytes: number;
}

interface Entry<In> {
  /** Undefined once it has been taken. */
  message: In | undefined;
  /** The length of its input. */
  readonly size: number;
  /** Set for as long as it may point into its input. */
  origin: Origin | undefined;
}

/** The messages that wait for one reader: `messages`, or the flow of a `requestMany`. */
export class Inbox<In> extends Queue<Entry<In>> {}

/** All the messages of a connection that are set aside. They share its limits, whichever inbox they are in. */
export class Backlog<In> {
  length = 0;
  /** Whether a reader has taken a message from it while it was full. The receiver resets that. */
  hasMadeRoom = false;
  readonly limits: BacklogLimits;
  readonly #source: MessageSource<In>;
  readonly #wake: Wake;
  #bytes = 0;
  #attached: Entry<In>[] = [];

  constructor(source: MessageSource<In>, limits: BacklogLimits, wake: Wake) {
    this.#source = source;
    this.limits = limits;
    this.#wake = wake;
  }

  get isFull(): boolean {
    return this.length > this.limits.messages || this.#bytes > this.limits.bytes;
  }

  /** Whether `detach` may have anything to do. */
  get holdsChunks(): boolean {
    return this.#attached.length > 0;
  }

  /** Sets aside the message that was parsed last. */
  add(inbox: Inbox<In>, message: In): void {
    const origin = this.#source.lastOrigin;
    const entry = { message, size: origin.size, origin };
    inbox.push(entry);
    this.length++;
    this.#bytes += entry.size;
    this.#attached.push(entry);
    if (inbox.length === 1 || this.#attached.length === 1) this.#wake();
  }

  /** The inbox must not be empty. */
  take(inbox: Inbox<In>): In {
    if (this.isFull) {
      this.hasMadeRoom = true;
      this.#wake();
    }
    const entry = inbox.shift();
    const { message } = entry;
    entry.message = entry.origin = undefined;
    this.length--;
    this.#bytes -= entry.size;
    return message as In;
  }

  drop(inbox: Inbox<In>): void {
    while (inbox.length > 0) this.take(inbox);
  }

  /** Frees the messages from their chunks. It is put off for a turn, by when a reader that keeps up has taken them. */
  detach(): void {
    for (const entry of this.#attached.splice(0)) {
      if (entry.origin !== undefined) entry.message = detach(entry.message, entry.origin);
      entry.origin = undefined;
    }
  }
}
