// The JSON kernel, in AssemblyScript. It checks the syntax of RFC 8259, but not UTF-8, sixteen bytes at a time where it can.
// It has no errors: before a token that is wrong, cut or unusual it stops, and the checker goes on from there.
// Nothing lasts from one call to the next but the text and the names. lib/formats/json/kernel.ts is the other side.

import {
  BACKSLASH,
  CARRIAGE_RETURN,
  CLOSING_BRACE,
  CLOSING_BRACKET,
  COLON,
  COMMA,
  DIGIT_ZERO,
  FULL_STOP,
  HYPHEN,
  LINE_FEED,
  OPENING_BRACE,
  OPENING_BRACKET,
  PLUS,
  QUOTE,
  SLASH,
  SPACE,
  TAB,
} from '../lib/base/ascii';
import {
  ANY_VALUE,
  ASCII_STRING,
  CHARACTERS_AT,
  COLLECT_NAMES,
  DEPTH_AT,
  HAS_LINE_END_AT,
  IGNORE_NAMES,
  IS_EXACT_AT,
  ITEMS_AT,
  MISSING,
  MISSING_NAMES_AT,
  NAME_AT,
  NAMES_AT,
  NO_NAME,
  SPAN_BYTES,
  SPANS_AT,
  STACK_AT,
  STATE_AT,
  STOP_IN_ITEMS,
  WIDE_STRING,
} from '../lib/formats/json/kernel-memory';
import {
  AFTER_ITEM,
  AFTER_KEY,
  AFTER_MEMBER,
  FIRST_ITEM,
  FIRST_KEY,
  KEY,
  VALUE,
} from '../lib/formats/json/states';

/** In place of the position after a token. No text lies at this address. */
const REFUSED = 0;
const VECTOR_BYTES = 16;
const LOWER_CASE = 0x20;
const TWO_ZEROS = 0x3030;
const FOUR_SPACES = 0x20202020;

/** Four letters of each word, as a little-endian integer. */
const TRUE = 0x65757274;
const ALSE = 0x65736c61;
const NULL = 0x6c6c756e;

/** The position of the last escape in this call. */
let lastEscape = 0;

@inline
function byteAt(position: i32): i32 {
  return load<u8>(position);
}

@inline
function lanesWith(bytes: v128, byte: i32): v128 {
  return i8x16.eq(bytes, i8x16.splat(i8(byte)));
}

@inline
function isSpace(byte: i32): bool {
  return byte <= SPACE && (byte === SPACE || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === TAB);
}

/** White space and digits take no vectors: the processor predicts their loops and runs ahead, but waits for a vector. */
@inline
function skipSpace(position: i32): i32 {
  while (isSpace(byteAt(position))) {
    position++;
    while (load<i32>(position) === FOUR_SPACES) position += 4;
  }
  return position;
}

@inline
function isHexDigit(byte: i32): bool {
  return u32(byte - DIGIT_ZERO) < 10 || u32((byte | LOWER_CASE) - 0x61) < 6;
}

function escapeEnd(backslash: i32): i32 {
  lastEscape = backslash;
  switch (byteAt(backslash + 1)) {
    case QUOTE:
    case BACKSLASH:
    case SLASH:
    case 0x62: // b
    case 0x66: // f
    case 0x6e: // n
    case 0x72: // r
    case 0x74: // t
      return backslash + 2;
    case 0x75: // u
      for (let digit = 2; digit < 6; digit++) if (!isHexDigit(byteAt(backslash + digit))) return REFUSED;
      return backslash + 6;
  }
  return REFUSED;
}

@inline
function stringEnd(quote: i32): i32 {
  let position = quote + 1;
  do {
    const bytes = v128.load(position);
    const quotes = lanesWith(bytes, QUOTE);
    const backslashes = lanesWith(bytes, BACKSLASH);
    const controls = i8x16.le_u(bytes, i8x16.splat(i8(SPACE - 1)));
    const stops = i8x16.bitmask(v128.or(v128.or(quotes, backslashes), controls));
    if (stops === 0) {
      position += VECTOR_BYTES;
      continue;
    }
    position += ctz(stops);
    const stop = byteAt(position);
    if (stop === QUOTE) return position + 1;
    position = stop === BACKSLASH ? escapeEnd(position) : REFUSED;
  } while (position !== REFUSED);
  return REFUSED;
}

/** After one digit or more. */
@inline
function digitsEnd(start: i32): i32 {
  let position = start;
  while (u32(byteAt(position) - DIGIT_ZERO) < 10) position++;
  return position > start ? position : REFUSED;
}

@inline
function numberEnd(start: i32): i32 {
  let position = byteAt(start) === HYPHEN ? start + 1 : start;
  position = byteAt(position) === DIGIT_ZERO ? position + 1 : digitsEnd(position);
  if (position !== REFUSED && byteAt(position) === FULL_STOP) position = digitsEnd(position + 1);
  // An "e" in either case.
  if (position !== REFUSED && (byteAt(position) | LOWER_CASE) === 0x65) {
    const sign = byteAt(position + 1);
    position = digitsEnd(position + (sign === PLUS || sign === HYPHEN ? 2 : 1));
  }
  // Before any other byte the number is cut, or the checker must see it to say what is wrong.
  const next = byteAt(position);
  const isOver = next === COMMA || next === CLOSING_BRACE || next === CLOSING_BRACKET;
  return position !== REFUSED && (isOver || isSpace(next)) ? position : REFUSED;
}

@inline
function wordEnd(start: i32): i32 {
  const letters = load<i32>(start);
  if (letters === TRUE || letters === NULL) return start + 4;
  // An "f" comes first.
  return byteAt(start) === 0x66 && load<i32>(start + 1) === ALSE ? start + 5 : REFUSED;
}

@inline
function areSame(one: i32, other: i32, length: i32): bool {
  let same = 0;
  let run: i32;
  do {
    run = ctz(~i8x16.bitmask(i8x16.eq(v128.load(one + same), v128.load(other + same))));
    same += run;
  } while (run === VECTOR_BYTES && same < length);
  return same >= length;
}

/** The index of the name with these bytes. Records mostly keep their order, so the search starts at `likely`. */
@inline
function nameOf(start: i32, length: i32, likely: i32): i32 {
  const count = load<i32>(NAMES_AT);
  for (let tried = 0, name = likely; tried < count; tried++, name++) {
    if (name === count) name = 0;
    const entry = NAMES_AT + 4 + 8 * name;
    if (load<i32>(entry, 4) === length && areSame(load<i32>(entry), start, length)) return name;
  }
  return NO_NAME;
}

/** For a key with an escape: whether a name agrees with it up to the first, and could go on with what that stands for. */
function mayBeName(start: i32): bool {
  let length = 0;
  while (byteAt(start + length) !== BACKSLASH) length++;
  const escape = start + length;
  // A "u", and then anything but the digits 000 to 007.
  const isBeyondAscii =
    byteAt(escape + 1) === 0x75 && (load<u16>(escape + 2) !== TWO_ZEROS || byteAt(escape + 4) > 0x37);
  for (let name = 0; name < load<i32>(NAMES_AT); name++) {
    const entry = NAMES_AT + 4 + 8 * name;
    const text = load<i32>(entry);
    const mayGoOn = load<i32>(entry, 4) > length && (byteAt(text + length) >= 0x80) === isBeyondAscii;
    if (mayGoOn && areSame(text, start, length)) return true;
  }
  return false;
}

/** For the value that has just been passed. */
@inline
function kindOf(start: i32, end: i32): i32 {
  if (byteAt(start) !== QUOTE || lastEscape > start) return ANY_VALUE;
  for (let position = start; position < end; position += VECTOR_BYTES) {
    const highBits = i8x16.bitmask(v128.load(position));
    if (highBits !== 0) return position + ctz(highBits) < end ? WIDE_STRING : ASCII_STRING;
  }
  return ASCII_STRING;
}

@inline
function setSpan(name: i32, start: i32, end: i32): void {
  const span = SPANS_AT + name * SPAN_BYTES;
  store<i32>(span, end === REFUSED ? MISSING : kindOf(start, end));
  store<i32>(span, start, 4);
  store<i32>(span, end, 8);
}

/** After an item: the position within the next one, if that is an object. */
@inline
function nextObject(itemEnd: i32): i32 {
  const comma = skipSpace(itemEnd);
  if (byteAt(comma) !== COMMA) return REFUSED;
  const start = skipSpace(comma + 1);
  return byteAt(start) === OPENING_BRACE ? start + 1 : REFUSED;
}

/**
 * Passes the rest of one container, from `position` in `state`, and gives the position at which it stopped.
 * `afterValue` tells an array from an object, and `mostLevels` containers may be open, this one included.
 */
export function pass(position: i32, end: i32, state: i32, afterValue: i32, mostLevels: i32, task: i32): i32 {
  // JSON allows NUL nowhere, so it ends every loop, and none has to look at `end`.
  const byteAtEnd = byteAt(end);
  store<u8>(end, 0);
  store<u8>(STACK_AT + 1, afterValue);
  lastEscape = 0;
  const nameCount = task === COLLECT_NAMES ? load<i32>(NAMES_AT) : 0;
  for (let index = 0; index < nameCount; index++) store<i32>(index * SPAN_BYTES, MISSING, SPANS_AT);
  let missingNames = nameCount;
  const namedDepth = task === IGNORE_NAMES ? 0 : 1;
  let depth = 1;
  /** That of the current member of the outermost container. */
  let name = NO_NAME;
  let likelyName = 0;
  let isInOrder = true;
  let valueStart = 0;
  let items = 0;

  // Each turn takes a member or an item, or as much of one as the state has left. A `break` leaves a token untouched.
  while (true) {
    if (state < AFTER_ITEM) position = skipSpace(position);
    if (state === KEY || state === FIRST_KEY) {
      if (byteAt(position) === QUOTE) {
        const keyEnd = stringEnd(position);
        if (keyEnd === REFUSED) break;
        const colon = skipSpace(keyEnd);
        if (byteAt(colon) !== COLON) break;
        if (depth === namedDepth) {
          const isEscaped = lastEscape > position;
          if (isEscaped && mayBeName(position + 1)) break;
          name = isEscaped ? NO_NAME : nameOf(position + 1, keyEnd - position - 2, likelyName);
          if (name !== likelyName) isInOrder = false;
          if (name !== NO_NAME) likelyName = name + 1;
        }
        position = skipSpace(colon + 1);
        state = VALUE;
        if (name !== NO_NAME && task !== COLLECT_NAMES) {
          setSpan(name, position, byteAt(position) === QUOTE ? stringEnd(position) : REFUSED);
          break;
        }
      } else if (state === KEY) {
        break;
      }
    } else if (state === AFTER_KEY) {
      if (byteAt(position) !== COLON) break;
      position = skipSpace(position + 1);
      state = VALUE;
    }

    const first = byteAt(position);
    if (state === VALUE || (state === FIRST_ITEM && first !== CLOSING_BRACKET)) {
      if (depth === namedDepth) valueStart = position;
      let valueEnd: i32;
      if (first === QUOTE) {
        valueEnd = stringEnd(position);
      } else if (first < COLON) {
        valueEnd = numberEnd(position);
      } else if (first === OPENING_BRACE || first === OPENING_BRACKET) {
        if (depth >= mostLevels) break;
        afterValue = first === OPENING_BRACE ? AFTER_MEMBER : AFTER_ITEM;
        state = first === OPENING_BRACE ? FIRST_KEY : FIRST_ITEM;
        store<u8>(++depth, afterValue, STACK_AT);
        position++;
        continue;
      } else {
        valueEnd = wordEnd(position);
      }
      if (valueEnd === REFUSED) break;
      position = valueEnd;
      state = afterValue;
    }

    if (name !== NO_NAME && depth === namedDepth) {
      if (load<i32>(name * SPAN_BYTES, SPANS_AT) === MISSING) missingNames--;
      setSpan(name, valueStart, position);
      name = NO_NAME;
    }
    position = skipSpace(position);
    const next = byteAt(position);
    if (next === COMMA && state === afterValue) {
      state = afterValue === AFTER_MEMBER ? KEY : VALUE;
      position++;
      continue;
    }
    if (next !== (afterValue === AFTER_MEMBER ? CLOSING_BRACE : CLOSING_BRACKET)) break;
    position++;
    if (--depth > 0) {
      state = afterValue = load<u8>(depth, STACK_AT);
      continue;
    }
    // A run that has resumed under a lower `maxDepth` may be in an item that it could not have opened.
    const within = task === STOP_IN_ITEMS && mostLevels > 0 ? nextObject(position) : REFUSED;
    if (within === REFUSED) break;
    position = within;
    state = FIRST_KEY;
    depth = 1;
    items++;
  }

  store<u8>(end, byteAtEnd);
  store<i32>(STATE_AT, state);
  store<i32>(DEPTH_AT, depth);
  store<i32>(NAME_AT, name);
  store<i32>(ITEMS_AT, items);
  store<i32>(MISSING_NAMES_AT, missingNames);
  store<i32>(IS_EXACT_AT, i32(isInOrder && likelyName === nameCount));
  return position;
}

/** How many lines end in some whole vectors of text. A CR ends one, and so does an LF that follows none. */
export function countLines(start: i32, end: i32): i32 {
  let characters = 0;
  let lineEnds = 0;
  // The last line is measured from its end, which leaves only what lies before it to count.
  for (; end > start; end -= VECTOR_BYTES) {
    const bytes = v128.load(end - VECTOR_BYTES);
    // As signed numbers, the bytes that continue a character are those below -64.
    const firstBytes = i8x16.bitmask(i8x16.ge_s(bytes, i8x16.splat(-64)));
    lineEnds = i8x16.bitmask(v128.or(lanesWith(bytes, LINE_FEED), lanesWith(bytes, CARRIAGE_RETURN)));
    if (lineEnds !== 0) {
      characters += popcnt(firstBytes >> (32 - clz(lineEnds)));
      break;
    }
    characters += popcnt(firstBytes);
  }
  store<i32>(HAS_LINE_END_AT, i32(lineEnds !== 0));
  store<i32>(CHARACTERS_AT, characters);

  let lines = 0;
  for (let position = start; position < end; position += VECTOR_BYTES) {
    const bytes = v128.load(position);
    const afterReturns = lanesWith(v128.load(position - 1), CARRIAGE_RETURN);
    const loneFeeds = v128.andnot(lanesWith(bytes, LINE_FEED), afterReturns);
    lines += popcnt(i8x16.bitmask(v128.or(loneFeeds, lanesWith(bytes, CARRIAGE_RETURN))));
  }
  return lines;
}
