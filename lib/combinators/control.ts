import { checkNoMore } from '../base/arguments.ts';
import { aFunction, aString, checkArgument } from '../base/options.ts';
import type { ValueOf } from '../engine/format.ts';
import { createNode, toOffset } from '../grammar/node.ts';
import { capture } from './building.ts';
import { JOIN_PARSERS, nodeOf, Parser, type ParserLike } from './parser.ts';

const NO_VALUE = createNode('succeed', undefined);

/** Gives `value` and reads nothing. */
export function succeed<const T>(value: T, ...extra: []): Parser<T> {
  checkNoMore('succeed', extra);
  return new Parser(value === undefined ? NO_VALUE : createNode('succeed', value));
}

/** Fails with `message`. */
export function fail(message: string, ...extra: []): Parser<never> {
  checkNoMore('fail', extra);
  checkArgument('fail', 'the message', message, aString);
  return new Parser(createNode('fail', message));
}

/** The value of `parser`, without consuming its input. */
export function lookahead<const P extends ParserLike>(parser: P, ...extra: []): Parser<ValueOf<P>> {
  checkNoMore('lookahead', extra, JOIN_PARSERS);
  return new Parser(createNode('lookahead', undefined, [nodeOf('lookahead', parser)]));
}

/** Succeeds, consuming nothing, where `parser` fails. */
export function not(parser: ParserLike, ...extra: []): Parser<undefined> {
  checkNoMore('not', extra, JOIN_PARSERS);
  return new Parser(createNode('not', undefined, [nodeOf('not', parser)]));
}

/** If `parser` fails, the whole value fails: no enclosing alternative or repetition tries anything else. */
export function cut<const P extends ParserLike>(parser: P, ...extra: []): Parser<ValueOf<P>> {
  checkNoMore('cut', extra, JOIN_PARSERS);
  return new Parser(createNode('cut', undefined, [nodeOf('cut', parser)]));
}

/** The value of `parser` with the bytes that it was read from. */
export function recognize<const P extends ParserLike>(
  parser: P,
  ...extra: []
): Parser<{ value: ValueOf<P>; bytes: Uint8Array }> {
  checkNoMore('recognize', extra, JOIN_PARSERS);
  return capture(
    nodeOf('recognize', parser),
    (input, start, end, value: ValueOf<P>) => ({
      value,
      bytes: input.slice(start, end),
    }),
    { kind: 'recognize' },
  );
}

/** The number of bytes, or tokens, before this place in the stream. */
export const offset: Parser<number> = capture(createNode('succeed', undefined), toOffset);

/** Matches at the end of the input, or of a `sized` block. */
export const end: Parser<undefined> = new Parser(createNode('end', undefined));

/** Whether `end` would match. It waits until that is known. */
export const atEnd: Parser<boolean> = new Parser(createNode('atEnd', undefined));

/** In a grammar for `parseTokens`: one token that passes `test`. Errors call it `expected`. */
export function token<Token, Accepted extends Token>(
  test: (token: Token) => token is Accepted,
  expected?: string,
): Parser<Accepted>;
export function token<Token>(test: (token: Token) => unknown, expected?: string): Parser<Token>;
export function token(
  test: (token: unknown) => unknown,
  expected = 'another token',
  ...extra: []
): Parser<unknown> {
  checkNoMore('token', extra);
  checkArgument('token', 'the test', test, aFunction);
  checkArgument('token', 'the description', expected, aString);
  return new Parser(createNode('token', { test, expected }));
}
