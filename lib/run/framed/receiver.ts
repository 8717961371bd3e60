import { Alarm } from '../../base/alarm.ts';
import { type Cursor, DONE, isValue, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { ENDED, failed, type Outcome } from '../../cursor/outcome.ts';
import type { AutomaticEnd } from './automatic-end.ts';
import { Backlog, type BacklogLimits, Inbox } from './backlog.ts';
import { connectionClosed, heldUpByCallbacks, tooManyUnclaimed } from './errors.ts';
import type { MessageSource } from './message-source.ts';
import type { ReplyRun } from './reply-run.ts';
import type { Request } from './request-list.ts';
import type { PendingRequests } from './requests.ts';

/** Loops that take no message for this long, or callbacks of which none settles, are taken to be waiting for the request itself. */
const STALL_MILLISECONDS = 1000;
const CLAIMED: unique symbol = Symbol('claimed');

/** The reading side of a connection. It parses for whoever waits, and gives each message to a request or to `messages`. */
export class Receiver<In> {
  /** Set once no more messages will be parsed. */
  outcome: Outcome | undefined;
  /** Whether a caller has been given an error for the end of the reading. */
  hasReportedFailure = false;
  readonly requests: PendingRequests<In>;
  readonly backlog: Backlog<In>;
  /** The runs of `requestMany` that have started and not stopped. */
  readonly replyRuns: Set<ReplyRun<In>> = new Set();
  readonly #source: MessageSource<In>;
  readonly #wake: Wake;
  readonly #unclaimed = new Inbox<In>();
  /** The wakes of the runs of `messages` that have started and not stopped. */
  readonly #runs = new Set<Wake>();
  /** The runs of `requestMany` that have answered WAIT, and those that are to be woken. Any number may be pipelined. */
  readonly #parked = new Set<ReplyRun<In>>();
  readonly #unparked: ReplyRun<In>[] = [];
  readonly #stall: Alarm;
  #isEnding = false;
  /** Whether `messages` has delivered one, or an error, and not yet its end. The program may be at work on an answer. */
  #mayOweAnswer = false;
  /** A callback that starts or polls a flow of this connection must not parse in the middle of a message. */
  #isParsing = false;

  constructor(source: MessageSource<In>, requests: PendingRequests<In>, limits: BacklogLimits, wake: Wake) {
    this.#source = source;
    this.requests = requests;
    this.backlog = new Backlog(source, limits, wake);
    this.#wake = wake;
    this.#stall = new Alarm(wake);
  }

  /** Whether a request is open, or a loop over `messages` is running. */
  get isInUse(): boolean {
    return this.requests.waiting > 0 || this.requests.streaming > 0 || this.#runs.size > 0;
  }

  /** Whether anybody waits for a message that may still come. */
  get isWanted(): boolean {
    return this.outcome === undefined && this.isInUse;
  }

  /** Whether the program neither waits for a message nor may be answering one. */
  get isIdle(): boolean {
    return !this.isInUse && !this.#mayOweAnswer;
  }

  /** As `isIdle`, and no message is set aside that it might yet answer. */
  get isAtRest(): boolean {
    return this.isIdle && this.#unclaimed.length === 0;
  }

  /** To be called before a request is added. What was read before the first one is a greeting, which that answers. */
  noteRequest(): void {
    if (this.requests.isUnused && this.#runs.size === 0) this.#mayOweAnswer = false;
  }

  /** Throws if no reply can come. */
  checkOpen(): void {
    if (this.outcome !== undefined) throw this.#report(this.outcome);
  }

  /** Parses while a request waits. While the connection `isClosing`, also for a run that is busy with a message. */
  advance(isClosing: boolean, end: AutomaticEnd | undefined): void {
    const { backlog } = this;
    const { offset } = this.#source;
    while (this.#mustParse(isClosing, end) && this.#routeNext());
    // A callback that the end waits for may itself be waiting for the close.
    if (isClosing && this.#source.outcome !== undefined) this.finish(this.#source.outcome);
    const isStalled = this.#isAwaited && (backlog.isFull || this.#source.isHeldUp);
    if (!isStalled || backlog.hasMadeRoom || this.#source.offset > offset) this.#stall.clear();
    backlog.hasMadeRoom = false;
    if (isStalled) this.#waitOrRefuse();
    // These go first, or a loop over `messages` would set all their replies aside.
    if (this.#unparked.length > 0) for (const run of this.#unparked.splice(0)) run.wake();
    for (const wake of this.#runs) wake();
  }

  /** Ends the reading. The runs first get what is parsed already. */
  finish(outcome: Outcome): void {
    if (this.outcome !== undefined) return;
    this.outcome = outcome;
    this.#stall.clear();
    this.#refuseRequests(outcome);
    this.requests.clear();
    this.#wake();
  }

  /** As `finish`, but the runs fail at once. */
  abort(reason: unknown): void {
    this.finish(failed(reason));
    this.outcome = failed(reason);
    this.backlog.drop(this.#unclaimed);
    for (const run of this.replyRuns) run.abort(reason);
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
        if (message !== WAIT) this.#mayOweAnswer = isValue(message);
        // This may have read a chunk that holds a reply.
        if (message !== WAIT && this.#isAwaited) this.#wake();
        return message;
      },
      close: (outcome) => {
        if (this.#runs.delete(wake)) this.#wake();
        return outcome;
      },
    };
  }

  /** Parses until the run has a reply, or no more can be parsed for now. */
  parseFor(run: ReplyRun<In>): void {
    while (run.isWaiting && this.#routeNext());
    if (!run.isWaiting && this.#isAwaited) this.#wake();
  }

  park(run: ReplyRun<In>): void {
    this.#parked.add(run);
    // Otherwise the source will wake.
    if (this.backlog.isFull || this.#source.isHeldUp) this.#wake();
  }

  /** The run is woken by the next step, since it might poll at once. */
  unpark(run: ReplyRun<In>): void {
    this.#parked.delete(run);
    this.#unparked.push(run);
    this.#wake();
  }

  abandon(request: Request<In>): void {
    this.requests.abandon(request);
    this.#wake();
  }

  /** Whether a caller has asked for a reply that has not come. */
  get #isAwaited(): boolean {
    return this.requests.waiting > 0 || this.#parked.size > 0;
  }

  #mustParse(isClosing: boolean, end: AutomaticEnd | undefined): boolean {
    if (this.#isAwaited) return true;
    if (isClosing) return this.isInUse;
    // The peer may not go on before it is rid of a reply that was left. But a flow that is open sets the pace.
    if (this.requests.discarding > 0 && this.requests.streaming === 0) return true;
    if (end?.isDue) return true;
    if (!this.isAtRest) return false;
    if (this.#source.isOver) return !this.#source.hasUnreadAfterEnd;
    // Until the peer's end a late reply stays unparsed, since `release()` must hand on all that follows a timeout.
    return this.requests.expectsLateReply && end?.hasPeerEnded(this) === true;
  }

  #nextUnclaimed(): Polled<In> {
    if (this.#unclaimed.length > 0) return this.backlog.take(this.#unclaimed);
    let message = this.#parse();
    while (typeof message === 'symbol' && message === CLAIMED) message = this.#parse();
    if (isValue(message) || this.outcome === undefined) return message;
    if (this.outcome.reason !== 'error') return DONE;
    this.#mayOweAnswer = true;
    throw this.#report(this.outcome);
  }

  /** Parses a message, and sets it aside unless a request claims it. False if there is none for now. */
  #routeNext(): boolean {
    const message = this.#parse();
    if (typeof message === 'symbol' && message === CLAIMED) return true;
    if (!isValue(message)) return false;
    this.backlog.add(this.#unclaimed, message);
    return true;
  }

  #parse(): Polled<In> | typeof CLAIMED {
    if (this.outcome !== undefined) return DONE;
    if (this.#isParsing || this.backlog.isFull) return WAIT;
    this.#isParsing = true;
    let polled: Polled<In> | typeof CLAIMED = this.#pollSource();
    if (isValue(polled)) polled = this.#claim(polled);
    this.#isParsing = false;
    return polled;
  }

  #pollSource(): Polled<In> {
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

  #claim(message: In): Polled<In> | typeof CLAIMED {
    try {
      return this.requests.claim(message) ? CLAIMED : message;
    } catch (error) {
      // Without the answer of `until`, nobody can tell whose the next message is.
      this.#source.failure ??= failed(error);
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
    if (this.requests.waiting > 0 || this.requests.streaming > 0)
      this.#reject(this.replyRuns, this.#report(outcome));
  }

  #reject(runs: Iterable<ReplyRun<In>>, error: unknown): void {
    this.requests.rejectWaiting(error);
    for (const run of runs) run.reject(error);
  }

  /** Only a loop can make room, and only a callback that settles can let the pump go on. */
  #waitOrRefuse(): void {
    const { isFull, length, limits } = this.backlog;
    const holdsReplies = length > this.#unclaimed.length;
    if ((!isFull || holdsReplies || this.#runs.size > 0) && !this.#stall.hasRung) {
      if (!this.#stall.isSet) this.#stall.set(STALL_MILLISECONDS);
      return;
    }
    this.#stall.clear();
    this.#reject(this.#parked, isFull ? tooManyUnclaimed(length, limits, holdsReplies) : heldUpByCallbacks());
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
