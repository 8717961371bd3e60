import { microtask } from '../../base/real-timers.ts';
import { WAIT } from '../../cursor/cursor.ts';
import type { Decoding } from '../../engine/decoding.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { END, isSignal } from '../../engine/signals.ts';
import { DecodeCursor } from '../../flow/operators/decode.ts';
import { Stage } from '../../run/stage.ts';

export interface ValueReceiver {
  /** Takes a value, and says whether it has room for another. */
  receive(value: unknown): boolean;
  isEmpty(): boolean;
}

/** A Stage whose values can go past its output, to a receiver or to a consumer that asks for them. */
export class DirectStage extends Stage {
  /** The cursor, if it is a bare run of a Format. */
  readonly #decoder: DecodeCursor<unknown, unknown> | undefined =
    this.cursor instanceof DecodeCursor ? this.cursor : undefined;

  /** A write while the output is empty and has room. A parser that waits for it gives its values straight to `receiver`. */
  write(chunk: unknown, done: (error?: Error) => void, receiver: ValueReceiver): void {
    const decoder = this.#decoder;
    if (this.state !== 'idle' || decoder === undefined || !decoder.needsChunk || !mayGoOn(decoder)) {
      this.source.write(chunk, done);
      return;
    }
    let isWorkedOff: boolean;
    this.state = 'polling';
    this.source.hold(chunk, done);
    try {
      isWorkedOff = parse(decoder, chunk as Chunk, receiver) && this.state === 'polling';
    } catch (error) {
      // A 'data' listener has thrown into the writer. If that catches it, the rest of the chunk must still be parsed.
      microtask(this.wake);
      throw error;
    } finally {
      this.rest();
    }
    if (isWorkedOff && receiver.isEmpty()) this.source.acknowledge();
    else this.wake();
  }

  /** For a consumer that takes a value itself. After WAIT it must call `wake`, and get the next one by `fill`. */
  pull(): unknown {
    if (this.state !== 'idle') return WAIT;
    this.state = 'polling';
    const value = this.poll();
    this.rest();
    return value;
  }
}

function mayGoOn(decoder: DecodeCursor<unknown, unknown>): boolean {
  return !decoder.isFinished && !decoder.pace.isPaused;
}

/**
 * Does what polls of the decoder would, given this as the next chunk of its input. For a chunk of one record the polls
 * cost more than the parsing. False if it leaves the rest, an end or an error to a poll.
 */
function parse(decoder: DecodeCursor<unknown, unknown>, chunk: Chunk, receiver: ValueReceiver): boolean {
  const decoding = decoder.decoding as Decoding<unknown>;
  decoder.needsChunk = false;
  decoding.push(chunk);
  for (;;) {
    const value = decoder.next(decoding);
    if (decoder.isFinished) return false;
    if (isSignal(value)) {
      decoder.needsChunk = value !== END;
      return decoder.needsChunk;
    }
    decoder.pace.tick();
    if (!receiver.receive(value) || !mayGoOn(decoder)) return false;
  }
}
