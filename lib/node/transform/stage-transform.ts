import type { Readable as NodeReadable } from 'node:stream';
import { Readable, Transform } from '#stream';
import { inOnePiece, NO_BYTES } from '../../base/bytes.ts';
import { ChunkwiseError } from '../../base/errors.ts';
import { nextTick } from '../../base/next-turn.ts';
import { aFiniteCount, anything } from '../../base/options.ts';
import { ignore } from '../../base/promises.ts';
import { isValue } from '../../cursor/cursor.ts';
import { isDisturbed, iteratorFor, noteBody } from '../../cursor/fetch-body.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  isPending,
  type Outcome,
  STOPPED,
  throwIfFailed,
  withError,
} from '../../cursor/outcome.ts';
import { Run, RunIterator } from '../../cursor/run.ts';
import type { Format } from '../../engine/format.ts';
import type { Pipe } from '../../flow/flow.ts';
import type { DecodeOptions } from '../../flow/operators/decode.ts';
import { Stage } from '../../run/stage.ts';
import { adapter, stageOptions, stagePlan } from '../../run/stage-plan.ts';
import { ignoreErrors, whenClosed } from '../../streams/node/destroy.ts';
import { nodeStreamPlan } from '../../streams/node/reader.ts';
import { isZlibCompressor, joinWhilePiped } from '../../streams/node/zlib.ts';
import { cannotKeep } from '../../streams/open-source.ts';
import { type OwnStream, ownStream } from '../../streams/own-stream.ts';
import { FlushWaiter } from '../compat/flush-waiter.ts';
import { TransformSource } from '../compat/transform-source.ts';
import type { Stoppable } from '../compat/upstream.ts';
import { asError } from '../falsy-error.ts';

/** What `toTransform` takes besides the options of a run. */
export interface TransformOptions {
  /** Stands in for a `null` value, which to a Node stream would mean the end. Without it, that is an error. */
  readonly nullAs?: unknown;
  /** The most values that wait to be read, 16 by default. With a Pipe, also the most writes that wait, 4 by default. */
  readonly highWaterMark?: number;
}

type Callback = (error?: Error | null) => void;

const TO_TRANSFORM = /* @__PURE__ */ adapter('toTransform', {
  nullAs: anything,
  highWaterMark: aFiniteCount,
});

/**
 * A Stage as a Transform. Its values leave in one of these ways:
 *
 * | Output   | Meaning                                                                              |
 * | -------- | ------------------------------------------------------------------------------------ |
 * | pushed   | By `push`, until the buffer is full.                                                 |
 * | pulled   | A flow or a loop takes them one at a time, so none is parsed before it is asked for. |
 * | decoded  | Always by `push`, since `setEncoding` was called.                                    |
 */
export class StageTransform extends Transform implements Stoppable {
  readonly #source: TransformSource;
  readonly #stage: Stage;
  readonly #flushWaiter: FlushWaiter;
  readonly #nullAs: unknown;
  readonly #keeps: boolean;
  #output: 'pushed' | 'pulled' | 'decoded' = 'pushed';
  #hasRoom = true;
  /** Whether a consumer that pulls has a value, and has not asked for the next. */
  #isConsumerBusy = false;
  #hasEnded = false;
  #onFlushed: Callback | undefined;

  constructor(
    formatOrPipe: Format<unknown> | Pipe<never, unknown>,
    given: DecodeOptions<never> & TransformOptions,
  ) {
    const options = stageOptions(TO_TRANSFORM, formatOrPipe, given);
    const takesValues = typeof formatOrPipe === 'function';
    const { highWaterMark } = options;
    super({
      readableObjectMode: true,
      readableHighWaterMark: highWaterMark,
      writableObjectMode: takesValues,
      writableHighWaterMark: takesValues ? (highWaterMark ?? 4) : undefined,
      decodeStrings: false,
    });
    this.#nullAs = options.nullAs ?? null;
    this.#keeps = options.onStop === 'keep';
    this.#flushWaiter = new FlushWaiter(
      this,
      options.signal,
      () => this.readableLength === 0 && !this.#isConsumerBusy,
    );
    this.#source = new TransformSource(this, this.#flushWaiter, options);
    const plan = stagePlan(TO_TRANSFORM, this.#source, formatOrPipe, options);
    const output = { fill: () => this.#fill(), conclude: (result: Outcome) => this.#conclude(result) };
    this.#stage = new Stage(this.#source, plan, output, options.signal);
  }

  /** @internal */
  get [ownStream](): OwnStream {
    return {
      adopt: (input) => this.#source.adopt(input),
      read: () => this.#pull(),
      close: (outcome) => this.#leave(outcome),
    };
  }

  /** Outside object mode, Node refuses an array before `_write` sees it. */
  override write(chunk: unknown, encoding?: unknown, done?: unknown): boolean {
    return super.write(this.#writable(chunk), encoding as BufferEncoding, done as Callback);
  }

  override end(chunk?: unknown, encoding?: unknown, done?: unknown): this {
    return super.end(this.#writable(chunk), encoding as BufferEncoding, done as () => void);
  }

  override _write(chunk: unknown, encoding: BufferEncoding, done: Callback): void {
    const isEncoded = typeof chunk === 'string' && encoding !== 'utf8' && !this.writableObjectMode;
    const value = isEncoded && !/^utf-?8$/i.test(encoding) ? bytesOf(chunk, encoding) : chunk;
    if (this.#keeps) done(cannotKeep('toTransform'));
    else this.#source.write(value, done);
  }

  override _flush(done: Callback): void {
    if (this.#hasEnded) {
      done();
    } else {
      this.#onFlushed = done;
      this.#source.end(ENDED);
    }
  }

  override _read(): void {
    const hadRoom = this.#hasRoom && this.#stage.hasStarted;
    this.#hasRoom = true;
    if (this.#output === 'pulled' && this.readableFlowing) this.#endPulling();
    if (hadRoom || this.#output === 'pulled') return;
    // Values that are pushed during `_read` go through the buffer. Later, a flowing stream emits them directly.
    if (this.readableFlowing) nextTick(this.#stage.wake);
    else this.#stage.wake();
  }

  override read(size?: number): unknown {
    // Node itself calls `read(0)`, which takes no value.
    if (size !== 0) this.#endPulling();
    return this.#readBuffered(size);
  }

  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    if (isZlibCompressor(destination) && !this.destroyed) joinWhilePiped(this, destination);
    return super.pipe(destination, options);
  }

  override resume(): this {
    this.#endPulling();
    return super.resume();
  }

  override setEncoding(encoding: BufferEncoding): this {
    this.#endPulling();
    this.#output = 'decoded';
    return super.setEncoding(encoding);
  }

  override _destroy(given: Error | null, done: Callback): void {
    this.#flushWaiter.abandon();
    const wasClosed = this.#stage.state === 'closed';
    const closing = this.#stage.close(given ? failed(given) : STOPPED);
    const sourceError = this.#source.abandon(given);
    const error = given ?? sourceError ?? null;
    if (error && !this.#hasEnded) this.#onFlushed?.(error);
    const report = (result: Outcome) =>
      done(result.reason !== 'error' || (wasClosed && error) ? error : (result.error as Error));
    if (isPending(closing)) void closing.then((result) => nextTick(() => report(result)));
    else report(closing);
  }

  /** Leaving a loop early is a stop. Node's own iterator would make it an AbortError. */
  override [Symbol.asyncIterator](): ReturnType<NodeReadable[typeof Symbol.asyncIterator]> {
    return iteratorFor(this, new RunIterator(new Run(nodeStreamPlan(this)))) as never;
  }

  /** @internal */
  get [isDisturbed](): undefined {
    return noteBody(this);
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    throwIfFailed(await this.stop(STOPPED));
    await whenClosed(this.destroy());
  }

  /** Ends the run for a consumer that wants no more. A later Transform that stops passes its own `flushWaiter`. */
  stop(outcome: Outcome, flushWaiter?: FlushWaiter): Closing {
    if (outcome.reason === 'end') return outcome;
    const wasClosed = this.#stage.state === 'closed';
    ignoreErrors(this);
    if (flushWaiter !== undefined) this.#source.flushWaiter = flushWaiter;
    if (outcome.reason === 'error') this.destroy(outcome.error as Error);
    this.#flushWaiter.abandon();
    return andThen(this.#stage.close(outcome), (result) => {
      if (!wasClosed) this.#finish();
      // Nobody reads what is left, but a pipeline waits for this stream's end.
      this.on('data', ignore).resume();
      return wasClosed || result.reason !== 'error' ? outcome : withError(outcome, result.error);
    });
  }

  /** A flow has left. Without a source to close, only being destroyed can tell a writer so. */
  #leave(outcome: Outcome): Closing {
    const isWrittenByHand = outcome.reason === 'stop' && this.#source.isWrittenByHand;
    return andThen(this.stop(outcome), (result) => {
      if (isWrittenByHand) this.destroy();
      return result;
    });
  }

  #writable(chunk: unknown): unknown {
    return Array.isArray(chunk) && !this.writableObjectMode ? inOnePiece(chunk) : chunk;
  }

  #fill(): void {
    while (this.#hasRoom) {
      const value = this.#stage.poll();
      if (!isValue(value) || !this.#receive(value)) return;
    }
  }

  #receive(given: unknown): boolean {
    const value = given === null ? this.#standInForNull() : given;
    if (value === null) return false;
    this.#hasRoom = false;
    try {
      if (this.push(value) && this.#output !== 'pulled') this.#hasRoom = true;
    } catch (error) {
      // A 'data' listener has thrown, so the value is not in the buffer.
      this.#hasRoom = true;
      throw error;
    }
    return this.#hasRoom;
  }

  #readBuffered(size?: number): unknown {
    const value = super.read(size);
    if (value !== null && this.readableLength === 0) {
      this.#source.resume();
      this.#flushWaiter.check();
    }
    return value;
  }

  /** As `read`, for a flow. It asks again before it waits, so values need not be read ahead into the buffer. */
  #pull(): unknown {
    if (this.destroyed) return null;
    if (this.#output === 'decoded') return this.read();
    this.#output = 'pulled';
    this.#isConsumerBusy = true;
    if (this.readableLength > 0) return this.#readBuffered();
    const pulled = this.#stage.pull();
    const value = pulled === null ? this.#standInForNull() : pulled;
    if (value !== null && isValue(value)) {
      if (this.listenerCount('data') > 0) this.emit('data', value);
      return value;
    }
    this.#hasRoom = true;
    this.#stage.wake();
    const pushed = this.#readBuffered();
    this.#isConsumerBusy = pushed !== null;
    this.#flushWaiter.check();
    return pushed;
  }

  /** A `_read` that was left for `#pull` to answer is not repeated. */
  #endPulling(): void {
    if (this.#output !== 'pulled') return;
    this.#output = 'pushed';
    this.#isConsumerBusy = false;
    this.#flushWaiter.check();
    nextTick(this.#stage.wake);
  }

  #standInForNull(): unknown {
    if (this.#nullAs === null) this.#stage.fail(nullValue());
    return this.#nullAs;
  }

  #conclude(result: Outcome): void {
    this.#flushWaiter.seal();
    if (result.reason === 'error') this.#flushWaiter.whenDone(() => this.destroy(asError(result.error)));
    else this.#finish();
  }

  #finish(): void {
    if (this.destroyed) return;
    this.#hasEnded = true;
    this.#source.finish();
    this.#onFlushed?.();
  }
}

/** A browser has no global Buffer, but its streams know the encodings. */
function bytesOf(text: string, encoding: BufferEncoding): Uint8Array {
  const stream = new Readable({ read: ignore });
  stream.push(text, encoding);
  return stream.read() ?? NO_BYTES;
}

function nullValue(): ChunkwiseError {
  return new ChunkwiseError(
    'NULL_VALUE',
    'A value is null, which would end a Node stream. Give a stand-in as the option "nullAs", or set batch: true',
  );
}
