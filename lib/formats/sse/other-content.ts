import { isBlank } from '../../base/ascii.ts';
import type { Window } from '../../engine/input/window.ts';
import { ParseError, type Place } from '../../engine/parse-error.ts';

const QUOTED_LENGTH = 200;
/** Enough for so many characters of any script. */
const QUOTED_BYTES = 4 * QUOTED_LENGTH;

/**
 * The start of the lines that are no fields. The standard ignores them all, so the JSON or HTML with which a server
 * explains a failure under status 200 would read as a stream without events.
 */
export class OtherContent {
  #start = '';
  #place: Place | undefined;

  add(input: Window, start: number, end: number): void {
    if (this.#start.length > QUOTED_LENGTH) return;
    let first = start;
    while (first < end && isBlank(input.bytes[first])) first++;
    if (first === end) return;
    const line = input.native.utf8(first, Math.min(end, first + QUOTED_BYTES));
    this.#start = this.#place === undefined ? line : `${this.#start} ${line}`;
    this.#place ??= { offset: input.base + start, ...input.lines?.locate(input.bytes, start) };
  }

  /** For a stream that has ended without an event. Other unknown lines may be fields of a later standard. */
  refuseIfDocument(): void {
    const text = this.#start;
    const kind = text.startsWith('<') ? 'HTML or XML' : /^[{["]/.test(text) ? 'JSON' : undefined;
    if (kind === undefined || this.#place === undefined) return;
    const quoted =
      text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH).replace(/\p{Cs}$/u, '')}…` : text;
    throw new ParseError(
      {
        code: 'UNEXPECTED_INPUT',
        reason: `The input has no event, but what looks like ${kind}`,
        remedy: `Check that the request asks for a stream. The input starts: ${quoted}`,
      },
      this.#place,
    );
  }
}
