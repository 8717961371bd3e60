import { CARRIAGE_RETURN, DIGIT_ZERO, HYPHEN, LINE_FEED, PLUS } from '../../base/ascii.ts';
import { INCOMPLETE } from '../../base/utf8.ts';
import { PayloadMeter } from '../../engine/input/source-bytes.ts';
import type { Window } from '../../engine/input/window.ts';
import { expectationFault, limitFault, type ParseError } from '../../engine/parse-error.ts';

/** Those of 2^63. Bounding them also bounds the cost of reading a number again with each window. */
const MOST_DIGITS = 19;

export function isLineEnd(bytes: Uint8Array, position: number): boolean {
  return bytes[position] === CARRIAGE_RETURN && bytes[position + 1] === LINE_FEED;
}

/**
 * Finds the ends of the lines and blobs of RESP. It looks at no byte beyond the limit of the reply, so which of two
 * faults is reported does not depend on how much has arrived. The window's position stays at the start of the element.
 */
export class Lexer {
  /** What `numberEnd` read. It is exact below 2^53. */
  number = 0;
  /** The position where the window or the limit ends. */
  end = 0;
  readonly #input: Window;
  readonly #maxBytes: number;
  readonly #meter = new PayloadMeter();
  /** The offset in the stream at which the reply starts. */
  #replyStart = 0;
  /** How much of the waiting line is known to hold no line end. */
  #searched = 0;

  constructor(input: Window, maxBytes: number) {
    this.#input = input;
    this.#maxBytes = maxBytes;
  }

  /** To be called before each run of reads, as the window may have moved. */
  begin(startsReply: boolean): void {
    const { base, position, bytes } = this.#input;
    if (startsReply) this.#replyStart = base + position;
    const limit = this.#replyStart - base + this.#maxBytes;
    this.end = limit < bytes.length ? limit | 0 : bytes.length;
  }

  /** The byte at `position`, or INCOMPLETE. */
  byteAt(position: number, expected: string): number {
    return position < this.end ? this.#input.bytes[position] : this.#wait(position + 1, expected);
  }

  /** Reads digits and a line end, and gives the position after them. */
  numberEnd(start: number, isSigned: boolean): number {
    const { bytes } = this.#input;
    const end = this.end;
    const sign = isSigned && start < end ? bytes[start] : 0;
    const first = sign === HYPHEN || sign === PLUS ? start + 1 : start;
    const last = Math.min(end, first + MOST_DIGITS);
    let number = 0;
    let position = first;
    for (; position < last; position++) {
      const digit = bytes[position] - DIGIT_ZERO;
      if (digit < 0 || digit > 9) break;
      number = number * 10 + digit;
    }
    if (position === first) {
      if (position >= end) return this.#wait(position + 1, 'a digit');
      throw this.unexpected(position, 'a digit');
    }
    // Negating would make -0.
    this.number = sign === HYPHEN ? 0 - number : number;
    return this.lineEnd(position);
  }

  /** The position after the CRLF that must be at `position`. */
  lineEnd(position: number): number {
    return position + 1 < this.end && isLineEnd(this.#input.bytes, position)
      ? position + 2
      : this.#missLineEnd(position);
  }

  /** The position after the line that goes on from `start`. */
  textEnd(start: number): number {
    const { bytes } = this.#input;
    const end = this.end;
    let position = start + this.#searched;
    while (position < end && bytes[position] !== CARRIAGE_RETURN && bytes[position] !== LINE_FEED) position++;
    const next = this.lineEnd(position);
    this.#searched = next === INCOMPLETE ? position - start : 0;
    return next;
  }

  /** The position after `count` bytes from `start` and their line end. */
  blobEnd(start: number, count: number): number {
    const length = this.#input.transcodedFrom === undefined ? count : this.#measure(start, count);
    if (start + length + 2 > this.end) {
      this.checkRoom(start + length + 2);
      if (start + length > this.end) return this.#wait(start + length, `a string of ${count} bytes`);
    }
    return this.lineEnd(start + length);
  }

  /** Refuses a reply that is sure to reach as far as `position`, if that is beyond the limit. */
  checkRoom(position: number): void {
    const input = this.#input;
    if (input.base + position - this.#replyStart <= this.#maxBytes) return;
    throw input.error(input.position, limitFault('The value', 'maxRecordBytes', this.#maxBytes));
  }

  unexpected(position: number, expected: string): ParseError {
    return this.#input.error(position, expectationFault([expected], false));
  }

  /** A length that is over the limit is refused first, since that needs none of the bytes. */
  #measure(start: number, count: number): number {
    this.checkRoom(start + count + 2);
    return this.#meter.lengthOf(this.#input, start, count, this.end);
  }

  #missLineEnd(position: number): number {
    const hasBegun = position < this.end && this.#input.bytes[position] === CARRIAGE_RETURN;
    const missing = hasBegun ? position + 1 : position;
    if (missing < this.end) throw this.unexpected(position, '"\\r\\n"');
    return this.#wait(missing + 1, '"\\r\\n"');
  }

  #wait(wantedEnd: number, expected: string): number {
    const input = this.#input;
    this.checkRoom(wantedEnd);
    if (input.ended) throw input.error(input.bytes.length, expectationFault([expected], true));
    return INCOMPLETE;
  }
}
