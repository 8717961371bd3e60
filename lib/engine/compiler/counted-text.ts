import { FAR, type Window } from '../input/window.ts';
import { RecentTexts } from './recent-texts.ts';

/** With this many bytes from one text to the next, the window's view costs more than it saves. */
const SPARSE_BYTES = 256;
const LONGEST_COPIED = 48;

/** An array of character codes for each length, since `String.fromCharCode` takes the whole of one. */
const codesByLength: number[][] = [];

/**
 * Makes the text of a known length at one place in a grammar. In a binary format that is often a short name between
 * long payloads, which it takes from the bytes rather than have the whole window decoded.
 */
export class CountedText {
  readonly #recent = new RecentTexts();
  #lastStart = 0;
  #isSparse = false;

  read(input: Window, start: number, end: number): string {
    if (start > this.#lastStart) this.#isSparse = start - this.#lastStart >= SPARSE_BYTES;
    this.#lastStart = start;
    const isCopied = this.#isSparse && input.viewStart === FAR && end - start <= LONGEST_COPIED;
    if (isCopied) return copyText(input, start, end);
    const recent = this.#recent;
    return !input.isPlain && recent.mayHave(end - start)
      ? recent.read(input, start, end)
      : input.text(start, end);
  }
}

/** Apart from `read`, so that V8 finds that short enough to inline. */
function copyText(input: Window, start: number, end: number): string {
  const length = end - start;
  codesByLength[length] ??= Array.from({ length }, () => 0);
  const codes = codesByLength[length];
  const { bytes } = input;
  let bits = 0;
  for (let index = 0; index < length; index++) {
    codes[index] = bytes[start + index];
    bits |= codes[index];
  }
  return bits < 0x80 ? String.fromCharCode(...codes) : input.text(start, end);
}
