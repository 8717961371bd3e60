import { NativeBytes } from '#native';
import { CARRIAGE_RETURN, LINE_FEED } from '../../base/ascii.ts';
import { byteString } from '../../base/bytes.ts';
import { INCOMPLETE, isContinuation, sequenceLength, validEnd } from '../../base/utf8.ts';
import { escapeCharacter, escapeControls } from '../parse-error.ts';

const TEXT_REACH = 36;
const BINARY_REACH = 8;
const MOST_SHOWN_BYTES = 80;
const MOST_HEX_BYTES = 16;
/** Tab, LF, CR and the escape that starts a colour. */
const CONTROLS_OF_TEXT = [0x09, LINE_FEED, CARRIAGE_RETURN, 0x1b];
/** Text may have one odd byte, such as a letter in another encoding, among this many. */
const BYTES_PER_ODD_BYTE = 8;

/**
 * The input around `position`, as far as it is at hand, over a caret. Text is shown up to its line's ends, and anything
 * else in hexadecimal. Where a format `hasLines`, a line counts as text unless much of it is not.
 */
export function excerptOf(bytes: Uint8Array, position: number, hasLines: boolean): string {
  let start = Math.max(0, position - TEXT_REACH);
  let end = Math.min(bytes.length, position + TEXT_REACH);
  for (let skipped = 0; skipped < 3 && start > 0 && isContinuation(bytes[start]); skipped++) start++;
  while (end > position + 1 && isContinuation(bytes[end])) end--;
  if (!hasLines && !isText(bytes.subarray(start, end))) return hexExcerptOf(bytes, position);

  const isLineEnd = (byte: number) => byte === LINE_FEED || byte === CARRIAGE_RETURN;
  start += bytes.subarray(start, position).findLastIndex(isLineEnd) + 1;
  const lineEnd = bytes.subarray(position, end).findIndex(isLineEnd);
  if (lineEnd >= 0) end = position + lineEnd + 1;
  if (start >= end) return '';
  if (countOddBytes(bytes.subarray(start, end)) > Math.max(2, (end - start) / 4))
    return hexExcerptOf(bytes, position);
  const before = showText(bytes.subarray(start, position));
  return `  ${before}${showText(bytes.subarray(position, end))}\n  ${' '.repeat([...before].length)}^`;
}

/** In quotes if they are text, and otherwise in hexadecimal, as an excerpt shows them. */
export function describeBytes(bytes: Uint8Array): string {
  const start = bytes.subarray(0, MOST_SHOWN_BYTES);
  if (!isText(start)) return `the byte${bytes.length === 1 ? '' : 's'} ${shortHexOf(bytes)}`;
  const shown = byteString(start).replace(/[^ -~]/g, escapeCharacter);
  return `"${shown}${bytes.length > MOST_SHOWN_BYTES ? '…' : ''}"`;
}

export function shortHexOf(bytes: Uint8Array): string {
  return `${hexBytesOf([...bytes.subarray(0, MOST_HEX_BYTES)]).join(' ')}${bytes.length > MOST_HEX_BYTES ? ' …' : ''}`;
}

/** For a sentence. Each byte gets `0x`, unless there are several and a letter among them shows the base. */
export function hexBytesOf(bytes: readonly number[]): string[] {
  const digits = hexOf(bytes);
  return bytes.length > 1 && /[a-f]/.test(digits) ? digits.split(' ') : bytes.map(hexByteOf);
}

export function hexByteOf(byte: number): string {
  return `0x${hexOf([byte])}`;
}

/** Whether a person would rather read these bytes as text than in hexadecimal. */
export function isText(bytes: Uint8Array): boolean {
  return !bytes.includes(0) && countOddBytes(bytes) * BYTES_PER_ODD_BYTE <= bytes.length;
}

export function hexOf(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
}

/** Counts the control characters, and the bytes that are not UTF-8. */
function countOddBytes(bytes: Uint8Array): number {
  let count = 0;
  for (let position = 0; position < bytes.length; ) {
    const byte = bytes[position];
    const length = sequenceLength(bytes, position, bytes.length);
    if (length <= 0 || byte === 0x7f || (byte < 0x20 && !CONTROLS_OF_TEXT.includes(byte))) count++;
    position = length === INCOMPLETE ? bytes.length : position + Math.max(length, 1);
  }
  return count;
}

/** What would be invisible, or would pass for a space, is escaped, and so is each byte that is not UTF-8. */
export function showText(bytes: Uint8Array): string {
  const native = new NativeBytes(bytes);
  let shown = '';
  for (let position = 0; position < bytes.length; ) {
    const end = validEnd(bytes, position, bytes.length);
    shown += escapeControls(native.utf8(position, end)).replace(/(?! )\p{Zs}/gu, escapeCharacter);
    if (end < bytes.length) shown += escapeCharacter(String.fromCharCode(bytes[end]));
    position = end + 1;
  }
  return shown;
}

function hexExcerptOf(bytes: Uint8Array, position: number): string {
  const start = Math.max(0, position - BINARY_REACH);
  const shown = bytes.subarray(start, position + BINARY_REACH);
  const letters = String.fromCharCode(...shown).replace(/[^ -~]/g, '.');
  // The gap leaves room for a caret at the end of the input.
  return `  ${hexOf(shown)}    |${letters}|\n  ${'   '.repeat(position - start)}^^`;
}
