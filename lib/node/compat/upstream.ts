// Node has no call by which a stream says "I have enough" to the streams before it, and to its `pipeline()` a source that
// closes before its 'end' is a failure. A real 'end' would be a lie: programs acknowledge and delete on it, and it puts a
// half-read connection back into its pool. So only the plumbing is told of an end, and then the source is closed.
//
// | The pipeline                             | How it is told                                     | Its result              |
// | ---------------------------------------- | -------------------------------------------------- | ----------------------- |
// | Its listeners are known                  | They are called                                    | Success                 |
// | Those on a source are wrapped, or a copy | By the state that the source shows at its 'close'  | Success                 |
// | None of them is known                    | The same, once every value has been written        | Success or STOPPED_EARLY |

import type { Duplex } from 'node:stream';
import { ChunkwiseError } from '../../base/errors.ts';
import { nextTick, nextTurn } from '../../base/next-turn.ts';
import { ignore } from '../../base/promises.ts';
import { type Closing, finalize, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { briefly } from '../../streams/briefly.ts';
import { closeOrphansOf, closeSource, closeUnpiped } from '../../streams/node/close-source.ts';
import { ignoreErrors, nextClose, onFirst } from '../../streams/node/destroy.ts';
import { hasDestinations, isPipedInto, unpipe } from '../../streams/node/pipes.ts';
import {
  hasEnded,
  isTransform,
  overlayStateAtClose,
  willEmitClose,
} from '../../streams/node/private-state.ts';
import { destroyAlone, isServerRequest } from '../../streams/node/server-request.ts';
import { needsFlush } from '../../streams/node/socket.ts';
import { HAS_ENOUGH, ownStreamOf } from '../../streams/own-stream.ts';
import { downstreamOf, whenEnded } from './downstream.ts';
import type { FlushWaiter } from './flush-waiter.ts';
import {
  countUnknownWatchers,
  dropCloseCheck,
  isFedOutOfReach,
  isPumped,
  tellWatchers,
  unpipeSourcesOf,
} from './plumbing.ts';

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
    void closeUnpiped(source, outcome);
    void closeOrphansOf(source);
  };
  if (destination.closed) nextTick(close);
  else destination.once('close', close);
}

function stoppedEarly(when: string, remedy: string): ChunkwiseError {
  const error = new ChunkwiseError(
    'STOPPED_EARLY',
    `The parser stopped early, which ${when}. Give the stages one by one to pipeline() from chunkwise/node${remedy}`,
  );
  // From version 22, Node's pipeline() lets a later error, such as the consumer's own, replace one of this name.
  error.name = 'AbortError';
  return error;
}

/** Releases the chain of streams before a Transform that has stopped early, in a way that `pipeline()` takes for success. */
export class Upstream {
  readonly #stream: Duplex;
  /** What must be done before a failure may tear the pipeline down. */
  readonly #flushWaiter: FlushWaiter;
  /** What can be waited for: sources that are closing now, rather than after some other stream. */
  readonly #closing: ((outcome: Outcome) => Closing)[] = [];
  /** The streams that a known pipeline pipes into. */
  readonly #inPipeline = new Set<Duplex>();
  /** Set under a pipeline that is not known. That would fail in any case, but with a reason that says nothing. */
  #failure: Error | null = null;

  constructor(stream: Duplex, flushWaiter: FlushWaiter) {
    this.#stream = stream;
    this.#flushWaiter = flushWaiter;
  }

  /** The sources are disconnected already. */
  async stop(sources: readonly Duplex[], outcome: Outcome): Promise<Outcome> {
    const stream = this.#stream;
    // A source may be in the middle of emitting the chunk that made us stop.
    await new Promise<void>(nextTick);
    const isWatched = (each: Duplex) => !hasEnded(each) && countUnknownWatchers(each) > 0;
    this.#dropCloseCheck(stream);
    if (this.#inPipeline.has(stream) || !isWatched(stream) || !sources.some(isWatched))
      return this.#releaseChain(sources, outcome);
    this.#failure = stoppedEarly('a bundled copy of pipeline() can only take for a failure', '');
    const destinations = downstreamOf(stream);
    this.#flushWaiter.whenDone(async () => {
      await whenEnded(stream, destinations);
      await new Promise<void>(nextTurn);
      const { error } = await this.#releaseChain(sources, STOPPED);
      if (error !== undefined) stream.destroy(error as Error);
    });
    return outcome;
  }

  /** For a stream whose source can be stopped by nothing but an error. `then` is called if ours outlives that. */
  failWhenFlushed(stream: Duplex, then: () => void = ignore): void {
    this.#flushWaiter.holdEnds();
    const error = stoppedEarly(
      `Node's pipeline() can only take for a failure when it reads an iterable, a web stream or a Minipass, or ` +
        'inside compose() or Duplex.toWeb()',
      ', or wrap the source with Readable.from()',
    );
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

  #releaseChain(sources: readonly Duplex[], outcome: Outcome): Promise<Outcome> {
    this.#releaseAll(
      sources,
      this.#stream,
      () => void this.#whenClosed(STOPPED).then(() => this.#stream.end()),
    );
    return this.#whenClosed(outcome);
  }

  async #whenClosed(outcome: Outcome): Promise<Outcome> {
    let result = outcome;
    // The list grows as a stream that closes names the one before it.
    for (const close of this.#closing) result = await close(result);
    return result;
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
      this.#closing.push(async (outcome) => ((await closing).reason === 'error' ? closing : outcome));
      onFirst(source, ['end', 'close'], then);
    } else if (this.#carriesAnswer(source)) {
      onFirst(source, ['finish', 'close'], () => this.#close(source, destination, then));
    } else if (!source.emit(HAS_ENOUGH) && isFedOutOfReach(source)) {
      this.failWhenFlushed(source, then);
    } else {
      ignoreErrors(source);
      this.#dropCloseCheck(source);
      this.#releaseAll(unpipeSourcesOf(source), source, () => this.#close(source, destination, then));
    }
  }

  /** Whether our values go back over the connection that `source` reads, and are not all written yet. */
  #carriesAnswer(source: Duplex): boolean {
    if (isTransform(source) || source.read === undefined || source.writableFinished) return false;
    return downstreamOf(this.#stream).has(source) || isPumped(source);
  }

  /** A pipeline that pipes into `destination` would fail when that closes. Only a known one has this check. */
  #dropCloseCheck(destination: Duplex): void {
    if (dropCloseCheck(destination)) this.#inPipeline.add(destination);
  }

  #close(source: Duplex, destination: Duplex, then: () => void): void {
    const flushes = needsFlush(source, STOPPED);
    tellWatchers(source, 'end');
    // They would wait for a real 'close', which for a server's request comes only after the handler has answered.
    if (!flushes) tellWatchers(source, 'close');
    const unknown = countUnknownWatchers(source);
    // Node's pipeline and its copies watch each source twice, and wait for it. pump watches it once, and does not.
    const needsClose = unknown > 1 && (this.#failure !== null || this.#inPipeline.has(destination));
    if (unknown > 0) overlayStateAtClose(source, needsClose ? this.#failure : null);
    const hasUnknownPipes = isPipedInto(source);
    const earlier: Duplex[] = [];
    const close = () => closeSource(source, STOPPED, (each) => earlier.push(each as Duplex));
    let closed = needsClose && !flushes ? closeWithEvent(source, close) : close();
    if (hasUnknownPipes) closed = closed.then(() => this.#releaseAll(earlier, source, then));
    this.#closing.push((outcome) => finalize(outcome, () => closed));
    if (!hasUnknownPipes) then();
  }
}

/** For watchers that only a 'close' event can reach, on a source that would emit that late or never. */
async function closeWithEvent(source: Duplex, close: () => Promise<void>): Promise<void> {
  let hasClosed = false;
  const closed = nextClose(source).then(() => {
    hasClosed = true;
  });
  // Some report their own destruction as an abort, as undici's body does, and the watchers would hear that first.
  const listeners = source.rawListeners('error');
  source.removeAllListeners('error').on('error', (error) => {
    if (error?.name !== 'AbortError') for (const listener of listeners) listener.call(source, error);
  });
  const closing = close();
  if (isServerRequest(source)) destroyAlone(source);
  await Promise.all([closing, briefly(closed)]);
  if (!hasClosed && !(source.destroyed && willEmitClose(source))) source.emit('close');
}
