import { ignore } from '../../base/promises.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, ENDED, failed, finalize, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { briefly } from '../briefly.ts';
import { resetWhenAnswered, wasReset } from './http2.ts';
import {
  destinationsOf,
  destroyStream,
  type NodeReadable,
  prematureClose,
  stageOf,
  whenClosed,
} from './shapes.ts';

/** Follows a stream from the moment it is wrapped, so that an error before the first read is not uncaught. */
export class Watch {
  outcome: Outcome | undefined;
  wake: Wake = ignore;
  readonly #stream: NodeReadable;
  readonly #listeners = Object.entries({
    end: () => this.#settle(wasReset(this.#stream) ? failed(prematureClose()) : ENDED),
    error: (error: unknown) => this.#settle(failed(error)),
    close: () => this.#settle(failed(this.#stream.errored ?? prematureClose())),
  });

  constructor(stream: NodeReadable) {
    this.#stream = stream;
    if (stream.readableEnded) this.outcome = ENDED;
    else if (stream.destroyed) this.outcome = failed(stream.errored ?? prematureClose());
    for (const [event, listener] of this.#listeners) stream.on(event, listener);
  }

  detach(): void {
    for (const [event, listener] of this.#listeners) this.#stream.removeListener(event, listener);
  }

  #settle(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake();
  }
}

class NodeStreamCursor<T> extends ResourceCursor<T> implements Cursor<T> {
  readonly #stream: NodeReadable;
  readonly #watch: Watch;
  readonly #reader: { read(): unknown };
  readonly #keeps: boolean;
  readonly #pace = new Pace(this.wake);
  #listening = false;
  #anchored = false;
  #handedBack = false;

  constructor(stream: NodeReadable, watch: Watch, wake: Wake, keeps: boolean) {
    super(() => wake());
    this.#stream = stream;
    this.#watch = watch;
    // A stream that may be handed back must go on reading ahead for its next consumer.
    this.#reader = (keeps ? undefined : stageOf(stream)) ?? stream;
    this.#keeps = keeps;
    watch.wake = wake;
  }

  protected step(): Polled<T> {
    if (this.#pace.isPaused) return WAIT;
    if (!this.#listening) {
      this.#listening = true;
      this.#stream.on('readable', this.wake);
    }
    this.#liftAnchor();
    // A failed stream still gives up what it had buffered, so good values come before its error.
    const chunk = this.#reader.read();
    if (chunk !== null) {
      if (this.#keeps) this.#dropAnchor(chunk);
      this.#pace.tick();
      return chunk as T;
    }
    if (this.#watch.outcome === undefined) return WAIT;
    throwIfFailed(this.#watch.outcome);
    return DONE;
  }

  keep(unread: Uint8Array): void {
    if (!this.#handBack()) return;
    if (unread.length === 0 || this.#stream.readableEnded) return;
    const isText = this.#stream.readableEncoding;
    this.#unshift(isText ? new TextDecoder('utf-8', { ignoreBOM: true }).decode(unread) : unread);
  }

  drain(): void {
    if (!this.#handBack()) return;
    this.#stream.on('error', ignore);
    // resume() alone does nothing in the tick that removed a 'readable' listener.
    this.#stream.on('data', ignore);
    this.#stream.resume();
  }

  protected release(outcome: Outcome): Closing {
    return this.#handBack() ? releaseStream(this.#stream, this.#watch, outcome) : outcome;
  }

  #handBack(): boolean {
    if (this.#handedBack) return false;
    this.#handedBack = true;
    this.#liftAnchor();
    this.#watch.detach();
    if (this.#listening) this.#stream.removeListener('readable', this.wake);
    return true;
  }

  // A stream whose buffer is empty may emit 'end' at any time, and nothing can be put back after that. So while
  // the consumer works on a chunk, a copy of its last unit stays in the stream.
  #dropAnchor(chunk: unknown): void {
    this.#anchored = true;
    if (this.#stream.readableObjectMode) this.#unshift(chunk);
    else this.#unshift(typeof chunk === 'string' ? chunk.slice(-1) : (chunk as Uint8Array).subarray(-1));
  }

  #liftAnchor(): void {
    if (!this.#anchored) return;
    this.#anchored = false;
    this.#stream.read(1);
  }

  #unshift(chunk: unknown): void {
    this.#stream.unshift(chunk, (this.#stream.readableEncoding ?? undefined) as never);
  }
}

/** Closes a stream that a run has read, unless it feeds another destination. */
export function releaseStream(stream: NodeReadable, watch: Watch, outcome: Outcome): Closing {
  const hasEnded = watch.outcome === ENDED;
  if (!hasEnded && destinationsOf(stream).length > 0 && !stream.destroyed) return outcome;
  const ownStage = stageOf(stream);
  if (ownStage) return ownStage.close(outcome);
  if (!hasEnded) resetWhenAnswered(stream);
  return finalize(outcome, () =>
    hasEnded ? closeByItself(stream) : briefly(destroyStream(stream, outcome)),
  );
}

/** After its end a socket may still have replies to write. A file closes by itself, and that can fail. */
async function closeByItself(stream: NodeReadable): Promise<void> {
  let closing = ENDED;
  const onError = (error: unknown) => {
    closing = failed(error);
  };
  stream.on('error', onError);
  // The stream is destroyed only when its 'end' listeners have returned, and we may be in one of them.
  await undefined;
  if (stream.destroyed) await briefly(whenClosed(stream));
  // A stream that is closing may yet fail, whereas an open one is its owner's again.
  if (!stream.destroyed || (stream.closed && !stream.errored)) stream.removeListener('error', onError);
  throwIfFailed(closing);
}

export function nodeStreamPlan<T>(stream: NodeReadable): Plan<T> {
  const watch = new Watch(stream);
  return oneShot((wake, keep = false) => new NodeStreamCursor<T>(stream, watch, wake, keep), true);
}
