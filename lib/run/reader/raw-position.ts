import { type Transcoder, transcoderFor } from '../../engine/input/transcoders.ts';
import type { Window } from '../../engine/input/window.ts';

/** No byte of any encoding becomes more bytes of UTF-8 than this, and no character takes more bytes. */
const MOST_BYTES = 4;
const LONGEST_STEP = 16 * 1024;

/**
 * Moves a window over raw bytes as far as a format has come in their UTF-8 form. It transcodes them a second time,
 * in steps that are too short to overshoot, and so shrink to single bytes near the goal.
 */
export class RawPosition {
  readonly #raw: Window;
  readonly #transcoder: Transcoder<Uint8Array>;
  #converted = 0;

  /** `raw` is at the start of the text, and holds its byte-order mark if it has one. */
  constructor(raw: Window, encoding: string, markLength: number) {
    this.#raw = raw;
    this.#transcoder = transcoderFor(encoding);
    raw.position += markLength;
  }

  /** `length` counts UTF-8 bytes from the start of the text. */
  moveTo(length: number): void {
    const raw = this.#raw;
    while (this.#converted < length && raw.position < raw.bytes.length) {
      const safeStep = Math.floor((length - this.#converted) / MOST_BYTES) - MOST_BYTES;
      const end = raw.position + Math.max(1, Math.min(safeStep, LONGEST_STEP));
      const piece = raw.bytes.subarray(raw.position, end);
      this.#converted += this.#transcoder.write(piece).length;
      raw.position += piece.length;
    }
  }
}
