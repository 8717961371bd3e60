import { Alarm } from '../../base/alarm.ts';
import type { Wake } from '../../cursor/cursor.ts';
import { ENDED, type Outcome } from '../../cursor/outcome.ts';
import { hasEndToCome, parentOf, serverOf } from '../../streams/node/private-state.ts';
import type { NodeReadable, NodeWritable } from '../../streams/node/shapes.ts';

type Socket = import('node:net').Socket;
type Duplex = NodeReadable & NodeWritable & Partial<Pick<Socket, 'allowHalfOpen' | 'readableLength'>>;

/** What the reading side knows. */
interface Reading {
  readonly isInUse: boolean;
  readonly isIdle: boolean;
  readonly isAtRest: boolean;
  readonly outcome: Outcome | undefined;
}

/**
 * Node ends a socket without `allowHalfOpen` when its last byte has been read, which is before the last message has been
 * answered. So a connection turns that off while it owns the socket, and this says when to end it instead.
 *
 * The last byte stays in the stream until more is asked for, so Node never ends a socket whose last message was complete and
 * has merely been delivered. Only an idle client goes further than Node, and looks past that byte.
 */
export class AutomaticEnd {
  /** Once it is set, it stays. */
  isDue = false;
  /** A server may take any time to get to a message, and to answer it. */
  readonly isClient: boolean;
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
    this.isClient = !(serverOf(socket) ?? serverOf(parentOf(socket) ?? socket));
    this.#stream = stream;
    this.#graceMilliseconds = graceMilliseconds;
    this.#grace = new Alarm(wake, { keepsProcessAlive: false });
    stream.allowHalfOpen = true;
  }

  /** Whether the peer's end has been read, or else has come to a client that is idle. */
  hasPeerEnded({ isIdle }: Reading): boolean {
    return this.#stream.readableEnded === true || (this.isClient && isIdle && hasEndToCome(this.#stream));
  }

  /**
   * Whether a client's stream holds more than its last byte. One that is full could not learn of an end, and Node need not say
   * when one fills up that was only partly read.
   */
  get mayHideEnd(): boolean {
    return this.isClient && (this.#stream.readableLength ?? 0) > 1 && !hasEndToCome(this.#stream);
  }

  /** To be called a turn after each change, so that the code which follows a loop can still send. */
  becomesDue(reading: Reading, isSending: boolean): boolean {
    if (this.isDue) return false;
    if (reading.isInUse || isSending || !this.hasPeerEnded(reading) || this.#stream.destroyed)
      this.#grace.clear();
    else if ((reading.outcome === ENDED && reading.isAtRest) || this.#grace.hasRung) this.isDue = true;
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
