// Headers that a server ignores where they are absent or malformed, so no value makes these parsers throw.

import type { ByteRange } from '../../base/bytes.ts';
import { aCount, checkArgument, rule } from '../../base/options.ts';
import { isToken, listOf, trimSpaces } from './syntax.ts';

/** An element of an Accept-Encoding header. */
export interface WeightedCoding {
  /** In lower case. `*` stands for every coding that is not listed. */
  readonly coding: string;
  /** From 0, which refuses the coding, to 1. */
  readonly weight: number;
}

/** Node gives undefined for a header that is absent, and `Headers.get` gives null. */
type HeaderValue = string | null | undefined;

const aHeaderValue = /* @__PURE__ */ rule(
  'a string, null or undefined',
  (value) => typeof (value ?? '') === 'string',
);
const someCodings = /* @__PURE__ */ rule(
  'an array of codings',
  (value) => Array.isArray(value) && value.every((coding) => typeof coding === 'string' && isToken(coding)),
);

function textOf(caller: string, value: HeaderValue): string {
  checkArgument(caller, 'the value', value, aHeaderValue);
  return value ?? '';
}

/**
 * The cookies of a Cookie header, in order and with repeated names kept. A value loses the quotes around it and
 * is not decoded otherwise. A cookie without `=` has an empty name, which is how browsers send a nameless one.
 *
 * @example
 * ```ts
 * import { parseCookie } from 'chunkwise/http';
 *
 * console.log(parseCookie('theme=dark; id=7')); // => [ [ 'theme', 'dark' ], [ 'id', '7' ] ]
 * ```
 */
export function parseCookie(value: HeaderValue): [name: string, value: string][] {
  const cookies = textOf('parseCookie', value).split(';').map(trimSpaces);
  return cookies
    .filter((cookie) => cookie !== '')
    .map((cookie) => {
      const equals = cookie.indexOf('=');
      const content = trimSpaces(cookie.slice(equals + 1));
      const isQuoted = content.length > 1 && content.startsWith('"') && content.endsWith('"');
      return [trimSpaces(cookie.slice(0, Math.max(equals, 0))), isQuoted ? content.slice(1, -1) : content];
    });
}

/**
 * The parts of `size` bytes that a Range header asks for, in its order, with overlapping or adjacent ones merged.
 * Null means that the whole is to be sent, and an empty array that the answer is 416 (RFC 9110, 14.2).
 *
 * @example
 * ```ts
 * import { parseRange } from 'chunkwise/http';
 *
 * console.log(parseRange('bytes=-100', 1000)); // => [ { start: 900, end: 1000 } ]
 * ```
 */
export function parseRange(value: HeaderValue, size: number): ByteRange[] | null {
  const text = trimSpaces(textOf('parseRange', value));
  checkArgument('parseRange', 'the size', size, aCount);
  const elements = /^bytes=/i.test(text) ? listOf(text.slice('bytes='.length)) : [];
  // No Content-Range can describe a part of nothing.
  if (elements.length === 0 || size === 0) return null;
  const ranges: ByteRange[] = [];
  for (const element of elements) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(element) ?? [];
    if (first === '' && last === '') return null;
    if (last !== '' && Number(last) < Number(first)) return null;
    const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
    const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
    if (start < end) ranges.push({ start, end });
  }
  return merged(ranges);
}

/** Otherwise a short header could ask for the same bytes thousands of times (RFC 9110, 17.15). */
function merged(ranges: readonly ByteRange[]): ByteRange[] {
  const ascending = ranges.map((range, place) => ({ ...range, place })).sort((a, b) => a.start - b.start);
  const apart: typeof ascending = [];
  for (const range of ascending) {
    const previous = apart.at(-1);
    if (previous === undefined || range.start > previous.end) {
      apart.push(range);
    } else {
      previous.end = Math.max(previous.end, range.end);
      previous.place = Math.min(previous.place, range.place);
    }
  }
  return apart.sort((a, b) => a.place - b.place).map(({ start, end }) => ({ start, end }));
}

/**
 * The codings of an Accept-Encoding header, heaviest first and otherwise in order. Malformed ones are left out.
 *
 * @example
 * ```ts
 * import { parseAcceptEncoding } from 'chunkwise/http';
 *
 * console.log(parseAcceptEncoding('gzip;q=0.5, br')[0]); // => { coding: 'br', weight: 1 }
 * ```
 */
export function parseAcceptEncoding(value: HeaderValue): WeightedCoding[] {
  return listOf(textOf('parseAcceptEncoding', value))
    .flatMap((element) => {
      const [coding, weight = 'q=1', ...others] = element.split(';').map(trimSpaces);
      const isValid =
        isToken(coding) && others.length === 0 && /^q=(0(\.\d{0,3})?|1(\.0{0,3})?)$/.test(weight);
      return isValid ? [{ coding, weight: Number(weight.slice('q='.length)) }] : [];
    })
    .sort((a, b) => b.weight - a.weight);
}

/**
 * The one of the `offered` codings that an Accept-Encoding header weighs most, the earliest in a tie, or null if it
 * allows none (RFC 9110, 12.5.3). `identity` is the last resort unless it is weighed or refused, and is all that a
 * client without the header gets.
 *
 * @example
 * ```ts
 * import { chooseEncoding } from 'chunkwise/http';
 *
 * console.log(chooseEncoding('gzip;q=0.5, br', ['gzip', 'identity'])); // => gzip
 * ```
 */
export function chooseEncoding<const Coding extends string>(
  value: HeaderValue,
  offered: readonly Coding[],
): Coding | null {
  const accepted = parseAcceptEncoding(textOf('chooseEncoding', value));
  checkArgument('chooseEncoding', 'the offer', offered, someCodings);
  const weightOf = (name: string) => accepted.find(({ coding }) => canonical(coding) === name)?.weight;
  let best: Coding | null = null;
  let bestWeight = 0;
  for (const coding of offered) {
    const name = canonical(coding.toLowerCase());
    const weight = weightOf(name) ?? weightOf('*') ?? (name === 'identity' ? Number.MIN_VALUE : 0);
    if (weight > bestWeight) [best, bestWeight] = [coding, weight];
  }
  return best;
}

/** Two codings have an older name (RFC 9110, 8.4.1). */
function canonical(coding: string): string {
  return coding === 'x-gzip' || coding === 'x-compress' ? coding.slice('x-'.length) : coding;
}
