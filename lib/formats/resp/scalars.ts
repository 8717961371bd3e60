// The values that hold no others, each made from bytes that have all arrived.

import { NativeBytes } from '#native';
import type { Window } from '../../engine/input/window.ts';
import { expectationFault, type Fault, limitFault, ParseError } from '../../engine/parse-error.ts';
import { fitsInt64, RespError } from './values.ts';

const DOUBLE = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
/** Before 7.2, Redis sends whatever the C library prints. */
const NOT_A_NUMBER = /^[+-]?nan(?:\(\w*\))?$/i;

const NOT_TEXT: Fault = {
  code: 'INVALID_ENCODING',
  reason: 'The string is not valid UTF-8',
  remedy: `Read binary strings with resp({ bulk: 'bytes' }), or accept the loss with invalidText: 'replace'`,
};

const SIMPLE_STRING_NOT_TEXT: Fault = {
  code: 'INVALID_ENCODING',
  reason: 'The simple string is not valid UTF-8',
  remedy: `Accept the loss with invalidText: 'replace'`,
};

export function textOf(input: Window, start: number, end: number, fault: Fault = NOT_TEXT): string {
  try {
    return input.text(start, end);
  } catch (error) {
    // The window's error lacks the remedy that most need here.
    throw error instanceof ParseError ? input.error(error.offset - input.base, fault) : error;
  }
}

/** Nearly every simple string is OK, which needs no decoding. */
export function simpleStringOf(input: Window, start: number, end: number): string {
  const { bytes } = input;
  return end - start === 2 && bytes[start] === 0x4f && bytes[start + 1] === 0x4b
    ? 'OK'
    : textOf(input, start, end, SIMPLE_STRING_NOT_TEXT);
}

/** The text of a streamed string, whose parts may cut a character and are no longer in the window. */
export function joinedTextOf(input: Window, bytes: Uint8Array, replacesInvalidText: boolean): string {
  const native = new NativeBytes(bytes);
  if (replacesInvalidText || native.isUtf8(0, bytes.length)) return native.utf8(0, bytes.length);
  throw input.error(input.position, NOT_TEXT);
}

/** Redis quotes arguments in its errors, also binary ones, so what is invalid is replaced and ends no connection. */
export function errorOf(input: Window, start: number, end: number): RespError {
  const message = input.native.utf8(start, end);
  // The parser's stack would tell nothing, and would cost many times the memory and time of the rest.
  const { stackTraceLimit } = Error;
  const isLimited = stackTraceLimit !== undefined && Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return new RespError(message);
  } finally {
    if (isLimited) Error.stackTraceLimit = stackTraceLimit;
  }
}

export function longIntegerOf(input: Window, start: number, end: number): bigint {
  const value = BigInt(input.latin1(start, end));
  if (fitsInt64(value)) return value;
  throw input.error(start, expectationFault(['an integer of 64 bits'], false));
}

export function bigNumberOf(input: Window, start: number, end: number, maxDigits: number): bigint {
  const text = input.latin1(start, end);
  if (!/^[+-]?\d+$/.test(text)) throw input.error(start, expectationFault(['a whole number'], false));
  if (text.replace(/^[+-]/, '').length <= maxDigits) return BigInt(text);
  throw input.error(start, limitFault('The big number', 'maxDigits', maxDigits));
}

export function doubleOf(input: Window, start: number, end: number): number {
  const text = input.latin1(start, end);
  if (DOUBLE.test(text)) return Number(text);
  if (text === 'inf') return Infinity;
  if (text === '-inf') return -Infinity;
  if (NOT_A_NUMBER.test(text)) return NaN;
  throw input.error(start, expectationFault(['a double'], false));
}
