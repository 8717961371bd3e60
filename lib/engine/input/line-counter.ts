import { NativeBytes } from '#native';
import { CARRIAGE_RETURN, LINE_FEED } from '../../base/ascii.ts';
import { continuationCount } from './wide-text.ts';

/** The line and column of a position in the window, kept up as input is released. */
export class LineCounter {
  line = 1;
  column = 1;
  /** Whether errors show the count. A generator's grammar is known only as it runs, so it counts in case. */
  isShown: boolean;
  readonly #loneCarriageReturns: boolean;
  #position = 0;
  #byteBeforeWindow = 0;

  constructor(isShown: boolean, loneCarriageReturns: boolean) {
    this.isShown = isShown;
    this.#loneCarriageReturns = loneCarriageReturns;
  }

  /** Spares a second search for a scanner that knows how many lines have ended since the last count. */
  passLine(nextLineStart: number, count = 1): void {
    this.line += count;
    this.column = 1;
    this.#position = nextLineStart;
  }

  /** Starts again, for another input. */
  reset(): void {
    this.line = this.column = 1;
    this.#position = this.#byteBeforeWindow = 0;
  }

  /** The window has got `count` bytes at its start that were counted before. */
  skip(count: number): void {
    this.#position += count;
  }

  /** Counts up to `end`. Nothing before it can be located afterwards. */
  countTo(bytes: Uint8Array, end: number): void {
    const start = this.#position;
    if (end > start) this.#count(bytes, end, new NativeBytes(bytes).view(start, end), start, false);
  }

  /** The window is about to lose its first `count` bytes. Its `view` saves making one, if it reaches back far enough. */
  release(bytes: Uint8Array, count: number, view = '', viewStart: number = count, isAscii = false): void {
    if (count === 0) return;
    if (this.#position < count) {
      if (viewStart <= this.#position) this.#count(bytes, count, view, viewStart, isAscii);
      else this.countTo(bytes, count);
    }
    this.#byteBeforeWindow = bytes[count - 1];
    this.#position -= count;
  }

  /** Whether the count stands between a CR that it has taken for a line end and the LF of that. */
  isWithinLineEnd(bytes: Uint8Array): boolean {
    const position = this.#position;
    if (bytes[position] !== LINE_FEED || !this.#loneCarriageReturns) return false;
    return (position > 0 ? bytes[position - 1] : this.#byteBeforeWindow) === CARRIAGE_RETURN;
  }

  /** The place of `position`, without moving the count there. */
  locate(bytes: Uint8Array, position: number): { line: number; column: number } {
    const { line, column } = this;
    const counted = this.#position;
    this.countTo(bytes, position);
    const place = { line: this.line, column: this.column };
    this.line = line;
    this.column = column;
    this.#position = counted;
    return place;
  }

  /** `text` has a character for each byte from `textStart`, up to `end` or beyond. */
  #count(bytes: Uint8Array, end: number, text: string, textStart: number, isAscii: boolean): void {
    const start = this.#position;
    const endsAtReturn = this.#loneCarriageReturns;
    let lineStart = start;
    let line = this.line;
    while (lineStart < end) {
      const at = textStart + text.indexOf('\n', lineStart - textStart);
      if (at < lineStart || at >= end) break;
      if (!endsAtReturn || (at > 0 ? bytes[at - 1] : this.#byteBeforeWindow) !== CARRIAGE_RETURN) line++;
      lineStart = at + 1;
    }
    for (let from = start; endsAtReturn; line++) {
      const at = textStart + text.indexOf('\r', from - textStart);
      if (at < from || at >= end) break;
      from = at + 1;
      lineStart = Math.max(lineStart, from);
    }
    this.#position = end;
    this.line = line;
    this.column = (lineStart > start ? 1 : this.column) + end - lineStart;
    if (isAscii || lineStart === end || new NativeBytes(bytes).isAscii(lineStart, end)) return;
    this.column -= continuationCount(bytes, lineStart, end);
  }
}
