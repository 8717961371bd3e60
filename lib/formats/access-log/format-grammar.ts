// Compiles the parts of a format string to a grammar. A variable ends where the literal after it starts, unless its
// name tells more of its shape.

import { describe } from '../../base/errors.ts';
import { setOwn } from '../../base/records.ts';
import { atom, capture, repeated, tallyNode } from '../../combinators/building.ts';
import * as p from '../../combinators/combinators.ts';
import { toDecimal } from '../../combinators/numbers.ts';
import type { Parser } from '../../combinators/parser.ts';
import { pickNode } from '../../grammar/node.ts';
import { resolveAllEscapes } from './escapes.ts';
import { badFormat, type FormatPart, parseFormat, type Variable } from './format-string.ts';
import { isClient, orNull } from './origin.ts';
import { time } from './time.ts';

const NUMBERS = [
  'status',
  'body_bytes_sent',
  'bytes_sent',
  'bytes_transferred',
  'request_length',
  'request_time',
  'request_time_ms',
  'request_time_us',
  'msec',
  'connection',
  'connection_requests',
  'keepalive_requests',
  'remote_port',
  'server_port',
  'pid',
  'gzip_ratio',
] as const;

/** The variables whose values are numbers. */
export type NumericVariable = (typeof NUMBERS)[number];

/** Their values may be lists, such as `10.0.0.1:80, 10.0.0.2:80 : 10.0.0.3:80`. */
const LISTS = /^(upstream_(?!http_|cookie_)|remote_addr$)|forwarded_for$/;
/** Their values may hold spaces. */
const PHRASES = /^(request|remote_user|http_user_agent|http_cookie|http_accept\w*|ssl_client_\w_dn)$/;
/** The first character of their values, by which they can directly follow another variable. */
const FIRST_CHARACTERS: Readonly<Record<string, string>> = {
  uri: '/',
  request_uri: '/',
  document_uri: '/',
  is_args: '?',
  query: '?',
};

const plainText = p.skipWhile(/[^"\\]/);
/** Text up to a quote that is not escaped. The escapes are counted, which spares a second search for them. */
const quotedContent: Parser<string | null> = capture(
  pickNode(1, [plainText.node, tallyNode(p.seq('\\', p.char(/[^\n]/), plainText).node)]),
  (input, start, end, escapeCount: number) =>
    escapeCount === 0 ? orNull(input.text(start, end)) : resolveAllEscapes(input.text(start, end)),
);

const textOf = (parser: Parser<unknown>): Parser<string | null> =>
  capture(parser.node, (input, start, end) => {
    const text = input.text(start, end);
    return text.includes('\\') ? resolveAllEscapes(text) : orNull(text);
  });

/** Date takes 31 February for a day in March. */
function isRealTime(iso: string): boolean {
  const day = Number(iso.slice(8, 10));
  return !Number.isNaN(Date.parse(iso)) && (day <= 28 || new Date(iso.slice(0, 10)).getUTCDate() === day);
}

function typedValue(name: string): Parser<unknown> | undefined {
  if (name === 'time_local') return time;
  if (name === 'time_iso8601') {
    const text = p.textWhile(/[0-9T:+Z.-]/, { min: 20, max: 25 });
    return atom('a time such as 2000-10-10T13:55:36-07:00', text)
      .filter(isRealTime, 'There is no such time')
      .map((written) => new Date(written));
  }
  if (!(NUMBERS as readonly string[]).includes(name)) return undefined;
  const digits = p.skipWhile(/[0-9]/, { min: 1 });
  const number = capture(p.seq(digits, p.optional(p.seq('.', digits))).node, toDecimal);
  // With escape=json, a missing value is empty.
  return atom(
    'a number',
    p.alt(number, p.alt('-', p.lookahead('"')).as(name === 'body_bytes_sent' ? 0 : null)),
  );
}

/** Where a variable ends that `next`, another variable, follows directly. */
function endBefore(name: string, next: Variable, later: readonly FormatPart[]): Parser<unknown> {
  const first = FIRST_CHARACTERS[next.name];
  if (first === undefined) {
    throw badFormat(`has nothing between ${describe(name)} and ${describe(next.name)} to tell them apart`);
  }
  if (first !== '?') return p.literal(first);
  const literal = later.find((part) => typeof part === 'string') ?? p.end;
  // Without a query, nginx writes nothing for $is_args and a dash for $args.
  return next.name === 'is_args' ? p.alt(first, p.seq(p.optional('-'), literal)) : p.alt(first, literal);
}

/** What a variable of text takes. `rest` matches the `later` parts. */
function extentOf(
  { name, spaceCount }: Variable,
  later: readonly FormatPart[],
  rest: Parser<unknown>,
  isWord: boolean,
): Parser<unknown> {
  const [next] = later;
  if (spaceCount) {
    const words = Array.from({ length: spaceCount }, () =>
      p.seq(p.skipWhile(/[^ ]/), p.skipWhile(/[ ]/, { min: 1 })),
    );
    return p.seq(...words, extentOf({ name }, later, rest, isWord));
  }
  if (name === 'is_args') return p.optional('?');
  if (next === undefined) return isWord ? p.skipWhile(/[^ ]/) : p.skipWhile(/[^\n]/);
  if (typeof next !== 'string') return p.textUntil(endBefore(name, next, later));
  if (LISTS.test(name) && /^[ ,]/.test(next)) {
    const item = p.skipWhile(/[^ ,]/);
    const separator = next[0] === ' ' ? p.alt(', ', ',', ' : ') : p.alt(' : ', p.seq(p.not(rest), ', '));
    return p.seq(item, repeated(p.seq(separator, item)));
  }
  if (next === ' ') return PHRASES.test(name) ? p.textUntil(rest) : p.skipWhile(/[^ ]/);
  return p.textUntil(next);
}

/** One line, without its end, as an object with a property for each variable. */
export function formatGrammar(format: string): Parser<Record<string, unknown>> {
  const parts = parseFormat(format);
  // After a phrase that nothing but a space ends, the last variable cannot take spaces too.
  const hasOpenPhrase = parts.some(
    (part, index) => typeof part !== 'string' && PHRASES.test(part.name) && parts[index + 1] === ' ',
  );
  const parsers: Parser<unknown>[] = [p.spaces, p.end];
  for (let index = parts.length - 1; index >= 0; index--) {
    const part = parts[index];
    if (typeof part === 'string') {
      parsers.unshift(p.literal(part));
      continue;
    }
    const { name } = part;
    const later = parts.slice(index + 1);
    const isQuoted = typeof later[0] === 'string' && later[0].startsWith('"');
    let value: Parser<unknown> =
      typedValue(name) ??
      (isQuoted ? quotedContent : textOf(extentOf(part, later, p.seq(...parsers), hasOpenPhrase)));
    if (name === 'remote_addr') {
      value = value.filter(
        (text) => text === null || isClient(text as string),
        'Expected an address or a host name',
      );
    }
    parsers.unshift(value.label(`$${name}`));
  }
  const counts = new Map<string, number>();
  const fields = parsers.map((parser, index) => {
    const part = parts[index];
    if (typeof part !== 'object') return parser;
    const count = (counts.get(part.name) ?? 0) + 1;
    counts.set(part.name, count);
    const field: Record<string, Parser<unknown>> = {};
    setOwn(field, count === 1 ? part.name : `${part.name}_${count}`, parser);
    return field;
  });
  return p.struct(...fields) as Parser<Record<string, unknown>>;
}
