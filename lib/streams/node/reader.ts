import { ignore } from '../../base/promises.ts';
import { decodeUtf8 } from '../../base/text-codecs.ts';
import { DONE, type Plan, type Polled, ResourceCursor, WAIT, type Wake } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  finalize,
  type Outcome,
  throwIfFailed,
} from '../../cursor/outcome.ts';
import { Pace } from '../../cursor/pace.ts';
import { ownStreamOf } from '../own-stream.ts';
import { closeOrphansOf, closeSource } from './close-source.ts';
import { ignoreErrors, whenClosed } from './destroy.ts';
import { EndWatcher } from './end-watcher.ts';
import { PipeBuffer } from './pipe-buffer.ts';
import { hasDestinations } from './pipes.ts';
import { hasEnded } from './private-state.ts';
import { allowHalfClose, isServerRequest } from './server-request.ts';
import type { NodeReadable, NodeSource } from './shapes.ts';

/** What runs have done with a stream. One that was handed back is being read in parts, of which the last may be empty. */
const histories = /* @__PURE__ */ new WeakMap<object, 'kept' | 'exhausted'>();

/** Whether a body, or a stream that an earlier run had, has been read to its end. */
export function wasReadWhole(stream: NodeSource): boolean {
  if (!hasEnded(stream) || histories.get(stream) === 'kept') return false;
  const { bodyUsed, readableDidRead } = stream as { bodyUsed?: boolean; readableDidRead?: boolean };
  return bodyUsed ?? (readableDidRead === true && ('headers' in stream || histories.has(stream)));
}

/** What gives a stream's next chunk, or null. */
interface Chunks {
  read(): unknown;
}

const singleBytes: Uint8Array[] = [];

/** A slice would keep the whole chunk alive while the stream is idle, and a copy for each chunk is slow. */
function lastByteOf(chunk: Uint8Array): Uint8Array {
  const byte = chunk[chunk.length - 1];
  singleBytes[byte] ??= Uint8Array.prototype.slice.call(chunk, -1);
  return singleBytes[byte];
}

/**
 * Reads a stream so that bytes can be put back. One whose buffer is empty may emit 'end' at any time, and nothing can
 * be put back after that. So while the consumer works on a chunk, a copy of its last unit stays in the stream.
 */
class KeepingChunks implements Chunks {
  readonly #stream: NodeReadable;
  #hasLeftCopy = false;

  constructor(stream: NodeReadable) {
    this.#stream = stream;
  }

  read(): unknown {
    this.removeCopy();
    const chunk = this.#stream.read();
    if (chunk === null) return null;
    this.#hasLeftCopy = true;
    if (this.#stream.readableObjectMode) this.#unshift(chunk);
    else this.#unshift(typeof chunk === 'string' ? chunk.slice(-1) : lastByteOf(chunk as Uint8Array));
    return chunk;
  }

  removeCopy(): void {
    if (!this.#hasLeftCopy) return;
    this.#hasLeftCopy = false;
    this.#stream.read(1);
  }

  putBack(unread: Uint8Array): void {
    if (unread.length === 0 || this.#stream.readableEnded) return;
    const isText = this.#stream.readableEncoding;
    this.#unshift(isText ? decodeUtf8(unread) : unread);
  }

  #unshift(chunk: unknown): void {
    this.#stream.unshift(chunk, (this.#stream.readableEncoding ?? undefined) as never);
  }
}

/**
 * The reader of every Node stream.
 *
 * | State    | Meaning                                              |
 * | -------- | ---------------------------------------------------- |
 * | new      | It has not been polled, and so has read nothing.     |
 * | reading  | It is woken when the stream has a chunk or is over.  |
 * | detached | It has closed the stream, or given it back.          |
 */
class NodeReader<T> extends ResourceCursor<T> {
  readonly #stream: NodeSource;
  readonly #watcher: EndWatcher;
  readonly #chunks: Chunks;
  readonly #pace = new Pace(this.wake);
  #state: 'new' | 'reading' | 'detached' = 'new';

  constructor(stream: NodeSource, watcher: EndWatcher, chunks: Chunks, wake: Wake) {
    // A function of its own, since removing a listener that two readers share could remove the wrong one.
    super(() => wake());
    this.#stream = stream;
    this.#watcher = watcher;
    this.#chunks = chunks;
  }

  protected step(): Polled<T> {
    if (this.#pace.isPaused) return WAIT;
    if (this.#state === 'new') {
      this.#state = 'reading';
      if (!(this.#chunks instanceof PipeBuffer)) this.#stream.on('readable', this.wake);
    }
    // A failed stream still gives up what it had buffered, so good values come before its error.
    const chunk = this.#chunks.read();
    if (chunk !== null) {
      this.#pace.tick();
      return chunk as T;
    }
    const { outcome } = this.#watcher;
    if (outcome === undefined) return WAIT;
    throwIfFailed(outcome);
    return DONE;
  }

  forward(receive: (value: T) => boolean): void {
    if (!(this.#chunks instanceof PipeBuffer)) return;
    this.#chunks.receive = (chunk) => {
      if (this.#pace.isPaused || !receive(chunk)) return false;
      this.#pace.tick();
      return true;
    };
  }

  keep(unread: Uint8Array): void {
    histories.set(this.#stream, 'kept');
    if (this.#detach() && this.#chunks instanceof KeepingChunks) this.#chunks.putBack(unread);
  }

  override close(outcome: Outcome): Closing {
    const closed = super.close(outcome);
    if (!this.#stream.destroyed || histories.get(this.#stream) === 'kept') return closed;
    return andThen(closed, (result) => finalize(result, () => closeOrphansOf(this.#stream)));
  }

  drain(): void {
    if (this.#detach()) discardRest(this.#stream);
  }

  protected release(outcome: Outcome): Closing {
    if (!this.#detach()) return outcome;
    const stream = this.#stream;
    const isAtEnd = this.#watcher.outcome === ENDED;
    if (isAtEnd && !histories.has(stream)) histories.set(stream, 'exhausted');
    if (!isAtEnd && !stream.destroyed && hasDestinations(stream)) return outcome;
    const own = ownStreamOf(stream);
    if (own !== undefined) return own.close(outcome);
    return finalize(outcome, () => (isAtEnd ? closeByItself(stream) : closeSource(stream, outcome)));
  }

  #detach(): boolean {
    const state = this.#state;
    const chunks = this.#chunks;
    if (state === 'detached') return false;
    this.#state = 'detached';
    if (chunks instanceof KeepingChunks) chunks.removeCopy();
    if (chunks instanceof PipeBuffer) chunks.stop();
    else if (state === 'reading') this.#stream.removeListener('readable', this.wake);
    this.#watcher.detach();
    return true;
  }
}

/** Lets a stream run to its end unread. */
export function discardRest(stream: NodeSource): void {
  ignoreErrors(stream);
  if (isServerRequest(stream)) allowHalfClose(stream);
  // resume() alone does nothing in the tick that removed a 'readable' listener.
  stream.removeListener('data', ignore);
  stream.on('data', ignore);
  stream.resume?.();
}

/** After its end a socket may still have replies to write. A file closes by itself, and that can fail. */
async function closeByItself(stream: NodeSource): Promise<void> {
  let closing = ENDED;
  const onError = (error: unknown) => {
    closing = failed(error);
  };
  stream.on('error', onError);
  // The stream is destroyed only when its 'end' listeners have returned, and we may be in one of them.
  await undefined;
  await whenClosed(stream);
  // A stream that is closing may yet fail, whereas an open one is its owner's again.
  if (!stream.destroyed || (stream.closed && !stream.errored)) stream.removeListener('error', onError);
  throwIfFailed(closing);
}

/**
 * How a stream is read. 'read' calls `read()`, as `for await` does. 'pipe' uses its `pipe()`, as Node's `pipeline()`
 * does: that shares it with its other destinations at the pace of the slowest, obeys `pause()`, keeps chunks apart, and
 * starts a stream that waits to be piped. It begins at once, so as to miss nothing. 'pipe unless kept' waits to learn
 * whether bytes may have to be put back, which only `read()` allows.
 */
export type ReadMode = 'read' | 'pipe' | 'pipe unless kept';

export function nodeStreamPlan<T>(stream: NodeSource, mode: ReadMode = 'read'): Plan<T> {
  const canRead = stream.read !== undefined;
  // streamx has no `unpipe`, and allows one destination only, so there is nothing to gain by its `pipe()`.
  const buffer = !canRead || (mode !== 'read' && stream.unpipe) ? new PipeBuffer(stream) : undefined;
  const canKeep = canRead && stream.unshift !== undefined && (buffer === undefined || mode !== 'pipe');
  let wake: Wake = ignore;
  const watcher: EndWatcher = new EndWatcher(stream, () => {
    // A failed stream that flows discards its buffer.
    if (watcher.outcome !== ENDED) buffer?.stop();
    wake();
  });
  const pipe = () => (watcher.outcome === undefined ? buffer?.start() : buffer?.stop());
  if (!canKeep) pipe();
  return oneShot((ownWake, keep) => {
    wake = ownWake;
    // A stream of ours that may be handed back must go on reading ahead for its next consumer.
    if (keep) return new NodeReader(stream, watcher, new KeepingChunks(stream as NodeReadable), wake);
    if (buffer !== undefined) buffer.wake = wake;
    if (canKeep) pipe();
    return new NodeReader(stream, watcher, buffer ?? ownStreamOf(stream) ?? (stream as NodeReadable), wake);
  }, canKeep);
}
