import { Alarm } from '../../base/alarm.ts';
import { checkNoMore } from '../../base/arguments.ts';
import { invalidArgument } from '../../base/errors.ts';
import { nextTurn } from '../../base/next-turn.ts';
import { aFunction, checkArgument, checkOptions, copyOptions } from '../../base/options.ts';
import { ignore } from '../../base/promises.ts';
import type { Abridged } from '../../combinators/create-encoder.ts';
import type { Parser } from '../../combinators/parser.ts';
import { alreadyUsed, oneShot } from '../../cursor/one-shot.ts';
import { type Closing, ENDED, failed, type Outcome, STOPPED, throwIfFailed } from '../../cursor/outcome.ts';
import { copyDecoderOptions } from '../../engine/decoder-options.ts';
import { Decoding } from '../../engine/decoding.ts';
import type { Format } from '../../engine/format.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import type { ParseError } from '../../engine/parse-error.ts';
import { formatOf } from '../../engine/scanners/open.ts';
import { settingsOf } from '../../engine/settings.ts';
import { Flow } from '../../flow/flow.ts';
import { cannotRelease } from '../../streams/open-source.ts';
import { openWriter } from '../../streams/open-writer.ts';
import { planOf, type Source } from '../../streams/source.ts';
import {
  type Connection,
  type FramedOptions,
  framedRules,
  type RequestManyOptions,
  type RequestOptions,
  requestManyRules,
  requestRules,
  streamsOf,
} from './arguments.ts';
import { AutomaticEnd } from './automatic-end.ts';
import { closeTimedOut, connectionClosed } from './errors.ts';
import { MessageSource } from './message-source.ts';
import { ownEncoder } from './own-encoder.ts';
import { Receiver } from './receiver.ts';
import { ReplyRun } from './reply-run.ts';
import { PendingRequests } from './requests.ts';
import { Sender, type StreamRelease } from './sender.ts';

/** After a write has failed, what the peer said last may still be on its way. It has this long to arrive. */
const LAST_INPUT_MILLISECONDS = 100;
const NOW = /* @__PURE__ */ Promise.resolve();
const NO_OPTIONS = {};
const SENT_ALREADY = /* @__PURE__ */ alreadyUsed(
  'The flow of a requestMany can be read only once. To send the message again, call requestMany again',
);

// | State   | Sending                    | Receiving                          | Left when                              |
// | ------- | -------------------------- | ---------------------------------- | -------------------------------------- |
// | open    | until the stream is over   | on demand, until an end or error   | close() → closing                      |
// | closing | what is queued, then ends  | for who still waits, else discards | closeTimeout → closed                  |
// | closed  | refused                    | only what was parsed before        |                                        |
//
// Both of the first two lead to 'closed' when both sides are over, the readable stream fails, or the signal aborts.
// release() leads there from 'open'.

/** A connection that carries messages. Made by `framed`. */
export class Framed<In, Out = In, Stream = Connection> implements AsyncDisposable {
  /**
   * The messages that no request claimed. Leaving it closes nothing, and the next run goes on where the last one
   * stopped. It ends when the peer does.
   */
  readonly messages: Flow<In>;
  readonly #connection: Stream;
  readonly #signal: AbortSignal | undefined;
  readonly #closeTimeout: number;
  /** A socket stays open for reading after its writing side has finished. */
  readonly #byForce: StreamRelease;
  readonly #source: MessageSource<In>;
  readonly #requests: PendingRequests<In>;
  readonly #receiver: Receiver<In>;
  readonly #sender: Sender<Out>;
  readonly #automaticEnd: AutomaticEnd | undefined;
  #state: 'open' | 'closing' | 'closed' = 'open';
  #isScheduled = false;
  #isTidyingDue = false;
  /** Whether the socket has ended by itself with nothing unread, so that a `release()` which comes after that loses nothing. */
  #mayReleaseLate = false;
  #onClosed: (closing: Closing) => void = ignore;
  readonly #closed = new Promise<Outcome>((resolve) => {
    this.#onClosed = resolve;
  });

  /** Streams only ever ask for a step, so none runs inside another, or inside a callback of the user's. */
  readonly #schedule = () => {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    void NOW.then(this.#step);
  };
  readonly #closeDeadline = new Alarm(this.#schedule);
  readonly #lastInputDeadline = new Alarm(this.#schedule);
  readonly #abort = () => {
    this.#receiver.abort(this.#signal?.reason);
    this.#sender.hasReportedFailure = true;
    this.#shutDown(failed(this.#signal?.reason), this.#byForce);
  };

  /** @internal */
  constructor(connection: Stream & Connection, format: Format<In>, given: FramedOptions<Out>) {
    const options = copyDecoderOptions('framed', format, given, framedRules);
    const { readable, writable } = streamsOf(connection);
    const encode = options.encode ?? ownEncoder(format, options);
    const { signal, onBadRecord, maxItems = 1_000_000, maxUnclaimed = 10_000, closeTimeout = 3000 } = options;
    const skip = (error: ParseError) => {
      // The bad message may have been the reply, and then each later one would go to the wrong request.
      if (this.#requests.dependsOnOrder) throw error;
      return onBadRecord?.(error);
    };
    const decoding = new Decoding(format, { ...options, maxItems, onBadRecord: onBadRecord && skip });
    const bytes = Math.max(options.maxRecordBytes ?? 0, settingsOf({}).maxRecordBytes);

    this.#connection = connection;
    this.#signal = signal;
    this.#byForce = Object.is(readable, writable) ? 'destroy' : 'close';
    this.#closeTimeout = closeTimeout;
    this.#sender = new Sender(openWriter(writable), encode, this.#schedule);
    this.#automaticEnd = AutomaticEnd.of(readable, writable, closeTimeout, this.#schedule);
    this.#source = new MessageSource(
      planOf(readable as Source<Chunk>),
      decoding,
      format.traits,
      this.#schedule,
    );
    this.#requests = new PendingRequests(this.#schedule);
    this.#receiver = new Receiver(
      this.#source,
      this.#requests,
      { messages: maxUnclaimed, bytes },
      this.#schedule,
    );
    this.messages = new Flow({ open: (wake) => this.#receiver.openRun(wake) });
    if (signal?.aborted) this.#abort();
    else signal?.addEventListener('abort', this.#abort);
  }

  /**
   * Sends a message, and resolves when there is room for more. The messages of one turn leave in one write. One that
   * cannot be encoded rejects, writes nothing, and leaves the connection usable.
   */
  send(message: Out): Promise<void>;
  send(message: Out, ...extra: unknown[]): Promise<void> {
    try {
      if (extra.length > 0) checkNoMore('send', extra, 'Call it once for each message');
      this.#queue(message);
      return this.#sender.whenRoom();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Sends a message, and resolves with the first that `match` accepts. Without `match`, replies come in order. */
  request<Reply extends In>(
    message: Out,
    options: RequestOptions<In> & { readonly match: (message: In) => message is Reply },
  ): Promise<Reply>;
  request(message: Out, options?: RequestOptions<In>): Promise<In>;
  request(message: Out, options: RequestOptions<In> = NO_OPTIONS): Promise<In> {
    try {
      if (options !== NO_OPTIONS) checkOptions('request', options, requestRules);
      this.#queueRequest(message, options.signal);
      return this.#requests.addSingle(options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * The replies to one message, up to and including the one that `until` accepts. The message is sent when the flow is
   * first read, and the flow runs once. After a stop or an abort, the rest of the replies are discarded.
   */
  requestMany<Reply extends In>(
    message: Out,
    options: RequestManyOptions<In> & { readonly match: (message: In) => message is Reply },
  ): Flow<Reply>;
  requestMany(message: Out, options: RequestManyOptions<In>): Flow<In>;
  requestMany(message: Out, given: RequestManyOptions<In>, ...extra: unknown[]): Flow<In> {
    checkNoMore('requestMany', extra, 'It takes a message and its options');
    const options = copyOptions('requestMany', given ?? NO_OPTIONS, requestManyRules);
    checkArgument('requestMany', 'option "until"', options.until, aFunction);
    const send = () => this.#queueRequest(message, options.signal);
    return new Flow(
      oneShot((wake) => new ReplyRun(this.#receiver, send, options, wake), false, SENT_ALREADY),
    );
  }

  /**
   * Writes what is queued, ends the stream, and waits up to `closeTimeout` for the peer to end too. Requests can be
   * answered until then. It rejects if something that was sent is lost, unless another call has told of the end.
   */
  async close(): Promise<void> {
    this.#mayReleaseLate = false;
    if (this.#state === 'open') {
      this.#state = 'closing';
      this.#closeDeadline.set(this.#closeTimeout);
      this.#schedule();
    }
    const cleanup = await this.#closed;
    const sender = this.#sender;
    if (sender.hasUnwritten && !sender.hasReportedFailure && !this.#receiver.hasReportedFailure) {
      sender.hasReportedFailure = true;
      throwIfFailed(sender.outcome ?? ENDED);
    }
    throwIfFailed(cleanup);
  }

  /**
   * Gives the connection back, open, with what was sent written to it and the unread bytes put back. It needs a Node
   * stream to read from. Requests that still wait reject.
   */
  async release(): Promise<Stream> {
    if (!this.#source.canKeep) {
      throw invalidArgument(
        'release() needs a Node Readable, read as UTF-8 or bytes, to put the unread bytes back into',
      );
    }
    if (!this.#mayReleaseLate || this.#signal?.aborted) this.#checkOpen();
    this.#mayReleaseLate = false;
    if (this.#sender.isBroken) throwIfFailed(this.#sender.outcome ?? ENDED);
    const hasParsedLastWords = this.#automaticEnd?.isDue && this.#receiver.backlog.length > 0;
    if (this.#source.hasUnreadAfterEnd || hasParsedLastWords) throw cannotRelease();
    this.#shutDown(STOPPED, 'keep');
    throwIfFailed(await this.#closed);
    return this.#connection;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#state === 'open') return;
    if (this.#signal?.aborted) throw this.#signal.reason;
    throwIfFailed(this.#source.failure ?? ENDED);
    throw connectionClosed('The connection has been closed or released');
  }

  #queue(message: Out): void {
    const { outcome } = this.#sender;
    // The sender then knows better why it cannot write.
    const hasEndedByItself =
      outcome !== undefined && (outcome.reason === 'error' || this.#automaticEnd?.isDue);
    if (!hasEndedByItself || this.#signal?.aborted) this.#checkOpen();
    this.#sender.add(message);
    this.#schedule();
  }

  #queueRequest(message: Out, signal: AbortSignal | undefined): void {
    if (signal?.aborted) throw signal.reason;
    this.#receiver.checkOpen();
    this.#queue(message);
    this.#receiver.noteRequest();
  }

  readonly #step = () => {
    this.#isScheduled = false;
    const isClosing = this.#state === 'closing';
    const isEnding = isClosing || this.#automaticEnd?.isDue === true;
    this.#sender.advance(isEnding);
    this.#receiver.advance(isClosing, this.#automaticEnd);
    if (!this.#isTidyingDue && (!this.#receiver.isWanted || this.#receiver.backlog.holdsChunks)) {
      this.#isTidyingDue = true;
      nextTurn(this.#tidy);
    }
    if (this.#state === 'closed') return;
    if (this.#sender.isBroken) this.#followFailedWrite(this.#sender.outcome ?? ENDED);
    if (isClosing && !this.#receiver.isWanted) this.#receiver.finish(STOPPED);
    if (isEnding && this.#receiver.outcome !== undefined) this.#source.discard();
    const isReadingOver = this.#source.isOver && this.#receiver.outcome !== undefined;
    if (this.#source.failure !== undefined) this.#shutDown(this.#source.failure);
    else if (isReadingOver && this.#sender.outcome !== undefined) this.#shutDown(STOPPED);
    else if (this.#closeDeadline.hasRung) this.#giveUp();
  };

  /** What a connection does for itself. It waits for a turn, so that one which is busy is spared the work. */
  readonly #tidy = () => {
    const receiver = this.#receiver;
    this.#isTidyingDue = false;
    receiver.backlog.detach();
    if (this.#state !== 'open') return;
    if (!receiver.isInUse && receiver.outcome === undefined) {
      this.#source.trim();
      if (receiver.isIdle) this.#lookForEnd();
    }
    if (this.#automaticEnd?.becomesDue(receiver, this.#sender.isBusy)) {
      this.#mayReleaseLate = receiver.isAtRest && receiver.outcome === ENDED;
      this.#schedule();
    }
  };

  #lookForEnd(): void {
    const receiver = this.#receiver;
    const end = this.#automaticEnd;
    // To read a socket's end leaves only `closeTimeout` for an answer.
    if (receiver.isAtRest && (end === undefined || end.isClient || end.hasPeerEnded(receiver)))
      this.#source.peek();
    // Late replies may stand before it.
    if (!this.#requests.isEmpty)
      while (end?.mayHideEnd && this.#source.readAhead(receiver.backlog.limits.bytes));
  }

  /** Two streams fail apart, so the readable one may never tell that a request was not written. */
  #followFailedWrite(failure: Outcome): void {
    if (!this.#lastInputDeadline.isSet) this.#lastInputDeadline.set(LAST_INPUT_MILLISECONDS);
    if (this.#lastInputDeadline.hasRung && this.#source.failWhenDry(failure)) this.#schedule();
  }

  #giveUp(): void {
    const hasEnded = this.#sender.outcome !== undefined;
    this.#shutDown(hasEnded ? STOPPED : failed(closeTimedOut(this.#closeTimeout)), this.#byForce);
  }

  #shutDown(outcome: Outcome, how: StreamRelease = 'close'): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#closeDeadline.clear();
    this.#lastInputDeadline.clear();
    this.#signal?.removeEventListener('abort', this.#abort);
    this.#receiver.finish(outcome);
    const writing = this.#sender.release(outcome, how);
    this.#automaticEnd?.release();
    const closings = Promise.all([writing, this.#source.release(outcome, how === 'keep' ? how : 'close')]);
    // The cause has gone to the calls that were pending. Only a failure of the cleanup is new.
    this.#onClosed(closings.then((results) => results.find(({ error }) => error !== outcome.error) ?? ENDED));
  }
}

/**
 * Sends and receives messages on a socket, or on a readable and a writable stream. A Parser both reads and writes
 * them; any other format needs the option `encode`. It owns the streams until it is closed or released.
 *
 * @example
 * ```ts
 * import { PassThrough } from 'node:stream';
 * import { framed, p } from 'chunkwise';
 *
 * const message = p.struct({ id: p.u16be, text: p.text(p.varint) });
 * await using echo = framed(new PassThrough(), message); // in place of a socket
 * console.log(await echo.request({ id: 1, text: 'hello' })); // => { id: 1, text: 'hello' }
 * ```
 */
export function framed<In, Stream extends Connection, Out = In>(
  connection: Stream,
  format: Format<In>,
  options: FramedOptions<Out> & Required<Pick<FramedOptions<Out>, 'encode'>>,
): Framed<In, Out, Stream>;
export function framed<Message, Stream extends Connection>(
  connection: Stream,
  parser: Parser<Message>,
  options?: FramedOptions<Message> & { readonly encode?: undefined },
): Framed<Message, Message | Abridged<Message>, Stream>;
export function framed<In, Out>(
  connection: Connection,
  format: Format<In>,
  options: FramedOptions<Out> = {},
  ...extra: unknown[]
): Framed<In, Out> {
  checkNoMore('framed', extra, 'It takes three arguments');
  return new Framed<In, Out>(connection, formatOf('framed', format), options);
}
