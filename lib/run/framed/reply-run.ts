import { ignore } from '../../base/promises.ts';
import { type Cursor, DONE, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { ENDED, failed, type Outcome, STOPPED, throwIfFailed } from '../../cursor/outcome.ts';
import type { RequestManyOptions } from './arguments.ts';
import { Inbox } from './backlog.ts';
import type { Receiver } from './receiver.ts';
import type { Caller, Request } from './request-list.ts';

/**
 * The run of a `requestMany`. Its polls do the parsing, so a reply needs neither a promise nor a queue, and a consumer
 * that stalls stops the reading. Only replies that are parsed on the way to somebody else's wait in its inbox.
 */
export class ReplyRun<In> implements Cursor<In>, Caller<In> {
  /** Whether its consumer has asked for a reply that has not come. */
  isWaiting = false;
  readonly wake: Wake;
  readonly #receiver: Receiver<In>;
  readonly #send: () => void;
  readonly #options: RequestManyOptions<In>;
  readonly #inbox = new Inbox<In>();
  #request: Request<In> | undefined;
  /** The reply that was waited for. */
  #reply: In | undefined;
  #hasReply = false;
  /** What follows the replies that it holds. Set once it will be given no more. */
  #outcome: Outcome | undefined;
  #isParked = false;
  #stopListening: () => void = ignore;

  constructor(receiver: Receiver<In>, send: () => void, options: RequestManyOptions<In>, wake: Wake) {
    this.#receiver = receiver;
    this.#send = send;
    this.#options = options;
    this.wake = wake;
  }

  poll(): Polled<In> {
    if (!this.#hasReply) {
      if (this.#inbox.length > 0) return this.#receiver.backlog.take(this.#inbox);
      if (this.#outcome === undefined) this.#ask();
      if (!this.#hasReply) return this.#waitOrEnd();
    }
    const reply = this.#reply as In;
    this.#reply = undefined;
    this.#hasReply = false;
    return reply;
  }

  close(outcome: Outcome): Outcome {
    this.#interrupt(STOPPED);
    return outcome;
  }

  resolve(reply: In, isLast: boolean): void {
    if (this.isWaiting) {
      this.#reply = reply;
      this.#hasReply = true;
      this.#stopWaiting();
    } else {
      this.#receiver.backlog.add(this.#inbox, reply);
    }
    if (isLast) this.#end(ENDED);
  }

  /** Fails the run after the replies that it holds, unless it has its last one. */
  reject(error: unknown): void {
    this.#end(failed(error));
  }

  /** Fails the run at once, unless its consumer has had the last reply. */
  abort(reason: unknown): void {
    const isComplete = this.#outcome === ENDED && !this.#hasReply && this.#inbox.length === 0;
    if (!isComplete) this.#interrupt(failed(reason));
  }

  #ask(): void {
    this.isWaiting = true;
    if (this.#request === undefined) this.#start();
    else this.#receiver.parseFor(this);
  }

  #start(): void {
    const { match, until, signal } = this.#options;
    const { requests, replyRuns } = this.#receiver;
    this.#send();
    this.#request = requests.add(this, match, until);
    replyRuns.add(this);
    // `encode` is the program's code, and may have stopped this run.
    if (this.#outcome !== undefined) this.#interrupt(this.#outcome);
    else if (signal?.aborted) this.abort(signal.reason);
    else if (signal) this.#stopListening = requests.signals.listen(signal, () => this.abort(signal.reason));
  }

  #waitOrEnd(): typeof WAIT | typeof DONE {
    if (this.#outcome !== undefined) {
      throwIfFailed(this.#outcome);
      return DONE;
    }
    if (!this.#isParked) this.#receiver.park(this);
    this.#isParked = true;
    return WAIT;
  }

  #stopWaiting(): void {
    this.isWaiting = false;
    if (this.#isParked) this.#receiver.unpark(this);
    this.#isParked = false;
  }

  #end(outcome: Outcome): void {
    this.#outcome ??= outcome;
    this.#stopWaiting();
    if (this.#request !== undefined) this.#receiver.abandon(this.#request);
  }

  #interrupt(outcome: Outcome): void {
    this.#outcome = outcome;
    this.#end(outcome);
    this.#reply = undefined;
    this.#hasReply = false;
    this.#receiver.backlog.drop(this.#inbox);
    this.#receiver.replyRuns.delete(this);
    this.#stopListening();
  }
}
