import { Alarm } from '../base/alarm.ts';
import { concatBytes, toBytes } from '../base/bytes.ts';
import { BytesDecoder } from '../base/text-codecs.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../cursor/cursor.ts';
import type { Closing, Outcome } from '../cursor/outcome.ts';
import { type Chunk, checkChunk } from '../engine/input/intake.ts';

const MOST_BYTES = 4096;
/** The status is the error. A body that trickles or never ends must not hold it up for long. */
const MOST_MILLISECONDS = 1000;

class ErrorBodyCursor extends ResourceCursor<never> {
  readonly #body: Cursor<Chunk>;
  readonly #errorOf: (start: Uint8Array) => Error;
  readonly #alarm = new Alarm(this.wake);
  readonly #pieces: Uint8Array[] = [];
  #length = 0;

  constructor(body: Plan<Chunk>, errorOf: (start: Uint8Array) => Error, wake: Wake) {
    super(wake);
    this.#body = body.open(wake);
    this.#errorOf = errorOf;
  }

  protected step(): Polled<never> {
    if (!this.#alarm.isSet) this.#alarm.set(MOST_MILLISECONDS);
    try {
      while (this.#length < MOST_BYTES && !this.#alarm.hasRung) {
        const chunk = this.#body.poll();
        if (chunk === WAIT) return WAIT;
        if (chunk === DONE) break;
        const piece = toBytes(checkChunk(chunk)).subarray(0, MOST_BYTES - this.#length);
        this.#pieces.push(piece);
        this.#length += piece.length;
      }
    } catch {
      // A body that breaks off must not hide the status.
    }
    throw this.#errorOf(concatBytes(this.#pieces));
  }

  protected release(outcome: Outcome): Closing {
    this.#alarm.clear();
    return this.#body.close(outcome);
  }
}

/** A plan that reads the start of an error response's body, closes the body, and fails with what `errorOf` makes of that text. */
export function failWithBody(
  body: Plan<Chunk>,
  charset: string | undefined,
  errorOf: (text: string) => Error,
): Plan<never> {
  // As a stream, so that a character which the limit has cut is left out.
  const errorOfBytes = (start: Uint8Array) => errorOf(decoderFor(charset).write(start));
  return { open: (wake) => new ErrorBodyCursor(body, errorOfBytes, wake) };
}

function decoderFor(charset: string | undefined): BytesDecoder {
  try {
    return new BytesDecoder(charset);
  } catch {
    return new BytesDecoder();
  }
}
