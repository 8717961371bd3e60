import { Alarm } from '../../base/alarm.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { hasEndToCome, parentOf, serverOf } from '../../streams/node/private-state.ts';
import type { NodeReadable, NodeWritable } from '../../streams/node/shapes.ts';

type Socket = import('node:net').Socket;
type Duplex = NodeReadable & NodeWritable & { allowHalfOpen?: boolean };

/** What the reading side knows. */
interface Reading {
  readonly isInUse: boolean;
  readonly isSettled: boolean;
}

/**
 * Node ends a socket without `allowHalfOpen` when its last byte has been read, which is before the last message has been
 * answered. So a connection turns that off while it owns the socket, and this says when to end it instead.
 */
export class AutomaticEnd {
  /** Once it is set, it stays. */
  isDue = false;
  /** Whether a server accepted the socket. A server may take any time to get to a message, and to answer it. */
  readonly isAccepted: boolean;
  readonly #stream: Duplex;
  readonly #graceMilliseconds: number;
  readonly #grace: Alarm;

  /** Undefined for streams that do not end by themselves. */
  static of(
    readable: unknown,
    writable: unknown,
    graceMilliseconds: number,
    wake: Wake,
  ): AutomaticEnd | undefined {
    const stream = readable as Duplex;
    const applies = stream === writable && stream.allowHalfOpen === false && !stream.readableEnded;
    return applies ? new AutomaticEnd(stream, graceMilliseconds, wake) : undefined;
  }

  private constructor(stream: Duplex, graceMilliseconds: number, wake: Wake) {
    const socket = stream as unknown as Socket;
    this.isAccepted = Boolean(serverOf(socket) ?? serverOf(parentOf(socket) ?? socket));
    this.#stream = stream;
    this.#graceMilliseconds = graceMilliseconds;
    this.#grace = new Alarm(wake);
    stream.allowHalfOpen = true;
  }

  /** To be called a turn after each change, so that the code which follows a loop can still send. */
  becomesDue({ isInUse, isSettled }: Reading): boolean {
    if (this.isDue) return false;
    const stream = this.#stream;
    const isReadToEnd = stream.readableEnded === true;
    const hasPeerEnded = isReadToEnd || (!this.isAccepted && hasEndToCome(stream));
    if (isInUse || !hasPeerEnded || stream.destroyed) this.#grace.clear();
    else if ((isReadToEnd && isSettled) || this.#grace.hasRung) this.isDue = true;
    else if (!this.#grace.isSet && this.#graceMilliseconds < Infinity)
      this.#grace.set(this.#graceMilliseconds);
    return this.isDue;
  }

  /** Leaves the ending to Node again, and makes up for an end that it has missed. */
  release(): void {
    const stream = this.#stream;
    this.#grace.clear();
    stream.allowHalfOpen = false;
    if (stream.readableEnded && !stream.writableEnded && !stream.destroyed) stream.end();
  }
}
