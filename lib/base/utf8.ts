export const INVALID = 0;
/** In place of a length or a position: more bytes must come first. */
export const INCOMPLETE = -1;

/** What a string can hold and UTF-8 cannot. */
export const LONE_SURROGATE: RegExp = /\p{Cs}/u;

/** As testing for that, and several times as quick where strings have the method. */
export function hasLoneSurrogate(text: string): boolean {
  return !((text as { isWellFormed?(): boolean }).isWellFormed?.() ?? !LONE_SURROGATE.test(text));
}

export function isValidUtf8(bytes: Uint8Array): boolean {
  return validEnd(bytes, 0, bytes.length) === bytes.length;
}

export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** The length of the character at `start`, or INVALID or INCOMPLETE (Unicode, table 3-7). */
export function sequenceLength(bytes: Uint8Array, start: number, end: number): number {
  const lead = bytes[start];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return INVALID;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  let lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let index = start + 1; index < start + length; index++) {
    if (index >= end) return INCOMPLETE;
    if (bytes[index] < lowest || bytes[index] > highest) return INVALID;
    lowest = 0x80;
    highest = 0xbf;
  }
  return length;
}

/** For a valid sequence of two to four bytes. */
export function codePointAt(bytes: Uint8Array, start: number, length: number): number {
  let codePoint = bytes[start] & (0x7f >> length);
  for (let index = 1; index < length; index++) codePoint = (codePoint << 6) | (bytes[start + index] & 0x3f);
  return codePoint;
}

/** Where the valid text from `start` stops. */
export function validEnd(bytes: Uint8Array, start: number, end: number): number {
  let position = start;
  while (position < end) {
    const length = sequenceLength(bytes, position, end);
    if (length <= 0) break;
    position += length;
  }
  return position;
}

/** `end`, or the start of a character that `end` cuts short. */
export function wholeCharactersEnd(bytes: Uint8Array, start: number, end: number): number {
  for (let position = end - 1; position >= Math.max(start, end - 3); position--) {
    if (isContinuation(bytes[position])) continue;
    return sequenceLength(bytes, position, end) === INCOMPLETE ? position : end;
  }
  return end;
}

/** Whether the first half of a surrogate pair comes last in `text`, or last before `end`. */
export function endsInHalfPair(text: string, end: number = text.length): boolean {
  return (text.charCodeAt(end - 1) & 0xfc00) === 0xd800;
}
