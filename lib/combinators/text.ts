import { checkNoMore } from '../base/arguments.ts';
import { textOrBytes, toBytes } from '../base/bytes.ts';
import { describe } from '../base/errors.ts';
import { aString, checkArgument, checkOptions, rule } from '../base/options.ts';
import { replaceEach } from '../base/text-builder.ts';
import { ANY_BYTE } from '../engine/source-widths.ts';
import { byteSet, characterSet } from '../grammar/character-set.ts';
import { withInverse } from '../grammar/inverse.ts';
import { createNode, literalNode, type Node, pickNode, toText } from '../grammar/node.ts';
import { atom, type Count, type CountRange, capture, runNode, tallyNode, withRange } from './building.ts';
import { type TextOptions, textSpanFor } from './encoded-text.ts';
import { JOIN_PARSERS, nodeOf, Parser, type ParserLike } from './parser.ts';
import { untilNode } from './spans.ts';
import { alt } from './structure.ts';

/** Exactly this text, in UTF-8, or these bytes. */
export function literal<const Text extends string>(text: Text): Parser<Text>;
export function literal(bytes: Uint8Array): Parser<Uint8Array>;
export function literal(value: string | Uint8Array, ...extra: []): Parser<string | Uint8Array> {
  // `Array.from(texts, p.literal)` adds an index.
  if (typeof extra.at(0) !== 'number') checkNoMore('literal', extra, JOIN_PARSERS);
  checkArgument('literal', 'the text', value, textOrBytes);
  return new Parser(nodeOf('literal', value));
}

/** This text in any case. The value is the text as the input has it. */
export function literalIgnoreCase(text: string, ...extra: []): Parser<string> {
  if (typeof extra.at(0) !== 'number') checkNoMore('literalIgnoreCase', extra, JOIN_PARSERS);
  checkArgument('literalIgnoreCase', 'the text', text, aString);
  const pieces = (text.match(/\p{ASCII}+|./gsu) ?? ['']).map((piece) => {
    if (!/\P{ASCII}/u.test(piece)) {
      return createNode('literal', { bytes: toBytes(piece.toLowerCase()), ignoreCase: true, value: piece });
    }
    return alt(...new Set([piece, piece.toLowerCase(), piece.toUpperCase()])).node;
  });
  return atom(describe(text), capture(pickNode(0, pieces), toText));
}

/** One character of a class, such as `/[a-z]/`. */
export function char(characters: RegExp, ...extra: []): Parser<string> {
  checkNoMore('char', extra, 'For several characters, use p.textWhile()');
  return capture(classNode('char', characters, { min: 1, max: 1 }), toText);
}

/** As many characters of a class as there are, up to `max`. */
export function textWhile(characters: RegExp, range?: CountRange, ...extra: []): Parser<string> {
  checkNoMore('textWhile', extra, 'Give the counts as { min, max }');
  return capture(classNode('textWhile', characters, range), toText);
}

/** Like `textWhile`, without making a string. */
export function skipWhile(characters: RegExp, range?: CountRange, ...extra: []): Parser<undefined> {
  checkNoMore('skipWhile', extra, 'Give the counts as { min, max }');
  return new Parser(classNode('skipWhile', characters, range));
}

function classNode(caller: string, characters: RegExp, range: CountRange | undefined): Node {
  return withRange(caller, range, ({ min, max }) =>
    runNode(characterSet(caller, characters, min > 1 || max < Infinity), min, max),
  );
}

/** The text before `delimiter`, which must come and is left unread. */
export function textUntil(delimiter: ParserLike, ...extra: []): Parser<string> {
  checkNoMore('textUntil', extra, JOIN_PARSERS);
  return capture(untilNode('textUntil', delimiter, 'character'), toText);
}

/** The text of the next `byteCount` bytes. */
export function text(byteCount: Count, options?: TextOptions): Parser<string>;
export function text(byteCount: Count): Parser<string>;
export function text(byteCount: Count, options?: TextOptions, ...extra: []): Parser<string> {
  // `widths.map(p.text)` adds an index and the array.
  if (typeof options === 'number' && Array.isArray(extra.at(0))) return text(byteCount);
  checkNoMore('text', extra);
  return textSpanFor(options)(byteCount);
}

/** The text that `parser` matches, in place of its value. */
export function matchedText(parser: ParserLike, ...extra: []): Parser<string> {
  checkNoMore('matchedText', extra, JOIN_PARSERS);
  return capture(nodeOf('matchedText', parser), toText);
}

/** How a string is quoted. */
export interface QuotedOptions {
  /** `"` by default. */
  readonly quote?: string;
  /** A backslash by default. The quote itself means that quotes are doubled. */
  readonly escape?: string;
  /** What other characters stand for after `escape`, such as `{ n: '\n' }`. The rest stay as they are written. */
  readonly escapes?: Readonly<Record<string, string>>;
}

const anAsciiCharacter = rule(
  'one ASCII character',
  (value) => typeof value === 'string' && /^\p{ASCII}$/u.test(value),
);
const aTableOfStrings = rule(
  'an object of strings',
  (value) => typeof value === 'object' && value !== null && Object.values(value).every(aString.accepts),
);

/** The text between two quotes, with escaped quotes and escapes resolved. */
export function quoted(options: QuotedOptions = {}, ...extra: []): Parser<string> {
  checkNoMore('quoted', extra, 'Put all the options in one object');
  checkOptions('quoted', options, {
    quote: anAsciiCharacter,
    escape: anAsciiCharacter,
    escapes: aTableOfStrings,
  });
  const { quote = '"', escape: escaper = '\\', escapes } = options;
  const meanings = new Map(Object.entries({ [quote]: quote, [escaper]: escaper, ...escapes }));
  const sequences = new RegExp(`\\u{${escaper.charCodeAt(0).toString(16)}}(.)`, 'gsu');
  const { node } = quotedText(quote, escaper, (raw) =>
    replaceEach(raw, sequences, ([written, key]) => meanings.get(key) ?? written),
  );
  return new Parser(withInverse(node, { kind: 'quoted', quote, escaper, meanings }));
}

/** As `quoted`. Only text that holds an escape is passed through `resolve`. */
export function quotedText(quote: string, escaper: string, resolve: (raw: string) => string): Parser<string> {
  const stops = toBytes(quote + escaper);
  const plain = runNode(byteSet((byte) => !stops.includes(byte), 'text'));
  const escaped = escaper === quote ? literalNode(quote) : ANY_BYTE;
  const content = pickNode(1, [plain, tallyNode(pickNode(0, [literalNode(escaper), escaped, plain]))]);
  const inside = capture(content, (input, start, end, escapeCount: number) =>
    escapeCount === 0 ? input.text(start, end) : resolve(input.text(start, end)),
  );
  return new Parser(pickNode(1, [literalNode(quote), inside.node, literalNode(quote)]));
}

/** LF or CRLF. */
export const newline: Parser<'\n' | '\r\n'> = atom('a line end', alt('\n', '\r\n'));

/** Any number of spaces and tabs, also none. An encoder writes one space. */
export const spaces: Parser<undefined> = skipWhile(/[ \t]/).writing(' ');
