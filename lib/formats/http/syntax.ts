// What header values have in common (RFC 9110, 5.6).

import { isBlank } from '../../base/ascii.ts';

export const TOKEN_CHARACTER: RegExp = /[!#$%&'*+.^_`|~0-9A-Za-z-]/;
const TOKEN = /* @__PURE__ */ new RegExp(`^${TOKEN_CHARACTER.source}+$`);

export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** Drops spaces and tabs only. `trim` also drops 0xA0, which can be the last byte of a UTF-8 character. */
export function trimSpaces(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The elements of a list that has no quoted strings, in lower case. Empty ones do not count (5.6.1.2). */
export function listOf(value: string): string[] {
  return value
    .toLowerCase()
    .split(',')
    .map(trimSpaces)
    .filter((element) => element !== '');
}

/** Names ignore case. The length, the first letter or the usual spelling decides for most, far cheaper than `toLowerCase`. */
export function isNamed(name: string, usual: string): boolean {
  if (name.length !== usual.length || (name.charCodeAt(0) & ~0x20) !== usual.charCodeAt(0)) return false;
  return name === usual || name.toLowerCase() === usual.toLowerCase();
}
