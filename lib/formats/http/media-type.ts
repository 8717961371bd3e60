// Tokens, quoted strings and parameters (RFC 9110, 5.6), and the media type that is made of them (8.3.1).

import { aString, checkArgument } from '../../base/options.ts';
import { setOwn } from '../../base/records.ts';
import { atom } from '../../combinators/building.ts';
import * as p from '../../combinators/combinators.ts';
import { parse } from '../../combinators/parse.ts';
import type { Parser } from '../../combinators/parser.ts';
import { TOKEN_CHARACTER } from './syntax.ts';

/** The value of a Content-Type header. */
export interface MediaType {
  /** Type and subtype in lower case, such as `text/html`. */
  readonly type: string;
  /** By name in lower case. The values keep their case and lose their quotes. */
  readonly parameters: Record<string, string>;
}

const token: Parser<string> = atom('a token', p.textWhile(TOKEN_CHARACTER, { min: 1 }));

// The classes take all beyond ASCII, which the specification calls obs-text.
const unescaped = atom('text', p.textWhile(/[\t !#-[\]-~\P{ASCII}]/u, { min: 1 }));
const escaped = p.between('\\', atom('a character', p.char(/[\t -~\P{ASCII}]/u)), '');

/** A quoted string of a header value, without its quotes and escapes. For use in a grammar of your own. */
export const quotedString: Parser<string> = p
  .between('"', p.many(p.alt(unescaped, escaped)), '"')
  .map((pieces) => pieces.join(''));

const parameter = p.struct({ name: token }, '=', { value: p.alt(token, quotedString) });

/** Any number of `; name=value`, and the space after them. Parsers disagree on a repeated name, so it is refused. */
const parameters: Parser<Record<string, string>> = p
  .between(p.spaces, p.many(p.between(p.seq(';', p.spaces), p.optional(parameter), p.spaces)), '')
  .map((list) => list.filter((given) => given !== undefined))
  .map((list) => {
    const byName: Record<string, string> = {};
    for (const { name, value } of list) setOwn(byName, name.toLowerCase(), value);
    return { byName, count: list.length };
  })
  .filter(({ byName, count }) => Object.keys(byName).length === count, 'A parameter is given twice')
  .map(({ byName }) => byName);

const mediaType = p.struct(
  p.spaces,
  { type: p.seq(token, '/', token).map((parts) => parts.join('').toLowerCase()) },
  { parameters },
);

/**
 * Reads the value of a Content-Type header. One that is malformed is a ParseError.
 *
 * @example
 * ```ts
 * import { parseMediaType } from 'chunkwise/http';
 *
 * console.log(parseMediaType('Text/HTML; charset=utf-8').type); // => text/html
 * ```
 */
export function parseMediaType(value: string): MediaType {
  checkArgument('parseMediaType', 'the value', value, aString);
  return parse(mediaType, value);
}
