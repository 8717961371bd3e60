// Node has no call by which a stream says "I have enough" to the streams before it, and to its `pipeline()` a source that
// closes before its 'end' is a failure. A real 'end' would be a lie: programs acknowledge and delete on it, and it puts a
// half-read connection back into its pool. So only the plumbing is told of an end, and then the source is closed.

import type { Duplex } from 'node:stream';
import { ChunkwiseError } from '../../base/errors.ts';
import { nextTick, nextTurn } from '../../base/next-turn.ts';
import { ignore } from '../../base/promises.ts';
import { type Closing, closeAll, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { closeSource } from '../../streams/node/close-source.ts';
import { ignoreErrors, willEmitClose } from '../../streams/node/destroy.ts';
import { hasEnded } from '../../streams/node/end-watcher.ts';
import { hasDestinations, unpipe } from '../../streams/node/pipes.ts';
import { needsFlush } from '../../streams/node/socket.ts';
import { HAS_ENOUGH, ownStreamOf } from '../../streams/own-stream.ts';
import { downstreamOf, isTransform } from './downstream.ts';
import type { FlushWaiter } from './flush-waiter.ts';
import { isFedOutOfReach, isPumped, onFirst, tellPlumbing, unpipeSourcesOf } from './plumbing.ts';

/** A Transform of ours, as a later one that stops sees it. */
export interface Stoppable {
  stop(outcome: Outcome, flushWaiter: FlushWaiter): Closing;
}

/** Takes a source off `destination`. Unless it feeds another, it is ours to close, and its errors are of no interest. */
export function disconnect(source: Duplex, destination: Duplex): void {
  unpipe(source, destination);
  if (!hasDestinations(source)) ignoreErrors(source);
}

/** Under `pipeline()` the failure must be known before the source closes, or that would be reported in its place. */
export function closeAfterFailure(source: Duplex, destination: Duplex, outcome: Outcome): void {
  const close = () => {
    if (hasEnded(source) || hasDestinations(source)) return;
    // A stream in the middle names the one before it as it closes.
    if (isTransform(source))
      source.on('unpipe', (earlier) => closeAfterFailure(earlier as Duplex, source, outcome));
    void closeSource(source, outcome);
  };
  if (destination.closed) nextTick(close);
  else destination.once('close', close);
}

/** Releases the chain of streams before a Transform that has stopped early, in a way that `pipeline()` takes for success. */
export class Upstream {
  readonly #stream: Duplex;
  /** What must be done before a failure may tear the pipeline down. */
  readonly #flushWaiter: FlushWaiter;
  /** What can be waited for: sources that are closing now, rather than after some other stream. */
  readonly #closing: { close(outcome: Outcome): Closing }[] = [];

  constructor(stream: Duplex, flushWaiter: FlushWaiter) {
    this.#stream = stream;
    this.#flushWaiter = flushWaiter;
  }

  /** The sources are disconnected already. */
  async stop(sources: readonly Duplex[], outcome: Outcome): Promise<Outcome> {
    // A source may be in the middle of emitting the chunk that made us stop.
    await new Promise<void>(nextTick);
    this.#releaseAll(sources, this.#stream, () => this.#stream.end());
    return closeAll(this.#closing, outcome);
  }

  /** For a stream whose source can be stopped by nothing but an error. `then` is called if ours outlives that. */
  failWhenFlushed(stream: Duplex, then: () => void = ignore): void {
    this.#flushWaiter.holdEnds();
    const error = new ChunkwiseError(
      'STOPPED_EARLY',
      `The parser stopped early, which Node's pipeline() can only take for a failure when it reads an iterable, ` +
        'a web stream or a Minipass, or inside compose() or Duplex.toWeb(). Give the stages one by one to ' +
        'pipeline() from chunkwise/node, or wrap the source with Readable.from()',
    );
    // From version 22, Node's pipeline() lets a later error, such as the consumer's own, replace one of this name.
    error.name = 'AbortError';
    // Ours may be joined to the failing pipeline by a mere `pipe()`, and then its stop is a success.
    const goOn = () => {
      if (this.#stream.destroyed) return;
      this.#flushWaiter.releaseEnds();
      then();
    };
    this.#flushWaiter.whenDone(() => {
      onFirst(stream, ['error', 'close'], () => nextTurn(goOn));
      // The `destroy` of through takes no error.
      if (stream.read === undefined) stream.emit('error', error);
      stream.destroy?.(error);
    });
  }

  #releaseAll(sources: readonly Duplex[], destination: Duplex, then: () => void): void {
    let waiting = sources.length;
    const countDown = () => --waiting === 0 && then();
    if (waiting === 0) then();
    for (const source of sources) this.#release(source, destination, countDown);
  }

  /** `then` is called once the plumbing has seen the end of `source`, and never if that fails our pipeline. */
  #release(source: Duplex, destination: Duplex, then: () => void): void {
    if (hasEnded(source)) {
      then();
    } else if (hasDestinations(source)) {
      onFirst(source, ['end', 'close'], then);
    } else if (ownStreamOf(source) !== undefined) {
      const closing = (source as Duplex & Stoppable).stop(STOPPED, this.#flushWaiter);
      this.#closing.push({
        close: async (outcome) => ((await closing).reason === 'error' ? closing : outcome),
      });
      onFirst(source, ['end', 'close'], then);
    } else if (this.#carriesAnswer(source)) {
      onFirst(source, ['finish', 'close'], () => this.#close(source, destination, then));
    } else if (!source.emit(HAS_ENOUGH) && isFedOutOfReach(source)) {
      this.failWhenFlushed(source, then);
    } else {
      ignoreErrors(source);
      this.#releaseAll(unpipeSourcesOf(source), source, () => this.#close(source, destination, then));
    }
  }

  /** Whether our values go back over the connection that `source` reads, and are not all written yet. */
  #carriesAnswer(source: Duplex): boolean {
    if (isTransform(source) || source.read === undefined || source.writableFinished) return false;
    return downstreamOf(this.#stream).has(source) || isPumped(source);
  }

  #close(source: Duplex, destination: Duplex, then: () => void): void {
    // The plumbing ends the destination, which would flush and 'finish' unless it is destroyed by then. But it must have
    // done so before the destination's 'close', which older streams emit at once.
    const closesDestinationFirst = willEmitClose(destination);
    if (closesDestinationFirst) then();
    tellPlumbing(source, 'end');
    // It would wait for a real 'close', which for a server's request comes only after the handler has answered.
    if (!needsFlush(source, STOPPED)) tellPlumbing(source, 'close');
    const closed = closeSource(source, STOPPED);
    this.#closing.push({ close: (outcome) => finalize(outcome, () => closed) });
    if (!closesDestinationFirst) then();
  }
}
