// Splitters of text on a flow of XML tokens. There, the text of a token travels as a TextPiece, which can be cut as a
// string can, and becomes a token again on its way out.

import { type Rule, rule } from '../base/options.ts';
import { Queue } from '../base/queue.ts';
import type { XmlCdata, XmlText } from '../formats/xml/tokens.ts';
import type { Matcher, Sink } from './splitter.ts';
import type { XmlPart } from './tag-parts.ts';

type TextToken = XmlText | XmlCdata;

/** What a splitter of text reads: strings, or XML tokens. */
export type TextInput = string | XmlPart;

/** The values of its sections. */
export type TextOf<T> = T extends string ? string : Extract<T, TextToken>;

const PART_TYPES = /* @__PURE__ */ new Set<XmlPart['type'] | undefined>([
  'open',
  'close',
  'text',
  'cdata',
  'comment',
  'instruction',
  'doctype',
  'tagStart',
  'elementName',
  'attributeName',
  'attributeValue',
  'tagEnd',
]);

export const aToken: Rule = /* @__PURE__ */ rule(
  'an XML token',
  (value) => typeof (value as XmlPart | null)?.type === 'string',
);

/** Stricter than `aToken`, since text splitters would silently find nothing in other objects that have a `type`. */
export function isXmlPart(value: unknown): boolean {
  return PART_TYPES.has((value as XmlPart | null)?.type);
}

/** Some of a token's text. To the test of a `where`, it looks like a token. */
export class TextPiece {
  readonly type: TextToken['type'];
  readonly text: string;
  readonly token: TextToken;
  /** Whether it reaches the end of the token. */
  readonly isLast: boolean;

  constructor(token: TextToken, text: string = token.text, isLast = true) {
    this.type = token.type;
    this.text = text;
    this.token = token;
    this.isLast = isLast;
  }

  get length(): number {
    return this.text.length;
  }

  slice(start: number, end: number = this.length): TextPiece {
    return new TextPiece(this.token, this.text.slice(start, end), this.isLast && end >= this.length);
  }
}

export function pieceOf(token: XmlPart): XmlPart | TextPiece {
  return (token.type === 'text' || token.type === 'cdata') && token.text !== ''
    ? new TextPiece(token)
    : token;
}

/** Gives each run of text between two pieces of markup to a fresh matcher of strings. The markup is unmatched. */
export class TokenTextMatcher implements Matcher {
  readonly #sink: Sink;
  readonly #start: (sink: Sink) => Matcher;
  #matcher: Matcher | undefined;
  /** What the matcher has been given and has not passed on: the rest of one piece, and then whole ones. */
  #cutPiece: TextPiece | undefined;
  readonly #pieces = new Queue<TextPiece>();

  constructor(sink: Sink, start: (sink: Sink) => Matcher) {
    this.#sink = sink;
    this.#start = start;
  }

  write(piece: unknown): void {
    if (piece instanceof TextPiece) {
      this.#pieces.push(piece);
      this.#matcher ??= this.#start({
        open: () => this.#sink.open(),
        close: () => this.#sink.close(),
        write: (text) => this.#passOn((text as string).length),
        end() {},
      });
      this.#matcher.write(piece.text);
    } else {
      this.#matcher?.end();
      this.#matcher = undefined;
      this.#sink.write(piece);
    }
  }

  end(): void {
    this.#matcher?.end();
    this.#sink.end();
  }

  #passOn(length: number): void {
    for (let left = length; left > 0; ) {
      const piece = this.#cutPiece ?? (this.#pieces.shift() as TextPiece);
      this.#cutPiece = left < piece.length ? piece.slice(left) : undefined;
      this.#sink.write(piece.slice(0, left));
      left -= piece.length;
    }
  }
}

/** Makes tokens of pieces. A token is cut only where a section starts or ends within it. */
export class TokenJoiner implements Sink {
  readonly #sink: Sink;
  #token: TextToken | undefined;
  #text = '';

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  open(): void {
    this.#flush();
    this.#sink.open();
  }

  close(): void {
    this.#flush();
    this.#sink.close();
  }

  write(piece: unknown): void {
    if (!(piece instanceof TextPiece)) {
      this.#sink.write(piece);
      return;
    }
    this.#token = piece.token;
    this.#text += piece.text;
    if (piece.isLast) this.#flush();
  }

  end(): void {
    this.#sink.end();
  }

  #flush(): void {
    const token = this.#token;
    if (token === undefined) return;
    this.#sink.write(this.#text.length === token.text.length ? token : { ...token, text: this.#text });
    this.#token = undefined;
    this.#text = '';
  }
}
