import { checkNoMore } from '../../base/arguments.ts';
import type { ByteChunk } from '../../base/bytes.ts';
import { ChunkwiseError } from '../../base/errors.ts';
import { aCount, aFunction, checkArgument } from '../../base/options.ts';
import { DONE, isValue, type Plan, type Polled, type Wake } from '../../cursor/cursor.ts';
import type { Pipe } from '../flow.ts';
import { tapPlan } from '../operators/callbacks.ts';
import { Operator } from '../operators/operator.ts';
import { bytePipe } from './byte-pipe.ts';

/** Passes the chunks on, and before each calls `onCount` with the number of bytes up to its end. */
export function countBytes(onCount: (total: number) => unknown, ...extra: []): Pipe<ByteChunk, Uint8Array> {
  checkNoMore('countBytes', extra);
  checkArgument('countBytes', 'onCount', onCount, aFunction);
  return bytePipe('countBytes', (input, wake) => {
    let total = 0;
    const add = (chunk: Uint8Array) => {
      total += chunk.length;
      return onCount(total);
    };
    return tapPlan(input, add).open(wake);
  });
}

/** Passes on the first `bound` bytes. What happens at the bound is left to `step`. */
abstract class BoundedCursor extends Operator<Uint8Array, Uint8Array> {
  protected readonly bound: number;
  /** Includes the bytes that were cut off. */
  protected seen = 0;

  constructor(input: Plan<Uint8Array>, bound: number, wake: Wake) {
    super(input, wake);
    this.bound = bound;
  }

  protected pollWithinBound(): Polled<Uint8Array> {
    const room = this.bound - this.seen;
    const chunk = this.input.poll();
    if (!isValue(chunk)) return chunk;
    this.seen += chunk.length;
    return chunk.length > room ? chunk.subarray(0, room) : chunk;
  }
}

class TakeBytesCursor extends BoundedCursor {
  protected step(): Polled<Uint8Array> {
    if (this.seen >= this.bound) return DONE;
    const chunk = this.pollWithinBound();
    if (chunk !== DONE) return chunk;
    const message = `The input ended after ${this.seen} of ${this.bound} bytes`;
    throw new ChunkwiseError('UNEXPECTED_END', message, { offset: this.seen });
  }
}

/** Exactly `count` bytes, after which the input is stopped. A shorter input fails with `UNEXPECTED_END`. */
export function takeBytes(count: number, ...extra: []): Pipe<ByteChunk, Uint8Array> {
  checkNoMore('takeBytes', extra);
  checkArgument('takeBytes', 'count', count, aCount);
  return bytePipe('takeBytes', (input, wake) => new TakeBytesCursor(input, count, wake));
}

class DropBytesCursor extends Operator<Uint8Array, Uint8Array> {
  #remaining: number;

  constructor(input: Plan<Uint8Array>, count: number, wake: Wake) {
    super(input, wake);
    this.#remaining = count;
  }

  protected step(): Polled<Uint8Array> {
    for (;;) {
      const chunk = this.input.poll();
      if (!isValue(chunk)) return chunk;
      const dropped = Math.min(chunk.length, this.#remaining);
      this.#remaining -= dropped;
      if (dropped < chunk.length) return dropped === 0 ? chunk : chunk.subarray(dropped);
    }
  }
}

/** All but the first `count` bytes, for a source that cannot seek. A shorter input gives nothing. */
export function dropBytes(count: number, ...extra: []): Pipe<ByteChunk, Uint8Array> {
  checkNoMore('dropBytes', extra);
  checkArgument('dropBytes', 'count', count, aCount);
  return bytePipe('dropBytes', (input, wake) => new DropBytesCursor(input, count, wake));
}

class LimitBytesCursor extends BoundedCursor {
  protected step(): Polled<Uint8Array> {
    const allowed = this.bound - this.seen;
    if (allowed >= 0) {
      const chunk = this.pollWithinBound();
      // The bytes within the limit come first, so that the output is the same however the input is cut.
      if (allowed > 0 || this.seen === this.bound) return chunk;
    }
    const message = `The input is longer than the ${this.bound} bytes that limitBytes allows`;
    throw new ChunkwiseError('LIMIT_EXCEEDED', message, { offset: this.bound, limit: 'limitBytes' });
  }
}

/** Up to `limit` bytes. A longer input fails with `LIMIT_EXCEEDED` after those. */
export function limitBytes(limit: number, ...extra: []): Pipe<ByteChunk, Uint8Array> {
  checkNoMore('limitBytes', extra);
  checkArgument('limitBytes', 'limit', limit, aCount);
  return bytePipe('limitBytes', (input, wake) => new LimitBytesCursor(input, limit, wake));
}
