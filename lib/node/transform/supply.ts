import type { Duplex, Readable } from 'node:stream';
import { isBytes, NO_BYTES } from '../../base/bytes.ts';
import { ignore } from '../../base/promises.ts';
import { type Cursor, isValue, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, ENDED, failed, type Outcome, STOPPED, stopAll } from '../../cursor/outcome.ts';
import { wasReset } from '../../streams/node/http2.ts';
import { nodeStreamPlan } from '../../streams/node/reader.ts';
import { destinationsOf, HAS_ENOUGH, prematureClose } from '../../streams/node/shapes.ts';
import { cannotKeep, drain, type LifecycleOptions } from '../../streams/open-source.ts';
import { Inlet } from '../../streams/write-source.ts';
import type { Delivery } from '../compat/flush-waiter.ts';
import { closeAfterFailure, isPumped, Upstream } from '../compat/upstream.ts';

/**
 * Where a Transform's input comes from, and what becomes of that when the run is over. It is the Transform's writes,
 * with the streams that are piped into it, unless it has adopted a plan to read directly.
 */
export class Supply implements Cursor<unknown> {
  /** The bytes taken in since the Transform last set this to 0. */
  recentBytes = 0;
  readonly plan: Plan<unknown> = oneShot((wake) => this.#open(wake), true);
  readonly #stream: Duplex;
  readonly #upstream: Upstream;
  readonly #keeps: boolean;
  readonly #drains: boolean;
  readonly #mayTake: () => boolean;
  readonly #inlet = new Inlet<unknown>((outcome) => outcome);
  #input: Cursor<unknown> = this.#inlet;
  /** The piped streams, each with the function that removes our listeners from it. */
  readonly #sources = new Map<Readable, () => void>();
  #wake: Wake = ignore;
  #isWritten = false;
  #writeError: Error | undefined = undefined;
  #isPaused = false;
  #state: 'open' | 'closed' | 'failed' | 'draining' = 'open';

  constructor(
    stream: Duplex,
    delivery: Delivery,
    onStop: LifecycleOptions['onStop'],
    mayTake: () => boolean,
  ) {
    this.#stream = stream;
    this.#upstream = new Upstream(stream, delivery);
    this.#keeps = onStop === 'keep';
    this.#drains = onStop === 'drain';
    this.#mayTake = mayTake;
    this.#inlet.plan.open(() => this.#wake());
    stream.on('pipe', (source: Readable) => this.#onPipe(source));
    stream.on('unpipe', (source: Readable) => this.#forget(source));
  }

  /** Whether a stop would have no way to reach whoever writes. */
  get isWrittenByHand(): boolean {
    const hasSource = this.#input !== this.#inlet || this.#sources.size > 0 || isPumped(this.#stream);
    return this.#state === 'open' && !hasSource && !this.#drains;
  }

  write(chunk: unknown, done: (error?: Error) => void): void {
    this.#isWritten = true;
    if (this.#keeps) done(cannotKeep('toTransform'));
    else this.#inlet.offer(chunk, () => done(this.#writeError));
  }

  /** Calls back the write in progress, once the Transform is destroyed. */
  abandonWrite(error: Error | null): void {
    this.#writeError = error ?? undefined;
    this.#inlet.acknowledge();
  }

  end(): void {
    this.#isWritten = true;
    this.#inlet.end(ENDED);
  }

  adopt(plan: Plan<unknown>): boolean {
    if (this.#isWritten || this.#input !== this.#inlet || this.#sources.size > 0) return false;
    if (this.#keeps && !plan.canKeep) throw cannotKeep('toTransform');
    this.#input = plan.open(() => this.#wake(), this.#keeps);
    if (this.#state === 'open') queueMicrotask(() => this.#wake());
    else this.#closeLate();
    return true;
  }

  awaitAlso(delivery: Delivery): void {
    this.#upstream.delivery = delivery;
  }

  /** To be called when the Transform's buffer has become empty. */
  resume(): void {
    if (!this.#isPaused) return;
    this.#isPaused = false;
    queueMicrotask(() => this.#wake());
  }

  poll(): Polled<unknown> {
    this.#isPaused = !this.#mayTake();
    if (this.#isPaused) return WAIT;
    // A Transform that has adopted a plan can be written to as well.
    const written = this.#isWritten && this.#input !== this.#inlet ? this.#inlet.poll() : WAIT;
    const chunk = written === WAIT ? this.#input.poll() : written;
    if (isValue(chunk) && (isBytes(chunk) || typeof chunk === 'string')) this.recentBytes += chunk.length;
    return chunk;
  }

  keep(unread: Uint8Array): void {
    this.#state = 'closed';
    this.#input.keep?.(unread);
  }

  drain(): void {
    this.#state = 'draining';
    this.#wake = drain(this.#input);
    // A failure unpipes the sources, which would leave them paused.
    for (const source of this.#sources.keys()) this.#stream.once('close', () => source.resume());
  }

  close(outcome: Outcome): Closing {
    // A Pipe may catch the failure that closed its input and end well, which to the sources is an early stop.
    const hasRecovered = this.#state === 'failed' && outcome.reason !== 'error' && !this.#stream.destroyed;
    if (this.#state !== 'open' && !hasRecovered) return outcome;
    this.#state = 'closed';
    if (this.#input !== this.#inlet) return stopAll([this.#input], outcome);
    const sources = [...this.#sources.keys()];
    if (outcome.reason === 'error' || this.#stream.destroyed) {
      this.#state = 'failed';
      for (const source of sources) closeAfterFailure(source, this.#stream, outcome);
      return outcome;
    }
    const isFedByFlow = !this.#stream.writableEnded && this.#stream.emit(HAS_ENOUGH);
    if (!isFedByFlow && isPumped(this.#stream)) {
      this.#upstream.refusePump(this.#stream);
      return outcome;
    }
    const closing = this.#stream.writableEnded ? outcome : this.#upstream.stop(sources, outcome);
    this.#inlet.drain();
    if (isFedByFlow && sources.length === 0) this.#stream.end();
    return closing;
  }

  /** After a run without error. False if the readable side must not end, since an error is to follow its values. */
  finish(): boolean {
    if (this.#input !== this.#inlet) {
      this.#inlet.drain();
      this.#stream.end();
    }
    return !this.#upstream.delivery.endsInFailure;
  }

  #open(wake: Wake): this {
    this.#wake = wake;
    return this;
  }

  /** For a source that arrives when the run is over, as under `take: 0`. */
  #closeLate(): void {
    const outcome = this.#stream.errored ? failed(this.#stream.errored) : STOPPED;
    if (this.#state === 'draining') this.#wake = drain(this.#input);
    else if (this.#keeps) this.#input.keep?.(NO_BYTES);
    else void this.#input.close(outcome);
    if (!this.#stream.destroyed) this.#stream.end();
  }

  #onPipe(source: Readable): void {
    if (this.#keeps) {
      // A piped stream is read ahead and may end, and nothing can be put back after that. So we do the reading.
      source.unpipe(this.#stream);
      // `pipe()` goes on to resume the source, which a 'readable' listener keeps from flowing.
      source.on('readable', ignore);
      process.nextTick(() => {
        source.removeListener('readable', ignore).pause();
        try {
          if (!this.adopt(nodeStreamPlan(source))) throw cannotKeep('toTransform');
        } catch (error) {
          this.#stream.destroy(error as Error);
        }
      });
    } else if (this.#state === 'open') {
      this.#watch(source);
    } else if (this.#state === 'closed') {
      process.nextTick(() => this.#upstream.stop([source], ENDED));
    } else if (this.#state === 'failed') {
      closeAfterFailure(source, this.#stream, STOPPED);
    }
  }

  /** `pipe()` passes on neither an error nor a premature close, which would leave our consumer waiting for ever. */
  #watch(source: Readable): void {
    const stream = this.#stream;
    const fail = (error: unknown, isHandled: boolean) => {
      // Each `pipe()` adds an error listener of its own. Where there is no other, ours must not crash the process.
      if (isHandled && stream.listenerCount('error') <= this.#sources.size) stream.destroy();
      else this.#inlet.end(failed(error));
    };
    const onError = (error: unknown) => fail(error, source.listenerCount('error') > 1);
    const onClose = () => {
      if (source.readableEnded === false && !source.errored && destinationsOf(source).includes(stream))
        fail(prematureClose(), true);
    };
    const onEnd = () => wasReset(source) && fail(prematureClose(), true);
    // Ahead of the listener by which `pipe()` ends us.
    source.prependListener('end', onEnd).on('error', onError).on('close', onClose);
    this.#sources.set(source, () =>
      source.removeListener('end', onEnd).removeListener('error', onError).removeListener('close', onClose),
    );
  }

  #forget(source: Readable): void {
    this.#sources.get(source)?.();
    this.#sources.delete(source);
  }
}
