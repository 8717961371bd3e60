import { Alarm } from '../../base/alarm.ts';
import { Queue } from '../../base/queue.ts';
import { type Cursor, DONE, isValue, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { ENDED, failed, type Outcome } from '../../cursor/outcome.ts';
import { connectionClosed, heldUpByCallbacks, tooManyUnclaimed } from './errors.ts';
import type { MessageSource } from './message-source.ts';
import type { PendingRequests } from './requests.ts';

/** A loop over `messages` that takes none for this long, or callbacks of which none settles, are taken to be waiting for the request itself. */
const STALL_MILLISECONDS = 1000;

interface UnclaimedLimits {
  readonly messages: number;
  readonly bytes: number;
}

/** The reading side of a connection. It gives each message to a request, or else to a run of `messages`. */
export class Receiver<In> {
  /** Set once no more messages will be parsed. */
  outcome: Outcome | undefined;
  /** Whether a caller has been given an error for the end of the reading. */
  hasReportedFailure = false;
  readonly #source: MessageSource<In>;
  readonly #requests: PendingRequests<In>;
  readonly #limits: UnclaimedLimits;
  readonly #wake: Wake;
  /** The messages that were passed on the way to a reply, each with the size of its bytes. */
  #unclaimed = new Queue<{ message: In; size: number }>();
  #unclaimedBytes = 0;
  /** The wakes of the runs of `messages` that have started and not stopped. */
  readonly #runs = new Set<Wake>();
  readonly #stall: Alarm;
  #isEnding = false;

  constructor(source: MessageSource<In>, requests: PendingRequests<In>, limits: UnclaimedLimits, wake: Wake) {
    this.#source = source;
    this.#requests = requests;
    this.#limits = limits;
    this.#wake = wake;
    this.#stall = new Alarm(wake);
  }

  /** Whether anybody waits for a message that may still come. */
  get isWanted(): boolean {
    return this.outcome === undefined && (this.#requests.waiting > 0 || this.#runs.size > 0);
  }

  /** Throws if no reply can come. */
  checkOpen(): void {
    if (this.outcome !== undefined) throw this.#report(this.outcome);
  }

  /** Parses while a request waits. While the connection `isClosing`, also for a run that is busy with a message. */
  advance(isClosing: boolean): void {
    const requests = this.#requests;
    const { offset } = this.#source;
    while (this.isWanted && (isClosing || requests.waiting > 0) && !this.#isFull) {
      const start = this.#source.offset;
      const message = this.#parse();
      if (!isValue(message)) break;
      if (requests.claim(message)) continue;
      const size = this.#source.offset - start;
      this.#unclaimed.push({ message, size });
      this.#unclaimedBytes += size;
    }
    // A callback that the end waits for may itself be waiting for the close.
    if (isClosing && this.#source.outcome !== undefined) this.finish(this.#source.outcome);
    const isStalled = requests.waiting > 0 && (this.#isFull || this.#source.isHeldUp);
    if (!isStalled || this.#source.offset > offset) this.#stall.clear();
    if (isStalled) this.#waitOrRefuse();
    for (const wake of this.#runs) wake();
  }

  /** Ends the reading. The runs of `messages` first get what is parsed already. */
  finish(outcome: Outcome): void {
    if (this.outcome !== undefined) return;
    this.outcome = outcome;
    this.#stall.clear();
    this.#refuseRequests(outcome);
    this.#wake();
  }

  /** As `finish`, but the runs fail at once. */
  abort(reason: unknown): void {
    this.finish(failed(reason));
    this.outcome = failed(reason);
    this.#unclaimed = new Queue();
  }

  /** A run of `messages`. Closing it leaves the connection as it is. */
  openRun(wakeRun: Wake): Cursor<In> {
    // The stages of one flow share a wake, so each run needs one of its own to be known by.
    const wake = () => wakeRun();
    let hasStarted = false;
    return {
      poll: () => {
        if (!hasStarted) this.#runs.add(wake);
        hasStarted = true;
        const message = this.#nextUnclaimed();
        // This may have made room, or read a chunk that holds a reply.
        if (message !== WAIT && this.#requests.waiting > 0) this.#wake();
        return message;
      },
      close: (outcome) => {
        if (this.#runs.delete(wake)) this.#wake();
        return outcome;
      },
    };
  }

  get #isFull(): boolean {
    return this.#unclaimed.length > this.#limits.messages || this.#unclaimedBytes > this.#limits.bytes;
  }

  #nextUnclaimed(): Polled<In> {
    if (this.#unclaimed.length > 0) {
      const wasFull = this.#isFull;
      const { message, size } = this.#unclaimed.shift();
      this.#unclaimedBytes -= size;
      if (wasFull) {
        this.#stall.clear();
        this.#wake();
      }
      return message;
    }
    while (this.outcome === undefined) {
      const message = this.#parse();
      if (isValue(message) ? !this.#requests.claim(message) : message === WAIT) return message;
    }
    if (this.outcome.reason !== 'error') return DONE;
    throw this.#report(this.outcome);
  }

  #parse(): Polled<In> {
    try {
      const message = this.#source.poll();
      if (isValue(message)) return this.outcome === undefined ? message : DONE;
      if (message === DONE) this.finish(ENDED);
      else if (this.#source.outcome !== undefined) this.#whileEnding(this.#source.outcome);
      return message;
    } catch (error) {
      this.finish(failed(error));
      return DONE;
    }
  }

  /** The callbacks that the end waits for may themselves be waiting for a reply, or for a failed connection to close. */
  #whileEnding(outcome: Outcome): void {
    this.#refuseRequests(outcome);
    if (!this.#isEnding) this.#wake();
    this.#isEnding = true;
  }

  #refuseRequests(outcome: Outcome): void {
    if (this.#requests.waiting > 0) this.#requests.rejectAll(this.#report(outcome));
  }

  /** Only a run of `messages` can make room, and only a callback that settles can let the pump go on. */
  #waitOrRefuse(): void {
    if ((this.#runs.size > 0 || !this.#isFull) && !this.#stall.hasRung) {
      if (!this.#stall.isSet) this.#stall.set(STALL_MILLISECONDS);
      return;
    }
    this.#stall.clear();
    this.#requests.rejectAll(this.#isFull ? this.#tooManyUnclaimed() : heldUpByCallbacks());
  }

  #tooManyUnclaimed(): Error {
    const { messages, bytes } = this.#limits;
    return this.#unclaimed.length > messages
      ? tooManyUnclaimed('maxUnclaimed', `${messages} messages`)
      : tooManyUnclaimed('maxRecordBytes', `${bytes} bytes of messages`);
  }

  #report({ reason, error }: Outcome): unknown {
    this.hasReportedFailure = true;
    if (reason === 'error') return error;
    return connectionClosed(
      reason === 'end'
        ? 'The peer closed the connection before it replied'
        : 'The connection was closed or released before the reply came',
    );
  }
}
