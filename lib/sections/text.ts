// Splitters of text that need no parser.

import { invalidArgument } from '../base/errors.ts';
import { aBoolean, checkOptions } from '../base/options.ts';
import { characterSet } from '../grammar/character-set.ts';
import { type HeldValues, type HoldOptions, holder } from './held.ts';
import { ForwardingSink, type Matcher, refine, type Sink, Splitter, textSplitter } from './splitter.ts';
import { type TextInput, type TextOf, TextPiece } from './token-text.ts';

/** Options of `lines`. */
export interface LinesOptions {
  /** Whether a section has its line end. By default line ends are unmatched. */
  readonly keepEnds?: boolean;
}

export function writeText(sink: Sink, text: string, start: number, end: number = text.length): void {
  if (end > start) sink.write(text.slice(start, end));
}

/** `pattern` is global and matches a run of characters. All runs share it, so each search sets its `lastIndex`. */
function runsOf<T extends TextInput = string>(pattern: RegExp): Splitter<T, TextOf<T>> {
  return textSplitter((sink) => {
    const output = new ForwardingSink(sink);
    return {
      write(text: string) {
        for (let position = 0; position < text.length; ) {
          pattern.lastIndex = position;
          const run = pattern.exec(text);
          const start = run?.index ?? text.length;
          if (start > position) output.close();
          writeText(output, text, position, start);
          if (run === null) return;
          output.open();
          output.write(run[0]);
          position = start + run[0].length;
        }
      },
      end: () => output.end(),
    };
  });
}

/** Each longest run of characters of a class, such as `/[a-z]/`, is a section. */
export function characters<T extends TextInput = string>(characterClass: RegExp): Splitter<T, TextOf<T>> {
  characterSet('characters', characterClass, false);
  const flags = characterClass.flags.replace(/[gy]/g, '');
  if (/[uv]/.test(flags)) return runsOf(new RegExp(`${characterClass.source}+`, `${flags}g`));
  // Without those flags a class takes half a surrogate pair, and adding one would refuse escapes such as `\-`.
  const pair = '[\\ud800-\\udbff][\\udc00-\\udfff]';
  const notInsidePair = '(?!(?<=[\\ud800-\\udbff])[\\udc00-\\udfff])';
  return runsOf(new RegExp(`(?:${notInsidePair}(?=${characterClass.source})(?:${pair}|[^]))+`, `${flags}g`));
}

/** Runs of letters of any script, with their combining marks. */
export function letters<T extends TextInput = string>(): Splitter<T, TextOf<T>> {
  return runsOf(/[\p{L}\p{M}]+/gu);
}

/** Runs of the digits 0 to 9. */
export function digits<T extends TextInput = string>(): Splitter<T, TextOf<T>> {
  return runsOf(/[0-9]+/g);
}

/** Runs of white space as Unicode defines it, line ends included. */
export function whitespace<T extends TextInput = string>(): Splitter<T, TextOf<T>> {
  return runsOf(/\p{White_Space}+/gu);
}

/** The lines that have at least one character, without their ends. */
export function nonEmptyLines<T extends TextInput = string>(): Splitter<T, TextOf<T>> {
  return runsOf(/[^\r\n]+/g);
}

const LINE_END = /\r\n?|\n/g;

class LineMatcher implements Matcher {
  readonly #output: ForwardingSink;
  readonly #keepsEnds: boolean;
  /** Whether the last piece ended in a CR, whose LF may be still to come. */
  #isAfterReturn = false;

  constructor(sink: Sink, keepsEnds: boolean) {
    this.#output = new ForwardingSink(sink);
    this.#keepsEnds = keepsEnds;
  }

  write(text: string): void {
    const output = this.#output;
    let position = 0;
    if (this.#isAfterReturn) {
      if (text[0] === '\n') output.write(text[position++]);
      output.close();
    }
    this.#isAfterReturn = text.endsWith('\r');
    while (position < text.length) {
      LINE_END.lastIndex = position;
      const found = LINE_END.exec(text);
      const contentEnd = found?.index ?? text.length;
      const end = contentEnd + (found?.[0].length ?? 0);
      output.open();
      writeText(output, text, position, this.#keepsEnds ? end : contentEnd);
      if (found === null || (this.#keepsEnds && this.#isAfterReturn && end === text.length)) return;
      output.close();
      if (!this.#keepsEnds) output.write(found[0]);
      position = end;
    }
  }

  end(): void {
    this.#output.end();
  }
}

/** Each line is a section, so an empty line is an empty one. Lines end in LF, CRLF or CR; the last needs no end. */
export function lines<T extends TextInput = string>(options: LinesOptions = {}): Splitter<T, TextOf<T>> {
  checkOptions('lines', options, { keepEnds: aBoolean });
  const { keepEnds = false } = options;
  return textSplitter((sink) => new LineMatcher(sink, keepEnds));
}

class JoiningSink extends ForwardingSink {
  readonly #held: HeldValues;

  constructor(sink: Sink, held: HeldValues) {
    super(sink);
    this.#held = held;
  }

  override write(piece: unknown): void {
    if (this.isOpen) this.#held.push(piece);
    else super.write(piece);
  }

  override close(): void {
    const pieces = this.#held.take();
    super.write(this.#held.isText ? pieces.join('') : joinTokenText(pieces));
    super.close();
  }
}

function joinTokenText(pieces: readonly unknown[]): TextPiece {
  if (pieces.every((piece) => piece instanceof TextPiece)) {
    return new TextPiece({ type: pieces[0]?.type ?? 'text', text: pieces.map(({ text }) => text).join('') });
  }
  throw invalidArgument('whole: a section holds markup, so it cannot be one token. Use eachSection() for it');
}

/** The same sections, each held and delivered as exactly one string or text token. It must be the outermost splitter. */
export function whole<T extends TextInput = string>(
  splitter: Splitter<T, unknown>,
  options: HoldOptions = {},
): Splitter<T, TextOf<T>> {
  const hold = holder('whole', options);
  const { start } = refine('whole', splitter, (sink, isText) => new JoiningSink(sink, hold(isText)));
  return new Splitter(start, true, true);
}
