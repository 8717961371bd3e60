import {
  BACKSLASH,
  CLOSING_BRACE,
  CLOSING_BRACKET,
  COLON,
  COMMA,
  DIGIT_ZERO,
  FULL_STOP,
  HYPHEN,
  OPENING_BRACE,
  OPENING_BRACKET,
  PLUS,
  QUOTE,
  SPACE,
} from '../../base/ascii.ts';
import { EXACT_DIGITS, POWERS_OF_TEN } from '../../base/decimal.ts';
import { setOwn } from '../../base/records.ts';
import { FAR, type Window } from '../../engine/input/window.ts';
import { limitFault } from '../../engine/parse-error.ts';
import type { Settings } from '../../engine/settings.ts';
import { Member } from './members.ts';
import type { JsonNumberOptions } from './numbers.ts';
import { byteAt, digitsEnd, skipPlainText, skipSpace } from './tokens.ts';
import { endsNumber } from './transitions.ts';

/** V8 turns an object that is given many more properties by computed keys into a slower and larger dictionary. */
export const MOST_MEMBERS = 16;
/** After a value that does not suit the builder, so many go straight to `JSON.parse`. */
const VALUES_TO_SIT_OUT = 32;

/** The last four letters of each word, as a big-endian integer. */
const TRUE = 0x74727565;
const ALSE = 0x616c7365;
const NULL = 0x6e756c6c;

type Container = unknown[] | Record<string, unknown>;

/**
 * Makes values from the window. For ordinary records, one pass of its own is faster than `JSON.parse`, which
 * interns every key and short string anew and must first be told where the value ends. It raises no syntax
 * errors: at anything wrong, unfinished or unusual it gives up, and the checker and `JSON.parse` take over.
 */
export class Builder {
  /** After `attempt` has given a value: the position after it. */
  position = 0;
  /** A value of this length cannot exceed `maxItems` or `maxDigits`, so parts of it may go unread. */
  readonly mostUnreadBytes: number;
  readonly #input: Window;
  /** `JSON.parse` would round, so then the builder takes every valid value. */
  readonly #bigints: boolean;
  readonly #maxDigits: number;
  /** Each item takes two bytes or more, so a value of this length cannot exceed `maxItems`. */
  readonly #mostUncountedBytes: number;
  readonly #root = new Member();
  readonly #memory = { usedBytes: 0 };
  /** The containers around the innermost one, and the member of each that is being read. */
  readonly #outerContainers: (Container | undefined)[] = [];
  readonly #outerMembers: Member[] = [];
  #sittingOut: number;

  constructor(input: Window, settings: Settings, { bigints = false, maxDigits = 4096 }: JsonNumberOptions) {
    this.#input = input;
    this.#bigints = bigints;
    this.#maxDigits = maxDigits;
    this.#mostUncountedBytes = Math.min(2 * settings.maxItems + 2, FAR) | 0;
    this.mostUnreadBytes = Math.min(this.#mostUncountedBytes, bigints ? maxDigits : FAR) | 0;
    // `JSON.parse` is the fastest way to strings that have their own memory.
    this.#sittingOut = settings.copy && !bigints ? Infinity : 0;
  }

  /** The value at `start`, if it is valid, lies before `end` and nests no more than `maxDepth`. It may give up. */
  attempt(start: number, end: number, maxDepth: number): unknown {
    if (this.#sittingOut > 0) {
      this.#sittingOut--;
      return undefined;
    }
    try {
      const value = this.#build(start, end, maxDepth);
      return this.position - start <= this.#mostUncountedBytes ? value : undefined;
    } catch {
      // Invalid text or a bad escape, which the checker will find as well, unless another fault comes first.
      return undefined;
    }
  }

  /** The value of the text from `start` to `end`. */
  parse(start: number, end: number): unknown {
    const input = this.#input;
    if (!this.#bigints) return JSON.parse(input.text(start, end));
    const value = this.#build(start, end, Infinity);
    if (value !== undefined) return value;
    throw input.error(start, limitFault('An integer in the value', 'maxDigits', this.#maxDigits));
  }

  /** As `parse`, and quicker, for a value that is known to be valid and within every limit. */
  checkedValue(start: number, end: number): unknown {
    const first = this.#input.bytes[start];
    if (first === QUOTE) return JSON.parse(this.#input.text(start, end));
    if (first !== OPENING_BRACE && first !== OPENING_BRACKET) return this.#wordOrNumber(start, end);
    return this.attempt(start, end, FAR) ?? this.parse(start, end);
  }

  #build(start: number, end: number, maxDepth: number): unknown {
    const { bytes } = this.#input;
    const outerContainers = this.#outerContainers;
    const outerMembers = this.#outerMembers;
    if (outerMembers.length > 0) outerContainers.length = outerMembers.length = 0;
    let container: Container | undefined;
    let member: Member | undefined = this.#root;
    let position = start;
    for (;;) {
      if (container !== undefined && !Array.isArray(container)) {
        member = this.#memberAfter(member, skipSpace(bytes, position, end), end);
        position = skipSpace(bytes, this.position, end);
        if (member === undefined || byteAt(bytes, position++, end) !== COLON) return undefined;
      }

      position = skipSpace(bytes, position, end);
      const first = byteAt(bytes, position, end);
      let value: unknown;
      if (first === OPENING_BRACE || first === OPENING_BRACKET) {
        if (outerMembers.length >= maxDepth) return undefined;
        const isObject = first === OPENING_BRACE;
        const opened = isObject ? {} : [];
        position = skipSpace(bytes, position + 1, end);
        if (byteAt(bytes, position, end) !== (isObject ? CLOSING_BRACE : CLOSING_BRACKET)) {
          outerContainers.push(container);
          outerMembers.push(member);
          container = opened;
          if (isObject) member = member.inner;
          continue;
        }
        value = opened;
        position++;
      } else {
        value = first === QUOTE ? this.#string(position, end) : this.#wordOrNumber(position, end);
        if (value === undefined) return undefined;
        position = this.position;
      }

      // The value goes into its container, and so does each container that ends after it.
      for (;;) {
        if (container === undefined) {
          this.position = position;
          return value;
        }
        const isArray = Array.isArray(container);
        if (isArray) (container as unknown[]).push(value);
        else setOwn(container as Record<string, unknown>, member.key, value);
        position = skipSpace(bytes, position, end);
        const next = byteAt(bytes, position++, end);
        if (next === COMMA) break;
        if (next !== (isArray ? CLOSING_BRACKET : CLOSING_BRACE)) return undefined;
        value = container;
        container = outerContainers.pop();
        member = outerMembers.pop() as Member;
      }
    }
  }

  #memberAfter(previous: Member, start: number, end: number): Member | undefined {
    const { bytes } = this.#input;
    const known = previous.followerAt(bytes, start, end);
    if (known !== undefined) {
      this.position = start + known.byteLength;
      return known;
    }
    const key = byteAt(bytes, start, end) === QUOTE ? this.#string(start, end) : undefined;
    if (key === undefined) return undefined;
    if (this.#bigints || previous.count < MOST_MEMBERS) {
      const added = previous.addFollower(key, bytes.subarray(start, this.position), this.#memory);
      if (added !== undefined) return added;
    }
    if (this.#bigints) return new Member(key, previous.count + 1);
    this.#sittingOut = VALUES_TO_SIT_OUT;
    return undefined;
  }

  #string(start: number, end: number): string | undefined {
    const input = this.#input;
    const { bytes, numbers } = input;
    let hasEscapes = false;
    for (let position = start + 1; ; position++) {
      position = skipPlainText(numbers, position, end);
      const byte = byteAt(bytes, position, end);
      if (byte === QUOTE) {
        this.position = position + 1;
        return hasEscapes ? JSON.parse(input.text(start, position + 1)) : input.text(start + 1, position);
      }
      if (byte < SPACE) return undefined;
      if (byte === BACKSLASH) {
        hasEscapes = true;
        position++;
      }
    }
  }

  #wordOrNumber(start: number, end: number): boolean | null | number | bigint | undefined {
    const { bytes, numbers } = this.#input;
    const first = byteAt(bytes, start, end);
    if (first < 0x61) return this.#number(start, end);
    const startsFalse = first === 0x66;
    this.position = start + (startsFalse ? 5 : 4);
    const letters = this.position <= end ? numbers.getInt32(this.position - 4) : 0;
    if (startsFalse) return letters === ALSE ? false : undefined;
    return letters === TRUE ? true : letters === NULL ? null : undefined;
  }

  #number(start: number, end: number): number | bigint | undefined {
    const input = this.#input;
    const { bytes } = input;
    const isNegative = byteAt(bytes, start, end) === HYPHEN;
    const digitsStart = isNegative ? start + 1 : start;
    const integerEnd = digitsEnd(bytes, digitsStart, end);
    const integerDigits = integerEnd - digitsStart;
    if (integerDigits === 0 || (integerDigits > 1 && bytes[digitsStart] === DIGIT_ZERO)) return undefined;

    let fractionEnd = integerEnd;
    if (byteAt(bytes, integerEnd, end) === FULL_STOP) {
      fractionEnd = digitsEnd(bytes, integerEnd + 1, end);
      if (fractionEnd === integerEnd + 1) return undefined;
    }
    let position = fractionEnd;
    // An "e" in either case.
    if ((byteAt(bytes, position, end) | 0x20) === 0x65) {
      const sign = byteAt(bytes, position + 1, end);
      const exponentStart = position + (sign === PLUS || sign === HYPHEN ? 2 : 1);
      position = digitsEnd(bytes, exponentStart, end);
      if (position === exponentStart) return undefined;
    }
    if (position < end && !endsNumber(bytes[position])) return undefined;
    this.position = position;

    if (position === fractionEnd && position - digitsStart <= EXACT_DIGITS) {
      let value = 0;
      for (let at = digitsStart; at < position; at++) {
        if (at !== integerEnd) value = value * 10 + bytes[at] - DIGIT_ZERO;
      }
      if (position > integerEnd) value /= POWERS_OF_TEN[position - integerEnd - 1];
      return isNegative ? -value : value;
    }
    const text = input.text(start, position);
    const value = Number(text);
    if (!this.#bigints || position > integerEnd || Number.isSafeInteger(value)) return value;
    return integerDigits <= this.#maxDigits ? BigInt(text) : undefined;
  }
}
