import type { Transform as NodeTransform, Readable } from 'node:stream';
import readableStream from 'readable-stream';
import { ChunkwiseError } from '../../base/errors.ts';
import { ignore } from '../../base/promises.ts';
import { type Cursor, DONE, isValue, type Plan, WAIT } from '../../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  ENDED,
  failed,
  type Outcome,
  STOPPED,
  throwIfFailed,
  withError,
} from '../../cursor/outcome.ts';
import type { Format } from '../../engine/format.ts';
import { flow, type Pipe } from '../../flow/flow.ts';
import type { DecodeOptions } from '../../flow/operators/decode.ts';
import { stagePlan } from '../../run/stage-plan.ts';
import { type Stage, stage, whenClosed } from '../../streams/node/shapes.ts';
import { Delivery } from '../compat/flush-waiter.ts';
import { Supply } from './supply.ts';

// Under Node's type, so that users need no types but @types/node.
const Transform = readableStream.Transform as unknown as typeof NodeTransform;

type Callback = (error?: Error | null) => void;

/** In object mode the mark counts values, however large. So reading also pauses after this much input is unread. */
const MOST_UNREAD_BYTES = 128 * 1024;

/** Runs a plan between the two sides of a Transform. */
export class FlowTransform extends Transform {
  readonly #supply: Supply;
  readonly #delivery: Delivery;
  readonly #cursor: Cursor<unknown>;
  readonly #nullAs: unknown;
  readonly #signal: AbortSignal | undefined;
  #isWanted = true;
  #isPulled = false;
  /** After `setEncoding`, every value has to go through `push`. */
  #isDecoding = false;
  #isPumping = false;
  #isWoken = false;
  #outcome: Outcome | undefined = undefined;
  #closing: Closing | undefined = undefined;
  #hasEnded = false;
  #onFlushed: Callback | undefined = undefined;
  readonly #wake = () => this.#pump();

  constructor(
    formatOrPipe: Format<unknown> | Pipe<never, unknown>,
    options: DecodeOptions<never>,
    nullAs: unknown,
  ) {
    const takesValues = typeof formatOrPipe === 'function';
    super({
      readableObjectMode: true,
      writableObjectMode: takesValues,
      writableHighWaterMark: takesValues ? 4 : undefined,
      decodeStrings: false,
    });
    this.#nullAs = nullAs;
    this.#signal = options.signal;
    this.#delivery = new Delivery(this, options.signal);
    this.#supply = new Supply(this, this.#delivery, options.onStop, () => this.#mayTakeInput());
    this.#cursor = stagePlan('toTransform', this.#supply.plan, formatOrPipe, options).open(this.#wake);
    if (options.signal?.aborted) queueMicrotask(this.#wake);
  }

  /** @internal */
  get [stage](): Stage {
    return {
      adopt: (input: Plan<unknown>) => this.#supply.adopt(input),
      read: () => this.#pull(),
      close: (outcome) => this.#leave(outcome),
    };
  }

  override _write(chunk: unknown, encoding: BufferEncoding, done: Callback): void {
    const isEncoded = typeof chunk === 'string' && !this.writableObjectMode && !/^utf-?8$/i.test(encoding);
    this.#supply.write(isEncoded ? Buffer.from(chunk, encoding) : chunk, done);
  }

  override _flush(done: Callback): void {
    if (this.#hasEnded) {
      done();
    } else {
      this.#onFlushed = done;
      this.#supply.end();
    }
  }

  override _read(): void {
    this.#isWanted = true;
    if (this.#isPulled && !this.readableFlowing) return;
    this.#isPulled = false;
    // Values that are pushed during `_read` go through the buffer. Later, a flowing stream emits them directly.
    if (this.readableFlowing) queueMicrotask(this.#wake);
    else this.#pump();
  }

  override read(size?: number): unknown {
    const value = super.read(size);
    if (value !== null && this.readableLength === 0) {
      this.#supply.resume();
      this.#delivery.check();
    }
    return value;
  }

  override resume(): this {
    this.#endPulling();
    return super.resume();
  }

  override setEncoding(encoding: BufferEncoding): this {
    this.#isDecoding = true;
    this.#endPulling();
    return super.setEncoding(encoding);
  }

  override _destroy(error: Error | null, done: Callback): void {
    this.#delivery.abandon();
    // The callbacks of all later writes and of `end` wait behind these.
    this.#supply.abandonWrite(error);
    if (error && !this.#hasEnded) this.#onFlushed?.(error);
    const outcome = error ? failed(error) : STOPPED;
    const wasClosing = this.#closing !== undefined;
    Promise.resolve(this.#close(outcome)).then((result) => {
      const final = wasClosing && (error || result.reason !== 'error') ? error : result.error;
      process.nextTick(done, final as Error | undefined);
    });
  }

  /** Leaving a loop early is a stop. Node's own iterator would make it an AbortError. */
  override [Symbol.asyncIterator](): ReturnType<Readable[typeof Symbol.asyncIterator]> {
    return flow<unknown>(this)[Symbol.asyncIterator]() as never;
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    throwIfFailed(await this.stop(STOPPED));
    await whenClosed(this.destroy());
  }

  /** Ends the run for a consumer that wants no more. A later stage that stops passes its own `delivery`. */
  stop(outcome: Outcome, delivery?: Delivery): Closing {
    if (outcome.reason === 'end') return outcome;
    const wasClosing = this.#closing !== undefined;
    this.on('error', ignore);
    if (delivery !== undefined) this.#supply.awaitAlso(delivery);
    if (outcome.reason === 'error') this.destroy(outcome.error as Error);
    this.#delivery.abandon();
    return andThen(this.#close(outcome), (result) => {
      if (!wasClosing) this.#finish();
      // Nobody reads what is left, but a pipeline waits for this stream's end.
      this.on('data', ignore).resume();
      return wasClosing || result.reason !== 'error' ? outcome : withError(outcome, result.error);
    });
  }

  /** A flow has left. Without a source to close, only being destroyed can tell a writer so. */
  #leave(outcome: Outcome): Closing {
    const isWrittenByHand = outcome.reason === 'stop' && this.#supply.isWrittenByHand;
    return andThen(this.stop(outcome), (result) => {
      if (isWrittenByHand) this.destroy();
      return result;
    });
  }

  /** A `_read` that was left for `#pull` to answer is not repeated. */
  #endPulling(): void {
    if (!this.#isPulled) return;
    this.#isPulled = false;
    queueMicrotask(this.#wake);
  }

  #mayTakeInput(): boolean {
    if (this.readableLength === 0) this.#supply.recentBytes = 0;
    return this.#supply.recentBytes < MOST_UNREAD_BYTES;
  }

  #pump(): void {
    this.#isWoken = true;
    if (this.#isPumping) return;
    this.#isPumping = true;
    try {
      while (this.#isWoken && this.#closing === undefined) {
        this.#isWoken = false;
        this.#fill();
      }
    } finally {
      this.#isPumping = false;
    }
    if (this.#outcome !== undefined && this.#closing === undefined) this.#conclude(this.#outcome);
  }

  /** The next value, or WAIT. At the end of the run it notes the outcome. */
  #poll(): unknown {
    try {
      const value = this.#cursor.poll();
      if (value === null) return this.#nullAs ?? throwNullValue();
      if (isValue(value)) return value;
      if (value === DONE) this.#outcome = ENDED;
    } catch (error) {
      this.#outcome = failed(error);
    }
    return WAIT;
  }

  #fill(): void {
    if (this.#signal?.aborted) this.#outcome ??= failed(this.#signal.reason);
    let mayEmit = false;
    while (this.#isWanted && this.#outcome === undefined && this.#closing === undefined) {
      const value = this.#poll();
      if (!isValue(value)) return;
      if (mayEmit && this.readableFlowing && this.readableLength === 0) {
        // All that `push` would do, once an earlier one has settled the stream's state, at half the cost.
        this.emit('data', value);
      } else {
        this.#isWanted = false;
        if (this.push(value) && !this.#isPulled) this.#isWanted = true;
        mayEmit = !this.#isDecoding;
      }
    }
  }

  /** As `read`, for a flow. It asks again before it waits, so values need not be read ahead into the buffer. */
  #pull(): unknown {
    this.#isPulled = !this.#isDecoding;
    if (this.readableLength > 0 || this.#isPumping || this.#closing !== undefined || this.#isDecoding)
      return this.destroyed ? null : this.read();
    this.#isPumping = true;
    this.#isWoken = false;
    const value = this.#poll();
    this.#isPumping = false;
    if (isValue(value)) {
      if (this.listenerCount('data') > 0) this.emit('data', value);
      return value;
    }
    this.#isWanted = true;
    if (this.#isWoken || this.#outcome !== undefined) this.#pump();
    return this.read();
  }

  #close(outcome: Outcome): Closing {
    if (this.#closing === undefined) {
      this.#closing = outcome;
      this.#closing = andThen(this.#cursor.close(outcome), (result) => this.#supply.close(result));
    }
    return this.#closing;
  }

  #conclude(outcome: Outcome): void {
    void andThen(this.#close(outcome), (result) => {
      this.#delivery.seal();
      // Destroying a stream discards its buffer, and under `pipeline()` those of the streams after it.
      if (result.reason === 'error') this.#delivery.whenDone(() => this.destroy(asError(result.error)));
      else this.#finish();
      return result;
    });
  }

  #finish(): void {
    if (this.destroyed) return;
    this.#hasEnded = true;
    if (this.#supply.finish()) this.push(null);
    this.#onFlushed?.();
  }
}

function throwNullValue(): never {
  throw new ChunkwiseError(
    'NULL_VALUE',
    'A value is null, which would end a Node stream. Give a stand-in as the option "nullAs", or set batch: true',
  );
}

/** To `destroy`, a falsy error means none. */
function asError(error: unknown): Error {
  return (
    (error as Error) ||
    new ChunkwiseError('FALSY_ERROR', `The stream failed with ${String(error)}`, { cause: error })
  );
}
