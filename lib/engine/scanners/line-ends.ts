import { CARRIAGE_RETURN, LINE_FEED } from '../../base/ascii.ts';
import type { Window } from '../input/window.ts';

/** Steps over LF, CRLF or a lone CR. A CR at the end of the window counts at once, and its LF is dropped when it comes. */
export class LineEnds {
  #awaitsLineFeed = false;

  /** To be called before looking at a line. */
  skipLateLineFeed(input: Window): void {
    if (!this.#awaitsLineFeed || input.position === input.bytes.length) return;
    this.#awaitsLineFeed = false;
    if (input.bytes[input.position] === LINE_FEED) input.lines?.countTo(input.bytes, ++input.position);
  }

  /** Moves past the line end at `end`, if there is one. If the record may hold other line ends, they are counted too. */
  pass(input: Window, end: number, maySpanLines = false): void {
    const { bytes, lines } = input;
    if (end === bytes.length) {
      input.position = end;
      return;
    }
    let next = end + 1;
    if (bytes[end] === CARRIAGE_RETURN) {
      if (next === bytes.length) this.#awaitsLineFeed = true;
      else if (bytes[next] === LINE_FEED) next++;
    }
    input.position = next;
    if (maySpanLines) lines?.countTo(bytes, next);
    else lines?.passLine(next);
  }
}
