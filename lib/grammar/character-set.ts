import { describe, invalidArgument } from '../base/errors.ts';
import { codePointAt, INCOMPLETE, INVALID, isContinuation, sequenceLength } from '../base/utf8.ts';

export const OUTSIDE = 0;
export const INSIDE = 1;
/** The byte starts a character that `characterWidth` must look at as a whole. */
export const DECODE = 2;

export interface CharacterSet {
  /** OUTSIDE, INSIDE or DECODE, for each byte. */
  readonly table: Uint8Array;
  /** Whether any byte is DECODE. */
  readonly decodes: boolean;
  /** The bytes outside the set, if they are so few that searching for them is quicker than looking at each byte. */
  readonly stops: readonly number[] | undefined;
  /** Decides on the characters beyond ASCII. Without it, those that are decoded are inside. */
  readonly pattern: RegExp | undefined;
  /** What `pattern` has said of each code point below U+10000: 0 if it was not asked, or else 1 + OUTSIDE or INSIDE. */
  answers: Uint8Array | undefined;
  readonly expected: string;
}

const ONE_CHARACTER = /^(?:\[(?:\\.|[^\\\]])*\]|\\[pPu]\{[^}]*\}|\\u\w{4}|\\x\w\w|\\?.)$/su;
/** What in a class can tell one character beyond ASCII from another. */
const BEYOND_ASCII = /[^ -~]|\\[pPsSu1-7]|\\x[89a-f]|\\x[A-F]|^\.$/;

/** What means one character only under the u flag: one beyond U+FFFF, also as an escaped pair, a property, or \u{…}. */
const NEEDS_UNICODE_FLAG =
  /[^\0-\uffff]|(?<!-)\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(?<!\\)(?:\\\\)*\\[pPu]\{/u;
const REPLACEMENT_CHARACTER = 0xfffd;
const MOST_STOPS = 3;

const MOST_CACHED = 256;
/** A generator or a `chain` may build the same class for every record. */
const cache = /* @__PURE__ */ new Map<string, CharacterSet>();

/** Unless it `counts` characters, a set that has all of non-ASCII takes such bytes without decoding them. */
export function characterSet(caller: string, characters: RegExp, counts: boolean): CharacterSet {
  const key = `${counts}${characters}`;
  const cached = characters instanceof RegExp ? cache.get(key) : undefined;
  if (cached !== undefined) return cached;
  if (!isOneCharacter(characters)) {
    throw invalidArgument(
      `${caller}: expected a class of characters such as /[a-z]/, but got ${describe(characters)}`,
    );
  }
  const pattern = patternOf(caller, characters);
  const isSelective = BEYOND_ASCII.test(pattern.source);
  const beyondAscii = isSelective ? DECODE : !pattern.test('é') ? OUTSIDE : counts ? DECODE : INSIDE;
  const table = new Uint8Array(256).fill(beyondAscii);
  for (let byte = 0; byte < 0x80; byte++)
    table[byte] = pattern.test(String.fromCharCode(byte)) ? INSIDE : OUTSIDE;
  const set = setOf(table, isSelective ? pattern : undefined, String(characters));
  if (cache.size === MOST_CACHED) cache.clear();
  cache.set(key, set);
  return set;
}

/** Without the u flag, /[😀]/ is a class of two surrogates, of which other emoji have the first too. */
function patternOf(caller: string, characters: RegExp): RegExp {
  const { source } = characters;
  const flags = characters.flags.replace(/[gy]/g, '');
  if (/[uv]/.test(flags) || !NEEDS_UNICODE_FLAG.test(source)) return new RegExp(source, flags);
  // The u flag forbids needless escapes, such as \".
  const strict = source.replace(
    /\\([ -/:-@[-`{-~])/g,
    (_, mark: string) => `\\x${mark.charCodeAt(0).toString(16)}`,
  );
  try {
    return new RegExp(strict, `${flags}u`);
  } catch {
    throw invalidArgument(`${caller}: the class ${characters} needs the u flag, and is not valid with it`);
  }
}

function isOneCharacter(characters: RegExp): boolean {
  if (!(characters instanceof RegExp)) return false;
  // With the v flag, classes nest.
  return (
    ONE_CHARACTER.test(characters.source) ||
    (characters.flags.includes('v') && /^\[.*\]$/.test(characters.source))
  );
}

/** A set of bytes as such, whatever characters they are part of. */
export function byteSet(has: (byte: number) => boolean, expected: string): CharacterSet {
  const table = new Uint8Array(256).map((_, byte) => (has(byte) ? INSIDE : OUTSIDE));
  return setOf(table, undefined, expected);
}

/** The characters that begin with a byte of `set`. */
export function wholeCharacters(set: CharacterSet): CharacterSet {
  return {
    ...set,
    decodes: true,
    stops: undefined,
    table: set.table.map((entry, byte) => (entry === INSIDE && byte >= 0x80 ? DECODE : entry)),
  };
}

function setOf(table: Uint8Array, pattern: RegExp | undefined, expected: string): CharacterSet {
  const found: number[] = [];
  for (
    let byte = table.indexOf(OUTSIDE);
    byte >= 0 && found.length <= MOST_STOPS;
    byte = table.indexOf(OUTSIDE, byte + 1)
  )
    found.push(byte);
  const stops = found.length <= MOST_STOPS ? found : undefined;
  return { table, decodes: table.includes(DECODE), stops, pattern, answers: undefined, expected };
}

/** The length of the character at `start`: 0 if it is outside the set, -1 if more input must decide. */
export function characterWidth(
  set: CharacterSet,
  bytes: Uint8Array,
  start: number,
  end: number,
  closed: boolean,
): number {
  const lead = bytes[start];
  // Most alphabets take two bytes a letter.
  if (lead >= 0xc2 && lead < 0xe0 && start + 1 < end && isContinuation(bytes[start + 1]))
    return has(set, ((lead & 0x1f) << 6) | (bytes[start + 1] & 0x3f)) ? 2 : 0;
  const length = sequenceLength(bytes, start, end);
  if (length === INCOMPLETE && !closed) return -1;
  // An invalid byte counts as one U+FFFD. Whoever turns it into text reports it.
  const isValid = length !== INVALID && length !== INCOMPLETE;
  if (!has(set, isValid ? codePointAt(bytes, start, length) : REPLACEMENT_CHARACTER)) return 0;
  return isValid ? length : 1;
}

function has(set: CharacterSet, codePoint: number): boolean {
  const answer = set.answers !== undefined && codePoint <= 0xffff ? set.answers[codePoint] : 0;
  return answer === 0 ? askPattern(set, codePoint) : answer === 1 + INSIDE;
}

function askPattern(set: CharacterSet, codePoint: number): boolean {
  if (set.pattern === undefined) return true;
  const isInside = set.pattern.test(String.fromCodePoint(codePoint));
  set.answers ??= new Uint8Array(0x10000);
  if (codePoint <= 0xffff) set.answers[codePoint] = 1 + (isInside ? INSIDE : OUTSIDE);
  return isInside;
}
