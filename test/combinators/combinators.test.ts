import { type Parser, p, parse } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { latin1, textOf, utf8 } from '../support/bytes.ts';

type Input = string | Uint8Array;

/** The value and what is left, or the error, for every cut and on both engines. */
function attempt(parser: Parser<unknown>, input: Input) {
  const bytes = typeof input === 'string' ? utf8(input) : input;
  // The leading byte lets a parser be tried on an empty input, and match nothing.
  const { values, error } = checkChunking(p.seq('^', parser, p.rest), Uint8Array.of(0x5e, ...bytes));
  return error ? [error.code, (error.offset as number) - 1] : [values[0][1], textOf(values[0][2])];
}

const digit = p.char(/\d/);

const matches: [string, Parser<unknown>, Input, unknown, string][] = [
  ['literal', p.literal('é!'), 'é!x', 'é!', 'x'],
  ['literal bytes', p.literal(Uint8Array.of(0xff)), latin1('\xffx'), Uint8Array.of(0xff), 'x'],
  [
    'a long literal',
    p.literal('abcdefghijklmnopqrstuvwxyz'),
    'abcdefghijklmnopqrstuvwxyz!',
    'abcdefghijklmnopqrstuvwxyz',
    '!',
  ],
  ['literalIgnoreCase', p.literalIgnoreCase('Straße-É'), 'STRASSE-é.', 'STRASSE-é', '.'],
  ['char', p.char(/[^a]/), '🌱b', '🌱', 'b'],
  ['char of a property', p.char(/\p{Lu}/u), 'Éa', 'É', 'a'],
  ['textWhile', p.textWhile(/[a-c]/i), 'aBcd', 'aBc', 'd'],
  ['textWhile of nothing', p.textWhile(/[a-c]/), 'x', '', 'x'],
  ['textWhile counts characters', p.textWhile(/[^,]/, { max: 2 }), 'é🌱x', 'é🌱', 'x'],
  ['textWhile with \\S', p.textWhile(/\S/), 'é\u00a0', 'é', '\xc2\xa0'],
  ['textWhile with a global pattern', p.textWhile(/[é]/g), 'ééa', 'éé', 'a'],
  ['skipWhile', p.skipWhile(/a/, { min: 1 }), 'aab', undefined, 'b'],
  ['textUntil', p.textUntil('--'), 'a-é--b', 'a-é', '--b'],
  ['textUntil a parser', p.textUntil(p.newline), 'a\rb\r\n', 'a\rb', '\r\n'],
  ['text', p.text(3), 'éab', 'éa', 'b'],
  ['text with a length', p.text(p.u8), '\x02abc', 'ab', 'c'],
  ['text keeps a byte-order mark', p.text(4), '\ufeffa', '\ufeffa', ''],
  ['quoted', p.quoted(), String.raw`"a\"b\\c\n"x`, String.raw`a"b\c\n`, 'x'],
  ['quoted with escapes', p.quoted({ quote: "'", escapes: { n: '\n' } }), String.raw`'a\n\é'`, 'a\n\\é', ''],
  ['quoted by doubling', p.quoted({ escape: '"' }), '"a""\\"x', 'a"\\', 'x'],
  ['newline', p.many(p.newline), '\n\r\n\rx', ['\n', '\r\n'], '\rx'],
  ['spaces', p.spaces, ' \t\n', undefined, '\n'],
  ['integer', p.integer, '-042.5', -42, '.5'],
  ['the largest integer', p.integer, '+9007199254740991', Number.MAX_SAFE_INTEGER, ''],
  ['decimal', p.decimal, '-1.5e3e', -1500, 'e'],
  ['decimal before a full stop', p.decimal, '7.x', 7, '.x'],
  ['decimal without a whole part', p.decimal, '.25', 0.25, ''],
  ['hex', p.hex, '1aFg', 0x1af, 'g'],
  ['varint', p.varint, latin1('\xac\x02x'), 300, 'x'],
  [
    'bits',
    p.bits({ a: 1, b: 32, c: 7 }),
    latin1('\xff\xff\xff\xff\x05x'),
    { a: 1, b: 0xfffffffe, c: 5 },
    'x',
  ],
  ['bytes', p.bytes(2), 'abc', utf8('ab'), 'c'],
  ['bytes with a 64-bit length', p.bytes(p.u64le), '\x01\0\0\0\0\0\0\0ab', utf8('a'), 'b'],
  ['bytesUntil', p.bytesUntil(Uint8Array.of(0)), 'ab\0', utf8('ab'), '\0'],
  ['sized', p.sized(p.u8, p.seq(p.many(digit), p.atEnd)), '\x02123', [['1', '2'], true], '3'],
  ['seq', p.seq('a', digit), 'a1b', ['a', '1'], 'b'],
  ['an empty seq', p.seq(), 'a', [], 'a'],
  [
    'struct',
    p.struct({ a: digit, 'b c': 'b' }, '-', { d: digit }),
    '1b-2',
    { a: '1', 'b c': 'b', d: '2' },
    '',
  ],
  ['alt backtracks', p.alt(p.seq('a', 'b'), p.seq('a', 'c')), 'ac', ['a', 'c'], ''],
  ['alt is ordered', p.alt('x', 'a', 'ab'), 'ab', 'a', 'b'],
  ['optional', p.seq(p.optional('a'), p.optional('b', null)), 'c', [undefined, null], 'c'],
  ['many', p.many(digit, { min: 1, max: 2 }), '123', ['1', '2'], '3'],
  ['manyUntil', p.manyUntil(p.char(/./), '*/'), 'a**/b', ['a', '*'], 'b'],
  ['sepBy leaves a last separator', p.sepBy(digit, ','), '1,2,x', ['1', '2'], ',x'],
  ['sepBy of empty items', p.sepBy(p.textWhile(/\d/), ','), ',1,', ['', '1', ''], ''],
  ['counted', p.counted(p.u8, digit), '\x02123', ['1', '2'], '3'],
  ['between', p.between('(', digit, ')'), '(1)', '1', ''],
  [
    'foldMany',
    p.foldMany(
      digit,
      () => new Set(),
      (seen, each) => seen.add(each),
    ),
    '121',
    new Set(['1', '2']),
    '',
  ],
  ['dispatch on a number', p.dispatch(p.u8, { 1: 'a', 2: digit }), '\x027', '7', ''],
  [
    'dispatch on text',
    p.dispatch(p.textWhile(/[a-z]/), { get: '!' }, p.succeed('other')),
    'constructor!',
    'other',
    '!',
  ],
  [
    'dispatch on many tags',
    p.dispatch(p.u8, Object.fromEntries(Array.from({ length: 60 }, (_, tag) => [tag, p.succeed(tag)]))),
    '2',
    50,
    '',
  ],
  ['lookahead', p.lookahead(digit), '1', '1', '1'],
  ['not', p.not(digit), 'a', undefined, 'a'],
  ['recognize', p.recognize(p.integer), '07x', { value: 7, bytes: utf8('07') }, 'x'],
  ['offset', p.seq('é', p.offset), 'é', ['é', 3], ''],
  ['atEnd', p.seq(p.atEnd, 'a', p.atEnd, p.end), 'a', [false, 'a', true, undefined], ''],
  [
    'map, filter and as',
    p.seq(
      digit.map(Number).filter((n) => n > 0),
      digit.as(-0),
    ),
    '12',
    [1, -0],
    '',
  ],
  ['chain', p.integer.chain((count) => p.text(count)), '2abc', 'ab', 'c'],
  ['limit is inclusive', p.textWhile(/a/).limit(2), 'aab', 'aa', 'b'],
];

const mismatches: [string, Parser<unknown>, Input, string, number][] = [
  ['literal', p.literal('abc'), 'abx', 'UNEXPECTED_INPUT', 0],
  ['literal cut short', p.literal('abc'), 'ab', 'UNEXPECTED_END', 2],
  ['literalIgnoreCase folds letters only', p.literalIgnoreCase('[-'), '{\r', 'UNEXPECTED_INPUT', 0],
  ['textWhile below min', p.textWhile(/a/, { min: 2 }), 'ab', 'UNEXPECTED_INPUT', 1],
  ['textUntil without its delimiter', p.textUntil(';'), 'abc', 'UNEXPECTED_END', 3],
  ['text that cuts a character', p.text(2), 'aé', 'INVALID_ENCODING', 1],
  ['quoted without its end', p.quoted(), '"a\\"', 'UNEXPECTED_END', 4],
  ['an integer that would round', p.integer, '9007199254740993', 'UNEXPECTED_INPUT', 0],
  ['a sign alone', p.integer, '-x', 'UNEXPECTED_INPUT', 0],
  ['a number cut short', p.seq(p.decimal, ';'), '1.', 'UNEXPECTED_END', 2],
  ['an endless varint', p.varint, latin1('\x80'.repeat(11)), 'UNEXPECTED_INPUT', 0],
  ['a negative length', p.bytes(p.i8), latin1('\xff'), 'UNEXPECTED_INPUT', 0],
  ['sized with bytes left over', p.sized(2, digit), '12', 'UNEXPECTED_INPUT', 1],
  ['sized too small is no truncation', p.sized(1, p.u16be), '12', 'UNEXPECTED_INPUT', 1],
  ['sized cut short', p.sized(3, p.rest), '12', 'UNEXPECTED_END', 2],
  ['the furthest failure', p.alt(p.seq('a', 'b', 'c'), 'x'), 'abd', 'UNEXPECTED_INPUT', 2],
  ['cut', p.alt(p.seq('a', p.cut('b')), 'ac'), 'ac', 'UNEXPECTED_INPUT', 1],
  ['cut inside many', p.many(p.seq('a', p.cut('b'))), 'abac', 'UNEXPECTED_INPUT', 3],
  ['an unknown tag', p.seq('a', p.dispatch(p.u8, { 1: 'a' })), 'a\x02', 'UNEXPECTED_INPUT', 1],
  ['fail', p.fail('no'), 'a', 'UNEXPECTED_INPUT', 0],
  ['limit', p.seq('x', p.textWhile(/a/).limit(2)), 'xaaa', 'LIMIT_EXCEEDED', 1],
  ['a repetition of nothing', p.many(p.spaces), 'a', 'NO_PROGRESS', 0],
];

test.each(matches)('%s', (_, parser, input, value, rest) => {
  expect(attempt(parser, input)).toEqual([value, rest]);
});

test.each(mismatches)('refuses: %s', (_, parser, input, code, offset) => {
  expect(attempt(parser, input)).toEqual([code, offset]);
});

describe('numbers', () => {
  test('of a fixed width agree with Buffer', () => {
    const bytes = Buffer.from('8192a3b4c5d6e7f8', 'hex');
    const names = Object.entries(p).filter(([name]) => /^[uif]\d/.test(name));
    expect(names).toHaveLength(20);
    for (const [name, parser] of names) {
      const [, kind, width, order = 'be'] = /^(.)(\d+)(.+)?$/.exec(name) as string[];
      const type =
        kind === 'f'
          ? width === '32'
            ? 'Float'
            : 'Double'
          : `${width === '64' ? 'Big' : ''}${kind === 'u' ? 'UInt' : 'Int'}${width === '64' ? 64 : ''}`;
      const read = bytes[`read${type}${order.toUpperCase()}` as 'readIntBE'];
      expect([name, parse(parser as Parser<unknown>, bytes.subarray(0, Number(width) / 8))]).toEqual([
        name,
        read.call(bytes, 0, Number(width) / 8),
      ]);
    }
  });

  test('in decimal round as Number does', () => {
    const written = fc.stringMatching(/^[+-]?\d{1,18}(\.\d{1,18})?([eE][+-]?\d{1,3})?$/);
    fc.assert(
      fc.property(written, (text) => Object.is(parse(p.decimal, text), Number(text))),
      { seed: 1, numRuns: 3000 },
    );
  });
});

describe('a mistake in a grammar is a TypeError', () => {
  test.each<[() => unknown, RegExp]>([
    [() => p.seq('a', undefined as never), /p\.lazy/],
    [() => p.many(p.quoted as never), /Call it/],
    [() => p.alt(/a/ as never), /p\.textWhile/],
    [() => p.textWhile(/[a-z]+/), /class of characters/],
    [() => p.many('a', { min: 2, max: 1 }), /"min"/],
    [() => p.many('a', { least: 2 } as never), /unknown option "least"/],
    [() => p.struct({ a: 'a' }, { a: 'b' }), /two fields/],
    [() => p.bits({ a: 3 }), /whole bytes/],
    [() => p.bytes(-1), /count/],
    [() => p.textUntil(''), /not empty/],
    [() => parse(p.token(Boolean), 'a'), /parseTokens/],
  ])('%#', (build, message) => {
    expect(build).toThrow(TypeError);
    expect(build).toThrow(message);
  });
});

test.each([
  [16, 'p.bytes(count)'],
  [[p.u8, p.u8], 'an argument of its own'],
])('%o in place of a parser is refused with its remedy', (given, remedy) => {
  expect(() => p.seq(given as never)).toThrow(remedy);
});
