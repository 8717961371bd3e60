import { GrowingBytes } from '../../base/growing-bytes.ts';
import type { Window } from '../input/window.ts';

const LONGEST_LINE_END = 2;

/**
 * Where the current record starts and ends, as its scanner tells. Most scanners hold a record whole, and `mark` it when
 * it is done. One that consumes a record bit by bit calls `begin` first, and what its windows drop is kept here.
 */
export class RecordExtent {
  state: 'none' | 'begun' | 'marked' = 'none';
  offset = 0;
  line: number | undefined;
  column: number | undefined;
  /** Whether the record starts with the LF of a CRLF whose CR has been counted as a line end. */
  startsInLineEnd = false;
  /** For a scanner that marks a record together with its line end: those that it may have, longest first. */
  lineEnds: readonly string[] = [];
  readonly #input: Window;
  #end = 0;
  #kept: GrowingBytes | undefined;

  constructor(input: Window) {
    this.#input = input;
  }

  /** A record starts at `start`. Lines must not have been counted beyond it. */
  begin(start: number): void {
    const { base, bytes, lines } = this.#input;
    this.state = 'begun';
    this.offset = base + start;
    this.#kept = undefined;
    if (!lines?.isShown) return;
    lines.countTo(bytes, start);
    this.line = lines.line;
    this.column = lines.column;
    this.startsInLineEnd = lines.isWithinLineEnd(bytes);
  }

  /** The record ends at `end`. Unless it has begun earlier, it starts at `start`. */
  mark(start: number, end: number): void {
    if (this.state !== 'begun') this.begin(start);
    this.state = 'marked';
    this.#end = end;
  }

  /** What has begun is no record after all. */
  forget(): void {
    this.state = 'none';
    this.#kept = undefined;
  }

  /** To be called before the window moves on. */
  keepConsumed(maxBytes: number): void {
    const { base, position } = this.#input;
    if (this.state === 'begun' && base + position > this.offset) this.#keep(position, maxBytes);
  }

  /** Whether what has been kept is longer than `maxBytes`, whatever line end follows. */
  exceeds(maxBytes: number): boolean {
    return (this.#kept?.length ?? 0) >= maxBytes + LONGEST_LINE_END;
  }

  /** The bytes of a good record that has been marked. They are delivered as a value's are. */
  takeBytes(): Uint8Array {
    if (this.#kept !== undefined) return this.takeCopy(Infinity);
    const input = this.#input;
    const start = this.offset - input.base;
    this.state = 'none';
    return input.slice(start, this.#contentEnd(input.bytes, start, this.#end));
  }

  /** The first `maxBytes` of a record that has been marked, in memory of their own. */
  takeCopy(maxBytes: number): Uint8Array {
    const { view } = this.#keep(this.#end, maxBytes);
    this.forget();
    return view.slice(0, Math.min(maxBytes, this.#contentEnd(view, 0, view.length)));
  }

  #keep(end: number, maxBytes: number): GrowingBytes {
    const { base, bytes } = this.#input;
    this.#kept ??= new GrowingBytes();
    const start = this.offset + this.#kept.length - base;
    const keptEnd = Math.min(end, this.offset + maxBytes + LONGEST_LINE_END - base);
    if (start < keptEnd) this.#kept.add(new Uint8Array(bytes.subarray(start, keptEnd)));
    return this.#kept;
  }

  #contentEnd(bytes: Uint8Array, start: number, end: number): number {
    for (const lineEnd of this.lineEnds) {
      const at = end - lineEnd.length;
      if (
        at >= start &&
        bytes[at] === lineEnd.charCodeAt(0) &&
        bytes[end - 1] === lineEnd.charCodeAt(lineEnd.length - 1)
      )
        return at;
    }
    return end;
  }
}
