// The syntax of a message (RFC 9112). It is read as bytes, and a line ends in CRLF and nothing else.

import { BACKSLASH, isBlank, isDigit, QUOTE, SPACE } from '../../base/ascii.ts';
import { atom, capture, repeated, runNode } from '../../combinators/building.ts';
import * as p from '../../combinators/combinators.ts';
import { Parser } from '../../combinators/parser.ts';
import { byteSet } from '../../grammar/character-set.ts';
import type { HttpField, HttpRequestHead, HttpResponseHead } from './messages.ts';
import { TOKEN_CHARACTER, trimSpaces } from './syntax.ts';

/** The parts of a message that are held whole, each within the limit. */
export interface Grammar<Head> {
  /** A head, or what may come in its place. */
  readonly opening: Parser<Head | 'blank line' | 'end'>;
  readonly firstChunkSize: Parser<number>;
  /** With the line end of the chunk before it. */
  readonly nextChunkSize: Parser<number>;
  readonly trailers: Parser<HttpField[]>;
}

const CRLF = '\r\n';

const isVisible = (byte: number) => byte > SPACE && byte < 0x7f;
const isText = (byte: number) => isVisible(byte) || isBlank(byte) || byte >= 0x80;
const isTokenByte = (byte: number) => TOKEN_CHARACTER.test(String.fromCharCode(byte));

function run(expected: string, has: (byte: number) => boolean, min = 1, max = Infinity): Parser<unknown> {
  return new Parser(runNode(byteSet(has, expected), min, max));
}

function latin1(parser: Parser<unknown>): Parser<string> {
  return capture(parser.node, (input, start, end) => input.latin1(start, end));
}

const text = run('text', isText, 0);

const plainValue = capture(text.node, (input, start, end) => {
  let last = end;
  while (last > start && isBlank(input.bytes[last - 1])) last--;
  return input.latin1(start, last);
});

/** A server may refuse a folded line, but a client must read it as a space (5.2). */
const foldedValue = capture(
  p.between(text, repeated(p.seq(CRLF, run('a space', isBlank), text)), '').node,
  (input, start, end, folds: number) => {
    const value = input.latin1(start, end);
    return trimSpaces(folds === 0 ? value : value.split(CRLF).map(trimSpaces).join(' '));
  },
);

function fieldsOf(value: Parser<string>): Parser<HttpField[]> {
  const name = latin1(run('a header name', isTokenByte));
  return p.manyUntil(p.seq(name, p.between(p.seq(':', p.spaces), value, CRLF)), CRLF);
}

const requestFields = fieldsOf(plainValue);
const responseFields = fieldsOf(foldedValue);

/** A later minor version is read as 1.1 is (RFC 9110, 2.5). */
const version = p.between(
  'HTTP/',
  atom('version 1.0 or 1.1', p.alt('1.1', '1.0', latin1(p.seq('1.', run('a digit', isDigit, 1, 1))))),
  '',
);

const requestHead = p.struct(
  { type: p.succeed('head'), method: latin1(run('a method', isTokenByte)) },
  ' ',
  { target: latin1(run('a request target', isVisible)) },
  ' ',
  { version },
  CRLF,
  { headers: requestFields },
);

const responseHead = p.struct(
  { type: p.succeed('head'), version },
  ' ',
  {
    status: latin1(run('a status of three digits', isDigit, 3, 3)).map(Number),
    // Servers that send no reason often leave out the space before it too.
    reason: p.optional(p.between(' ', latin1(text), ''), ''),
  },
  CRLF,
  { headers: responseFields },
);

const quotedBytes = p.seq(
  '"',
  repeated(
    p.alt(
      run('text', (byte) => isText(byte) && byte !== QUOTE && byte !== BACKSLASH),
      p.seq('\\', run('a character', isText, 1, 1)),
    ),
  ),
  '"',
);

/** Extensions mean nothing to us (7.1.1), but a line end hidden in one would let two parsers disagree. */
const extension = p.seq(
  p.spaces,
  ';',
  p.spaces,
  run('the name of an extension', isTokenByte),
  p.optional(p.seq(p.spaces, '=', p.spaces, p.alt(run('a token', isTokenByte), quotedBytes))),
);

const chunkSize = p.between('', p.hex, p.alt(CRLF, p.seq(repeated(extension), CRLF))).label('a chunk size');

const blankLine = p.literal(CRLF).as('blank line');
const end = p.end.as('end');

/** What may follow the last message of a connection (9.6). */
export const closing: Parser<'blank line' | 'end'> = atom(
  'the end of the input after a message that closes the connection',
  p.alt(blankLine, end),
);

/** A server calls `httpRequests()` for each connection, and must not compile the grammar each time. */
const MOST_CACHED = 16;

function grammarOf<Head>(head: Parser<Head>, fields: Parser<HttpField[]>): (limit: number) => Grammar<Head> {
  const cache = new Map<number, Grammar<Head>>();
  return (maxHeaderBytes) => {
    const cached = cache.get(maxHeaderBytes);
    if (cached !== undefined) return cached;
    const limited = <T>(parser: Parser<T>) => parser.limit(maxHeaderBytes, 'maxHeaderBytes');
    const grammar: Grammar<Head> = {
      opening: p.alt(blankLine, end, limited(head)),
      firstChunkSize: limited(chunkSize),
      nextChunkSize: p.between(CRLF, limited(chunkSize), ''),
      trailers: limited(fields.label('the trailers')),
    };
    if (cache.size === MOST_CACHED) cache.clear();
    cache.set(maxHeaderBytes, grammar);
    return grammar;
  };
}

export const requestGrammar: (maxHeaderBytes: number) => Grammar<HttpRequestHead> = grammarOf(
  requestHead.label('a request head'),
  requestFields,
);

export const responseGrammar: (maxHeaderBytes: number) => Grammar<HttpResponseHead> = grammarOf(
  responseHead.label('a response head'),
  responseFields,
);
