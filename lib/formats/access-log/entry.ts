import { SLASH, SPACE } from '../../base/ascii.ts';
import * as p from '../../combinators/combinators.ts';
import type { Parser } from '../../combinators/parser.ts';
import { quotedText } from '../../combinators/text.ts';
import { resolveEscapes } from './escapes.ts';
import { type Origin, originOf, orNull } from './origin.ts';
import { time } from './time.ts';

/** One request. A field that is a dash, or that the line does not have, is null. */
export interface AccessLogEntry {
  /** The virtual host that some formats write before the client. */
  host: string | null;
  /** An address or a name, or the list of them that a proxy has forwarded. */
  client: string | null;
  ident: string | null;
  user: string | null;
  time: Date;
  /** The request line as it was logged. */
  request: string | null;
  /** The parts of `request`, or null where that is not an HTTP request. */
  method: string | null;
  path: string | null;
  /** Also null for HTTP/0.9, which names none. */
  protocol: string | null;
  status: number | null;
  /** The size of the response's body. A dash is 0. */
  bytes: number;
  referrer: string | null;
  userAgent: string | null;
  /** Whatever follows the known fields, as it is written. */
  extra: string | null;
}

const word = p.textWhile(/[^ ]/, { min: 1 }).map(orNull);
const quoted = quotedText('"', '\\', resolveEscapes).map(orNull);
const opening = p.seq(' [', p.lookahead(p.skipWhile(/[0-9]/, { min: 1, max: 1 })));

/** Nearly every line starts with an IPv4 address, a dash and one word, which need no closer look. */
const origin: Parser<Origin> = p.alt(
  p.struct(
    {
      host: p.succeed(null),
      client: p.textWhile(/[0-9.]/, { min: 1 }),
      ident: p.literal(' - ').as(null),
      user: p.alt(p.terminated('-', p.lookahead(' ')).as(null), word),
    },
    opening,
  ),
  p
    .between('', p.textUntil(opening), opening)
    .map(originOf)
    .filter((found) => found !== undefined, 'Expected a client, an ident and a user') as Parser<Origin>,
);

const size = p.between(p.lookahead(p.skipWhile(/[0-9]/, { min: 1, max: 1 })), p.integer, '');
const status = p.between(p.lookahead(p.skipWhile(/[0-9]/, { min: 3, max: 3 })), p.integer, '');

/** A quote that is opened must be closed: a line that is cut short must not pass as one with extra fields. */
const quotedField = p.optional(p.between(p.seq(' ', p.lookahead('"')), p.cut(quoted), ''), null);

const fields = p.struct(
  { origin: origin.label('the client, ident and user'), time },
  '] ',
  { request: quoted.label('the request') },
  ' ',
  { status: p.alt(status, p.literal('-').as(null)).label('the status') },
  ' ',
  { bytes: p.alt(size, p.literal('-').as(0)).label('the size') },
  { referrer: quotedField.label('the referrer'), userAgent: quotedField.label('the user agent') },
  { extra: p.alt(p.end.as(null), p.between(p.skipWhile(/[ \t]/, { min: 1 }), p.textWhile(/[^\n]/), p.end)) },
);

const METHOD = /^[A-Z][A-Z_-]*$/;
const PROTOCOL = /^HTTP\/\d(?:\.\d)?$/;

/** One line, without its end. */
export const entry: Parser<AccessLogEntry> = fields.map((line) => {
  const { host, client, ident, user } = line.origin;
  const { request } = line;
  const value: AccessLogEntry = {
    host,
    client,
    ident,
    user: user === '""' ? '' : user?.includes('\\') ? resolveEscapes(user) : user,
    time: line.time,
    request,
    method: null,
    path: null,
    protocol: null,
    status: line.status,
    bytes: line.bytes,
    referrer: line.referrer,
    userAgent: line.userAgent,
    extra: line.extra || null,
  };
  if (request !== null) splitRequest(request, value);
  return value;
});

function splitRequest(request: string, value: AccessLogEntry): void {
  const methodEnd = request.indexOf(' ');
  const method = request.slice(0, methodEnd);
  if (methodEnd < 0 || (method !== 'GET' && !METHOD.test(method))) return;
  // A protocol as long as HTTP/1.1 needs no search. The slash tells it from the end of "GET / HTTP/2".
  const usualEnd = request.length - 9;
  const isUsual = request.charCodeAt(usualEnd) === SPACE && request.charCodeAt(usualEnd + 5) === SLASH;
  const pathEnd = isUsual ? usualEnd : request.lastIndexOf(' ');
  const protocol = request.slice(pathEnd + 1);
  if (pathEnd > methodEnd && (protocol === 'HTTP/1.1' || PROTOCOL.test(protocol))) {
    value.method = method;
    value.path = request.slice(methodEnd + 1, pathEnd);
    value.protocol = protocol;
  } else if (request[methodEnd + 1] === '/' && !request.includes(' ', methodEnd + 1)) {
    value.method = method;
    value.path = request.slice(methodEnd + 1);
  }
}
