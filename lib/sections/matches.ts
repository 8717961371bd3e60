import { checkArgument, checkOptions, rule } from '../base/options.ts';
import { hasLoneSurrogate, isContinuation } from '../base/utf8.ts';
import { Parser } from '../combinators/parser.ts';
import { Decoding } from '../engine/decoding.ts';
import { type ParseOptions, parseRules } from '../engine/settings.ts';
import { END, MORE } from '../engine/signals.ts';
import { type SplitPiece, splitCapture } from '../formats/replace/find.ts';
import { type SearchOptions, searchRules } from '../formats/replace/search.ts';
import { type Matcher, type Sink, type Splitter, textSplitter } from './splitter.ts';
import { writeText } from './text.ts';
import type { TextInput, TextOf } from './token-text.ts';

/** The limits on the search for a parser's matches, and whether it may generate code. */
export type MatchesOptions = SearchOptions & Pick<ParseOptions, 'maxRecordBytes' | 'maxDepth' | 'compile'>;

const aPattern = /* @__PURE__ */ rule(
  'a parser, or a string of one or more whole characters',
  (value) =>
    value instanceof Parser || (typeof value === 'string' && value !== '' && !hasLoneSurrogate(value)),
);

/** A search of bytes would do, but a combinator starts a run for each section, and this one starts at no cost. */
class SubstringMatcher implements Matcher {
  readonly #sink: Sink;
  readonly #wanted: string;
  /** The end of the text so far, if a match may begin with it. */
  #held = '';

  constructor(sink: Sink, wanted: string) {
    this.#sink = sink;
    this.#wanted = wanted;
  }

  write(piece: string): void {
    const sink = this.#sink;
    const wanted = this.#wanted;
    const text = this.#held + piece;
    let position = 0;
    for (let found = text.indexOf(wanted); found >= 0; found = text.indexOf(wanted, position)) {
      writeText(sink, text, position, found);
      sink.open();
      sink.write(wanted);
      sink.close();
      position = found + wanted.length;
    }
    let kept = Math.max(position, text.length - wanted.length + 1);
    while (kept < text.length && !(text[kept] === wanted[0] && wanted.startsWith(text.slice(kept)))) kept++;
    this.#held = text.slice(kept);
    writeText(sink, text, position, kept);
  }

  end(): void {
    writeText(this.#sink, this.#held, 0);
    this.#sink.end();
  }
}

/** The search runs on UTF-8, and only says where to cut. The text is kept as it came, so half a pair survives. */
function parserMatcher(sink: Sink, search: Decoding<SplitPiece<unknown>>): Matcher {
  let text = '';
  const report = () => {
    for (let found = search.next(); found !== MORE && found !== END; found = search.next()) {
      const { type, bytes } = found as SplitPiece<unknown>;
      const length = unitsBegunIn(bytes);
      if (type === 'match') sink.open();
      writeText(sink, text, 0, length);
      if (type === 'match') sink.close();
      text = text.slice(length);
    }
  };
  return {
    write(piece: string) {
      text += piece;
      search.push(piece);
      report();
    },
    end() {
      search.finish();
      report();
      sink.end();
    },
  };
}

/** The UTF-16 length of the characters whose first byte is here. Half a surrogate pair is the byte 0xff. */
function unitsBegunIn(bytes: Uint8Array): number {
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index];
    if (!isContinuation(byte)) length += (byte & 0xf8) === 0xf0 ? 2 : 1;
  }
  return length;
}

/** The matches of a substring or a parser, from left to right. They do not overlap, and an empty one does not count. */
export function matches<T extends TextInput = string>(
  pattern: Parser<unknown> | string,
  options: MatchesOptions = {},
): Splitter<T, TextOf<T>> {
  checkArgument('matches', 'the pattern', pattern, aPattern);
  const { maxRecordBytes, maxDepth, compile } = parseRules;
  checkOptions('matches', options, { ...searchRules, maxRecordBytes, maxDepth, compile });
  if (typeof pattern === 'string') return textSplitter((sink) => new SubstringMatcher(sink, pattern));
  const { maxRescans, ...limits } = options;
  const search = splitCapture(pattern, { maxRescans });
  const settings: ParseOptions = { ...limits, invalidText: 'replace' };
  return textSplitter((sink) => parserMatcher(sink, new Decoding(search, settings)));
}
