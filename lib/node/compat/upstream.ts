// Node has no call by which a stream says "I have enough" to the streams before it. To its `pipeline()`, a source
// that closes before its 'end' is a failure. A source that is given a false 'end' while it is open can put a half-read
// connection back into its pool. So each source is destroyed first, and its end is announced after that.

import type { Duplex, Readable, Writable } from 'node:stream';
import { ChunkwiseError } from '../../base/errors.ts';
import { ignore } from '../../base/promises.ts';
import { type Closing, closeAll, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { briefly } from '../../streams/briefly.ts';
import { resetWhenAnswered } from '../../streams/node/http2.ts';
import { destinationsOf, destroyStream, HAS_ENOUGH, stageOf, whenClosed } from '../../streams/node/shapes.ts';
import { type Delivery, downstreamOf, isTransform } from './flush-waiter.ts';

/** Whether `pipeline()` is writing an iterable or a web stream into `stream`, which it does without a `pipe()`. */
export function isPumped(stream: Duplex): boolean {
  if (stream.writableEnded !== false || isPipedInto(stream) || stream.listenerCount('finish') === 0)
    return false;
  // A writer who waits for one 'drain' does so with `once`.
  return stream.rawListeners('drain').some((listener) => !('listener' in listener));
}

/** Each `pipe()` listens for 'unpipe' on its destination, as do our own Transforms on themselves. */
function isPipedInto(stream: Duplex): boolean {
  return stream.listenerCount('unpipe') > (stageOf(stream) ? 1 : 0);
}

/** Under `pipeline()` the failure must be known before the source closes, or that would be reported in its place. */
export function closeAfterFailure(source: Readable, destination: Duplex, outcome: Outcome): void {
  const close = () => {
    source.unpipe(destination);
    if (source.destroyed || source.readableEnded || destinationsOf(source).length > 0) return;
    // A stream in the middle of plain `pipe()` calls names the one before it as it closes.
    source.on('unpipe', (earlier: Readable) => {
      if (isTransform(source) && destinationsOf(earlier).length === 0) void destroyStream(earlier, outcome);
    });
    void destroyStream(source, outcome);
  };
  if (destination.closed) process.nextTick(close);
  else destination.once('close', close);
}

/** Releases the chain of streams before a Transform that has stopped early, in a way that `pipeline()` takes for success. */
export class Upstream {
  /** What must be done before a failure may tear the pipeline down. */
  delivery: Delivery;
  readonly #stream: Duplex;
  /** What can be waited for: sources that are closing now, rather than after some other stream. */
  #closing: { close(outcome: Outcome): Closing }[] = [];

  constructor(stream: Duplex, delivery: Delivery) {
    this.#stream = stream;
    this.delivery = delivery;
  }

  stop(sources: readonly Readable[], outcome: Outcome): Closing {
    // Without a source, somebody writes by hand and will call `end` themselves.
    if (sources.length === 0) return outcome;
    for (const source of sources) source.unpipe(this.#stream);
    // The source may be in the middle of emitting the chunk that made us stop.
    return new Promise<void>((resolve) => process.nextTick(resolve)).then(() => {
      this.#releaseAll(sources, () => this.#stream.end());
      return closeAll(this.#closing.splice(0), outcome);
    });
  }

  /** A pump can be stopped by nothing but an error. */
  refusePump(stream: Duplex): void {
    this.delivery.endsInFailure = true;
    const error = new ChunkwiseError(
      'STOPPED_EARLY',
      `The parser stopped early, which Node's pipeline() can only take for a failure when it reads an iterable or ` +
        'a web stream. Use pipeline() from chunkwise/node, or wrap the source with Readable.from()',
    );
    this.delivery.whenDone(() => stream.destroy(error));
  }

  #releaseAll(sources: readonly Readable[], then: () => void): void {
    let waiting = sources.length + 1;
    const countDown = () => --waiting === 0 && then();
    for (const source of sources) this.#release(source as Duplex, countDown);
    countDown();
  }

  /** `source` is unpiped. `then` is called once its end has been seen, and never if the pipeline is to fail. */
  #release(source: Duplex, then: () => void): void {
    const answer = this.#answerOn(source);
    if (source.readableEnded) {
      then();
    } else if (destinationsOf(source).length > 0) {
      onFirst(source, ['end', 'close'], then);
    } else if (stageOf(source) !== undefined) {
      const own = source as Duplex & { stop(outcome: Outcome, delivery: Delivery): Closing };
      const closing = own.stop(STOPPED, this.delivery);
      this.#closing.push({
        close: async (outcome) => ((await closing).reason === 'error' ? closing : outcome),
      });
      onFirst(source, ['end', 'close'], then);
    } else if (answer !== undefined) {
      resetWhenAnswered(source);
      onFirst(answer, ['finish', 'close'], () => this.#destroy(source, then));
    } else if (!source.emit(HAS_ENOUGH) && isPumped(source)) {
      this.refusePump(source);
    } else {
      source.on('error', ignore);
      this.#releaseAll(unpipeSourcesOf(source), () => this.#destroy(source, then));
    }
  }

  /** The stream on which our values go back over the connection that `source` reads. It must finish first. */
  #answerOn(source: Duplex): Writable | undefined {
    if (isTransform(source)) return undefined;
    const answer = [...downstreamOf(this.#stream)].find(
      (stream) => stream === source || (stream as { req?: unknown }).req === source,
    );
    const found = answer ?? (isPumped(source) ? source : undefined);
    return found?.writableFinished ? undefined : found;
  }

  #destroy(source: Readable, then: () => void): void {
    source.on('error', ignore);
    resetWhenAnswered(source);
    source.destroy?.();
    source.emit('end');
    const closed = briefly(whenClosed(source));
    this.#closing.push({ close: (outcome) => finalize(outcome, () => closed) });
    then();
  }
}

/** At its destination's 'finish' a `pipe()` undoes itself, and its 'unpipe' event names the source. */
function unpipeSourcesOf(stream: Duplex): Readable[] {
  const sources: Readable[] = [];
  if (!isPipedInto(stream)) return sources;
  const note = (source: Readable) => sources.push(source);
  stream.on('unpipe', note);
  stream.emit('finish');
  stream.removeListener('unpipe', note);
  return sources;
}

function onFirst(stream: Readable | Writable, events: readonly string[], callback: () => void): void {
  const listener = () => {
    for (const event of events) stream.removeListener(event, listener);
    callback();
  };
  for (const event of events) stream.on(event, listener);
}
