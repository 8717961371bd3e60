import { COLON, DIGIT_ZERO, HYPHEN, QUESTION_MARK } from '../../base/ascii.ts';
import { GrowingBytes } from '../../base/growing-bytes.ts';
import { INCOMPLETE } from '../../base/utf8.ts';
import type { Window } from '../../engine/input/window.ts';
import { limitFault } from '../../engine/parse-error.ts';
import type { Scanner } from '../../engine/scanners/scanner.ts';
import type { Settings } from '../../engine/settings.ts';
import { END, MORE } from '../../engine/signals.ts';
import { isLineEnd, Lexer } from './lexer.ts';
import {
  bigNumberOf,
  doubleOf,
  errorOf,
  joinedTextOf,
  longIntegerOf,
  simpleStringOf,
  textOf,
} from './scalars.ts';
import {
  ARRAY,
  ATTRIBUTES,
  BIG_NUMBER,
  BOOLEAN,
  BULK_ERROR,
  BULK_STRING,
  DOUBLE,
  INTEGER,
  MAP,
  NULL,
  PUSH,
  SET,
  SIMPLE_ERROR,
  SIMPLE_STRING,
  STREAM_END,
  STRING_PART,
  VERBATIM_STRING,
} from './type-bytes.ts';
import { RespAttributed, RespPush } from './values.ts';

/** So many fit a 32-bit integer. */
const USUAL_DIGITS = 9;
/** As in `_\r\n`. */
const LEAST_ELEMENT_BYTES = 3;
/** A longer array grows as its items arrive, so that a declared length alone takes little memory. */
const MOST_RESERVED_ITEMS = 1024;
/** The length of a streamed value, which no count of items reaches. */
const UNKNOWN = -1;

/** The element that was read is not a value by itself. */
const UNFINISHED: unique symbol = Symbol('unfinished');

/** What the options of the format come to. */
export interface Choices {
  readonly givesBytes: boolean;
  readonly keepsAttributes: boolean;
  readonly maxDigits: number;
}

/** An aggregate or a streamed string that waits for items. A map has two for each entry. */
interface Container {
  readonly type: number;
  readonly length: number;
  readonly items: unknown[];
  count: number;
  readonly depth: number;
  readonly parent: Container | undefined;
}

function mapOf(items: readonly unknown[]): Map<unknown, unknown> {
  const map = new Map<unknown, unknown>();
  for (let index = 0; index + 1 < items.length; index += 2) map.set(items[index], items[index + 1]);
  return map;
}

/** Consumes one element at a time and keeps the open containers, so no part of a long reply is read twice. */
export class RespScanner<T> implements Scanner<T> {
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #choices: Choices;
  readonly #lexer: Lexer;
  #open: Container | undefined;
  /** The items and map entries of the whole reply. Those of a declared length count before they arrive. */
  #itemCount = 0;
  /** The streamed string so far, in copies: the caller may reuse a chunk before the string is whole. */
  #joined = new GrowingBytes();

  constructor(input: Window, settings: Settings, choices: Choices) {
    input.acceptsBuffers = true;
    this.#input = input;
    this.#settings = settings;
    this.#choices = choices;
    this.#lexer = new Lexer(input, settings.maxRecordBytes);
  }

  next(): T | typeof MORE | typeof END {
    const input = this.#input;
    const startsReply = this.#open === undefined;
    if (startsReply && input.position === input.bytes.length) return input.ended ? END : MORE;
    this.#lexer.begin(startsReply);
    if (startsReply) input.record?.begin(input.position);
    for (;;) {
      let value = this.#usualElement();
      if (value === undefined) value = this.#element();
      if (typeof value === 'symbol') {
        if (value === MORE) return MORE;
        continue;
      }
      let open = this.#open;
      for (; open !== undefined; open = this.#open) {
        if (open.length === UNKNOWN && (open.type !== MAP || open.count % 2 === 0)) this.#countItems(1);
        open.items[open.count++] = value;
        if (open.count !== open.length) break;
        value = this.#close(open);
      }
      if (open !== undefined) continue;
      input.record?.mark(input.position, input.position);
      return value as T;
    }
  }

  /** A short unsigned integer or a bulk string that is at hand, without the calls of the general way. Else undefined. */
  #usualElement(): unknown {
    const input = this.#input;
    const { bytes, position } = input;
    const { end } = this.#lexer;
    const last = Math.min(end - 2, position + 1 + USUAL_DIGITS);
    const type = position < last ? bytes[position] : 0;
    if ((type !== INTEGER && type !== BULK_STRING) || this.#open?.type === BULK_STRING) return undefined;
    let number = 0;
    let digitsEnd = position + 1;
    for (; digitsEnd < last; digitsEnd++) {
      const digit = bytes[digitsEnd] - DIGIT_ZERO;
      if (digit >>> 0 > 9) break;
      number = (number * 10 + digit) | 0;
    }
    if (digitsEnd === position + 1 || !isLineEnd(bytes, digitsEnd)) return undefined;
    const start = digitsEnd + 2;
    if (type === INTEGER) {
      input.position = start;
      return number;
    }
    if (number > end - start - 2 || !isLineEnd(bytes, start + number)) return undefined;
    const value = this.#string(start, start + number);
    input.position = start + number + 2;
    return value;
  }

  #string(start: number, end: number): string | Uint8Array {
    const input = this.#input;
    if (!this.#choices.givesBytes) return textOf(input, start, end);
    // An item may have to wait for the rest of its reply, and by then the caller may have filled its chunk again.
    if (this.#open !== undefined) input.sliceFromCopy();
    return input.slice(start, end);
  }

  /** A value, UNFINISHED or MORE. */
  #element(): unknown {
    const start = this.#input.position + 1;
    const type = this.#lexer.byteAt(start - 1, 'a value');
    if (type === INCOMPLETE) return MORE;
    if (this.#open?.type === BULK_STRING) return this.#stringPart(type, start);
    switch (type) {
      case BULK_STRING:
      case BULK_ERROR:
      case VERBATIM_STRING:
        return this.#blob(type, start);
      case INTEGER:
        return this.#integer(start);
      case ARRAY:
      case MAP:
      case SET:
      case PUSH:
      case ATTRIBUTES:
        return this.#aggregate(type, start);
      case SIMPLE_STRING:
      case SIMPLE_ERROR:
      case DOUBLE:
      case BIG_NUMBER:
        return this.#line(type, start);
      case NULL:
        return this.#finish(this.#lexer.lineEnd(start), null);
      case BOOLEAN:
        return this.#boolean(start);
      default:
        return this.#streamEnd(type, start);
    }
  }

  #finish(next: number, value: unknown): unknown {
    if (next === INCOMPLETE) return MORE;
    this.#input.position = next;
    return value;
  }

  #integer(start: number): unknown {
    const next = this.#lexer.numberEnd(start, true);
    if (next === INCOMPLETE) return MORE;
    const { number } = this.#lexer;
    return this.#finish(
      next,
      Number.isSafeInteger(number) ? number : longIntegerOf(this.#input, start, next - 2),
    );
  }

  #boolean(start: number): unknown {
    const letter = this.#lexer.byteAt(start, '"t" or "f"');
    if (letter === INCOMPLETE) return MORE;
    if (letter !== 0x74 && letter !== 0x66) throw this.#lexer.unexpected(start, '"t" or "f"');
    return this.#finish(this.#lexer.lineEnd(start + 1), letter === 0x74);
  }

  #line(type: number, start: number): unknown {
    const input = this.#input;
    const next = this.#lexer.textEnd(start);
    if (next === INCOMPLETE) return MORE;
    const end = next - 2;
    if (type === SIMPLE_STRING) return this.#finish(next, simpleStringOf(input, start, end));
    if (type === DOUBLE) return this.#finish(next, doubleOf(input, start, end));
    if (type === SIMPLE_ERROR) return this.#finish(next, errorOf(input, start, end));
    return this.#finish(next, bigNumberOf(input, start, end, this.#choices.maxDigits));
  }

  #blob(type: number, lengthStart: number): unknown {
    const input = this.#input;
    const lexer = this.#lexer;
    const first = lexer.byteAt(lengthStart, 'a length');
    if (first === HYPHEN || first === QUESTION_MARK) return this.#withoutLength(type, first, lengthStart);
    let start = lexer.numberEnd(lengthStart, false);
    const next = start === INCOMPLETE ? INCOMPLETE : lexer.blobEnd(start, lexer.number);
    if (next === INCOMPLETE) return MORE;
    const end = next - 2;
    if (type === BULK_ERROR) return this.#finish(next, errorOf(input, start, end));
    if (type === VERBATIM_STRING) {
      if (end - start < 4 || input.bytes[start + 3] !== COLON)
        throw lexer.unexpected(start, 'a format, as in "txt:"');
      start += 4;
    }
    return this.#finish(next, this.#string(start, end));
  }

  #aggregate(type: number, start: number): unknown {
    const lexer = this.#lexer;
    const first = lexer.byteAt(start, 'a length');
    if (first === HYPHEN || first === QUESTION_MARK) return this.#withoutLength(type, first, start);
    const next = lexer.numberEnd(start, false);
    if (next === INCOMPLETE) return MORE;
    // The value that attributes describe is read as their last item.
    const length =
      type === MAP ? 2 * lexer.number : type === ATTRIBUTES ? 2 * lexer.number + 1 : lexer.number;
    lexer.checkRoom(next + LEAST_ELEMENT_BYTES * length);
    const container = this.#enter(type, length);
    this.#countItems(lexer.number);
    return this.#finish(next, length === 0 ? this.#close(container) : UNFINISHED);
  }

  /** The -1 that is null in RESP2, or the question mark that starts a streamed value. */
  #withoutLength(type: number, first: number, start: number): unknown {
    const lexer = this.#lexer;
    const isNullable = type === BULK_STRING || type === ARRAY;
    if (first === HYPHEN && isNullable) {
      const next = lexer.numberEnd(start, true);
      if (next === INCOMPLETE || lexer.number === -1) return this.#finish(next, null);
    } else if (first === QUESTION_MARK && (isNullable || type === MAP || type === SET)) {
      const next = lexer.lineEnd(start + 1);
      if (next !== INCOMPLETE) this.#enter(type, UNKNOWN);
      return this.#finish(next, UNFINISHED);
    }
    throw lexer.unexpected(start, 'a length');
  }

  #stringPart(type: number, lengthStart: number): unknown {
    const lexer = this.#lexer;
    if (type !== STRING_PART) throw lexer.unexpected(lengthStart - 1, '";"');
    const start = lexer.numberEnd(lengthStart, false);
    if (start === INCOMPLETE) return MORE;
    if (lexer.number === 0) return this.#finish(start, this.#close(this.#open as Container));
    const next = lexer.blobEnd(start, lexer.number);
    if (next !== INCOMPLETE) this.#joined.add(new Uint8Array(this.#input.bytes.subarray(start, next - 2)));
    return this.#finish(next, UNFINISHED);
  }

  #streamEnd(type: number, start: number): unknown {
    const open = this.#open;
    if (type !== STREAM_END || open?.length !== UNKNOWN || (open.type === MAP && open.count % 2 === 1)) {
      throw this.#lexer.unexpected(start - 1, 'a value');
    }
    const next = this.#lexer.lineEnd(start);
    return next === INCOMPLETE ? MORE : this.#finish(next, this.#close(open));
  }

  #enter(type: number, length: number): Container {
    const parent = this.#open;
    const depth = (parent?.depth ?? 0) + (type === BULK_STRING ? 0 : 1);
    const { maxDepth } = this.#settings;
    if (depth > maxDepth) {
      throw this.#input.error(this.#input.position, limitFault('The nesting', 'maxDepth', maxDepth));
    }
    if (parent === undefined) this.#itemCount = 0;
    const items = length > 0 && length <= MOST_RESERVED_ITEMS ? new Array(length) : [];
    this.#open = { type, length, items, count: 0, depth, parent };
    return this.#open;
  }

  #countItems(count: number): void {
    const { maxItems } = this.#settings;
    this.#itemCount += count;
    if (this.#itemCount <= maxItems) return;
    throw this.#input.error(this.#input.position, limitFault('The number of items', 'maxItems', maxItems));
  }

  #close({ type, items, parent }: Container): unknown {
    this.#open = parent;
    if (type === ARRAY) return items;
    if (type === MAP) return mapOf(items);
    if (type === SET) return new Set(items);
    if (type === PUSH) return new RespPush(items);
    if (type === ATTRIBUTES) {
      return this.#choices.keepsAttributes ? new RespAttributed(items.at(-1), mapOf(items)) : items.at(-1);
    }
    const bytes = this.#joined.trimmed;
    this.#joined = new GrowingBytes();
    return this.#choices.givesBytes
      ? bytes
      : joinedTextOf(this.#input, bytes, this.#settings.replacesInvalidText);
  }
}
