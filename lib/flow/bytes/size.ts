import { checkNoMore } from '../../base/arguments.ts';
import { ChunkwiseError, describe, invalidArgument } from '../../base/errors.ts';
import { aCount, aFunction, checkArgument } from '../../base/options.ts';
import { DONE, isValue, type Plan, type Polled, type Wake } from '../../cursor/cursor.ts';
import type { Pipe } from '../flow.ts';
import { tapPlan } from '../operators/callbacks.ts';
import { Operator } from '../operators/operator.ts';
import { pipeOf } from '../operators/pipe-of.ts';

/** A string's length is not its size, so a flow of strings is refused rather than miscounted. */
export function sizeOf(caller: string, chunk: Uint8Array): number {
  if (ArrayBuffer.isView(chunk) && chunk.BYTES_PER_ELEMENT === 1) return chunk.length;
  throw invalidArgument(
    `${caller}: expected a Uint8Array, but got ${describe(chunk)}. For text, use encodeText() first.`,
  );
}

/** Passes the chunks on, and before each calls `onCount` with the number of bytes up to its end. */
export function countBytes(onCount: (total: number) => unknown, ...extra: []): Pipe<Uint8Array, Uint8Array> {
  checkNoMore('countBytes', extra);
  checkArgument('countBytes', 'onCount', onCount, aFunction);
  return pipeOf((input, wake) => {
    let total = 0;
    const add = (chunk: Uint8Array) => {
      total += sizeOf('countBytes', chunk);
      return onCount(total);
    };
    return tapPlan(input, add).open(wake);
  });
}

class TakeBytesCursor extends Operator<Uint8Array, Uint8Array> {
  readonly #count: number;
  #seen = 0;

  constructor(input: Plan<Uint8Array>, count: number, wake: Wake) {
    super(input, wake);
    this.#count = count;
  }

  protected step(): Polled<Uint8Array> {
    const wanted = this.#count - this.#seen;
    if (wanted <= 0) return DONE;
    const chunk = this.input.poll();
    if (chunk === DONE) {
      const message = `The input ended after ${this.#seen} of ${this.#count} bytes`;
      throw new ChunkwiseError('UNEXPECTED_END', message, { offset: this.#seen });
    }
    if (!isValue(chunk)) return chunk;
    this.#seen += sizeOf('takeBytes', chunk);
    return chunk.length > wanted ? chunk.subarray(0, wanted) : chunk;
  }
}

/** Exactly `count` bytes, after which the input is stopped. A shorter input fails with `UNEXPECTED_END`. */
export function takeBytes(count: number, ...extra: []): Pipe<Uint8Array, Uint8Array> {
  checkNoMore('takeBytes', extra);
  checkArgument('takeBytes', 'count', count, aCount);
  return pipeOf((input, wake) => new TakeBytesCursor(input, count, wake));
}

class LimitBytesCursor extends Operator<Uint8Array, Uint8Array> {
  readonly #limit: number;
  #seen = 0;

  constructor(input: Plan<Uint8Array>, limit: number, wake: Wake) {
    super(input, wake);
    this.#limit = limit;
  }

  protected step(): Polled<Uint8Array> {
    const allowed = this.#limit - this.#seen;
    if (allowed >= 0) {
      const chunk = this.input.poll();
      if (!isValue(chunk)) return chunk;
      this.#seen += sizeOf('limitBytes', chunk);
      if (chunk.length <= allowed) return chunk;
      // The bytes within the limit come first, so that the output is the same however the input is cut.
      if (allowed > 0) return chunk.subarray(0, allowed);
    }
    const message = `The input is longer than the ${this.#limit} bytes that limitBytes allows`;
    throw new ChunkwiseError('LIMIT_EXCEEDED', message, { offset: this.#limit, limit: 'limitBytes' });
  }
}

/** Up to `limit` bytes. A longer input fails with `LIMIT_EXCEEDED` after those. */
export function limitBytes(limit: number, ...extra: []): Pipe<Uint8Array, Uint8Array> {
  checkNoMore('limitBytes', extra);
  checkArgument('limitBytes', 'limit', limit, aCount);
  return pipeOf((input, wake) => new LimitBytesCursor(input, limit, wake));
}
