import { CARRIAGE_RETURN, COLON, isBlank, isWhiteSpace, LINE_FEED } from '../../base/ascii.ts';
import { validEnd } from '../../base/utf8.ts';
import type { Window } from '../../engine/input/window.ts';
import { expectationFault, limitFault, type ParseError } from '../../engine/parse-error.ts';
import type { Settings } from '../../engine/settings.ts';
import { MORE } from '../../engine/signals.ts';
import { isNamed, TOKEN_CHARACTER } from '../http/syntax.ts';
import { nameIn, readParameters } from './parameters.ts';

/** What the headers of a part say. All of it is the sender's word. */
export interface PartHead {
  /** The name of the form field. */
  readonly name: string | null;
  /** Null for a part that is not a file. It may hold any path, so never use it as one. */
  readonly filename: string | null;
  /** The Content-Type header as sent, with its parameters. */
  readonly contentType: string | null;
  /** Every header as `[name, value]`, in order. The names keep their case. */
  readonly headers: [name: string, value: string][];
}

/** The event that begins a part. */
export type PartStart = { readonly type: 'part' } & PartHead;

const IS_TOKEN = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(TOKEN_CHARACTER.test(String.fromCharCode(byte))),
);
/** What browsers write, but for names with an escape. It spares most parts the general reading. */
const USUAL_DISPOSITION = /^form-data; name="([^"%]*)"(?:; filename="([^"%]*)")?$/;

const AT_LINE_START = 0;
const IN_NAME = 1;
const IN_VALUE = 2;
const AT_LINE_FEED = 3;
const AT_LAST_LINE_FEED = 4;
const EXPECTED = ['a header or an empty line', '":"', '"\\r\\n"', '"\\n"', '"\\n"'];

/** Reads the headers of one part after another. It looks at each byte once, however they arrive. */
export class HeadReader {
  readonly #input: Window;
  readonly #limit: number;
  readonly #limitName: string;
  readonly #replaces: boolean;
  #state = AT_LINE_START;
  #scanned = 0;
  /** For each header, how far its colon and its last CR are from the start of the head. */
  readonly #marks: number[] = [];
  #markCount = 0;
  /** Every byte of the values, ORed together. */
  #bits = 0;
  #isFolded = false;

  constructor(input: Window, settings: Settings, maxHeaderBytes: number) {
    this.#input = input;
    this.#limit = Math.min(maxHeaderBytes, settings.maxRecordBytes);
    this.#limitName = this.#limit === maxHeaderBytes ? 'maxHeaderBytes' : 'maxRecordBytes';
    this.#replaces = settings.replacesInvalidText;
  }

  read(): PartStart | typeof MORE {
    const input = this.#input;
    const start = input.position;
    const end = this.#scan(start, Math.min(input.bytes.length, start + this.#limit));
    if (end < 0) {
      if (input.bytes.length - start > this.#limit) {
        throw input.error(start, limitFault('The head of the part', this.#limitName, this.#limit));
      }
      if (!input.ended) return MORE;
      throw input.error(input.bytes.length, expectationFault([EXPECTED[this.#state]], true));
    }
    const head = this.#build(start, end);
    input.position = end;
    this.#state = AT_LINE_START;
    this.#scanned = this.#markCount = this.#bits = 0;
    this.#isFolded = false;
    return head;
  }

  /** The position after the empty line, or -1. */
  #scan(start: number, end: number): number {
    const { bytes } = this.#input;
    let state = this.#state;
    let position = start + this.#scanned;
    for (; position < end; position++) {
      let byte = bytes[position];
      if (state === IN_VALUE) {
        let bits = 0;
        while (byte > CARRIAGE_RETURN && position + 1 < end) {
          bits |= byte;
          byte = bytes[++position];
        }
        this.#bits |= bits | byte;
        if (byte === LINE_FEED || byte === 0) break;
        if (byte !== CARRIAGE_RETURN) continue;
        this.#marks[this.#markCount++] = position - start;
        state = AT_LINE_FEED;
      } else if (state === IN_NAME) {
        while (IS_TOKEN[byte] === 1 && position + 1 < end) byte = bytes[++position];
        if (IS_TOKEN[byte] === 1) continue;
        if (byte !== COLON) break;
        this.#marks[this.#markCount++] = position - start;
        state = IN_VALUE;
      } else if (state !== AT_LINE_START) {
        if (byte !== LINE_FEED) break;
        if (state === AT_LAST_LINE_FEED) return position + 1;
        state = AT_LINE_START;
      } else if (IS_TOKEN[byte] === 1) {
        state = IN_NAME;
      } else if (byte === CARRIAGE_RETURN) {
        state = AT_LAST_LINE_FEED;
      } else {
        // A line that starts with a blank continues the header before it (RFC 5322, 2.2.3).
        if (!isBlank(byte) || this.#markCount === 0) break;
        this.#markCount--;
        this.#isFolded = true;
        state = IN_VALUE;
      }
    }
    if (position < end) throw this.#input.error(position, expectationFault([EXPECTED[state]], false));
    this.#state = state;
    this.#scanned = end - start;
    return -1;
  }

  #build(start: number, end: number): PartStart {
    const marks = this.#marks;
    // The window's view would turn the body into a string too, and a kept name would pin all of that.
    const text = this.#input.native.latin1(start, end);
    const headers: [string, string][] = [];
    let name: string | null | undefined;
    let filename: string | null | undefined = null;
    let contentType: string | null = null;
    for (let index = 0, line = 0; index < this.#markCount; line = marks[index + 1] + 2, index += 2) {
      const header = text.slice(line, marks[index]);
      const value = this.#value(text, start, marks[index] + 1, marks[index + 1]);
      headers.push([header, value]);
      if (isNamed(header, 'Content-Type')) {
        if (contentType !== null) throw this.#refusal(start + line, 'The part has a second Content-Type');
        contentType = value;
      } else if (isNamed(header, 'Content-Disposition')) {
        if (name !== undefined)
          throw this.#refusal(start + line, 'The part has a second Content-Disposition');
        const usual = USUAL_DISPOSITION.exec(value);
        const disposition = usual === null ? readParameters(value) : undefined;
        name = disposition ? nameIn(disposition, 'name') : usual?.[1];
        filename = disposition ? nameIn(disposition, 'filename') : (usual?.[2] ?? null);
        if (name === undefined || filename === undefined) {
          throw this.#refusal(start + line, 'The Content-Disposition is malformed or repeats a parameter');
        }
      }
    }
    return { type: 'part', name: name ?? null, filename, contentType, headers };
  }

  /** `text` is the head, which starts at `start` in the window. */
  #value(text: string, start: number, afterColon: number, lineEnd: number): string {
    const { bytes } = this.#input;
    let from = afterColon;
    let to = lineEnd;
    while (from < to && isWhiteSpace(bytes[start + from])) from++;
    while (from < to && isWhiteSpace(bytes[start + to - 1])) to--;
    const value = this.#bits < 0x80 ? text.slice(from, to) : this.#utf8(start + from, start + to);
    return this.#isFolded ? value.replaceAll('\r\n', '') : value;
  }

  #utf8(start: number, end: number): string {
    const input = this.#input;
    const text = input.native.utf8(start, end);
    const valid = this.#replaces || !text.includes('\ufffd') ? end : validEnd(input.bytes, start, end);
    if (valid === end) return text;
    throw input.error(valid, {
      code: 'INVALID_ENCODING',
      reason: 'The header is not valid UTF-8',
      remedy: `Send the form as UTF-8, or accept the loss with invalidText: 'replace'`,
    });
  }

  #refusal(position: number, reason: string): ParseError {
    return this.#input.error(position, { code: 'UNEXPECTED_INPUT', reason });
  }
}
