import { crc32 } from 'node:zlib';
import { format, ParseError, type Parser, p, parse, parseAll } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { latin1, utf8 } from '../support/bytes.ts';

/** The values or the error, for every cut and on both engines. */
const run = (parser: Parser<unknown>, input: string, options = {}) =>
  checkChunking(parser, latin1(input), options);
const inUtf8 = (text: string) => Buffer.from(text).toString('latin1');

type Folder = { size: number; children: Folder[]; tail: string };
const folder: Parser<Folder> = p.struct({ size: p.u8 }).extend((earlier) => {
  const size = earlier((head) => head.size);
  return p.struct({
    children: p.counted(
      size,
      p.lazy(() => folder),
    ),
    tail: p.text(size),
  });
});
const flagged = p.bits({ kind: 7, hasId: 1 }).extend((earlier) =>
  p.struct({
    id: p.when(
      earlier((head) => head.hasId),
      p.u8,
    ),
  }),
);
const checked = p.checksummed(p.text(p.u8), p.u32be, crc32);
const json = p.terminated(p.textUntil(';').tryMap(JSON.parse), ';');
const arithmetic = p.operators(p.hex, [
  { postfix: '!', combine: (_, a) => 10 * a },
  { right: '^', combine: (_, a, b) => a ** b },
  { prefix: p.alt('-', '~'), combine: (operator, a) => (operator === '-' ? -a : ~a) },
  { left: p.alt('+', '-'), combine: (operator, a, b) => (operator === '+' ? a + b : a - b) },
]);

test.each<[string, Parser<unknown>, string, unknown[]]>([
  [
    'extend with when',
    flagged,
    '\x03\x09\x02',
    [
      { kind: 1, hasId: 1, id: 9 },
      { kind: 1, hasId: 0, id: undefined },
    ],
  ],
  [
    'extend in a recursive grammar',
    folder,
    '\x02\0\x01\0abc',
    [
      {
        size: 2,
        children: [
          { size: 0, children: [], tail: '' },
          { size: 1, children: [{ size: 0, children: [], tail: '' }], tail: 'a' },
        ],
        tail: 'bc',
      },
    ],
  ],
  ['when with a flag from the input', p.when(p.u8, p.text(1)), '\0\x05a', [undefined, 'a']],
  ['preceded and terminated', p.preceded('<', p.terminated(p.integer, '>')), '<1><2>', [1, 2]],
  ['bytes as a literal', p.preceded(Uint8Array.of(0x89), p.u8), '\x89\x01', [1]],
  ['skip', p.between(p.skip(1), p.u8, p.skip(p.u8)), 'x\x07\x02yz', [7]],
  ['zigzag', p.zigzag, '\0\x01\x02\xfe\xff\xff\xff\xff\xff\xff\x1f', [0, -1, 1, Number.MAX_SAFE_INTEGER]],
  ['Latin-1', p.text(2, { encoding: 'latin1' }), '\x80\xe9', ['\x80é']],
  [
    'UTF-16',
    p.seq(p.text(p.u8, { encoding: 'utf-16le' }), p.text(2, { encoding: 'utf-16be' })),
    '\x04\x3c\xd8\x31\xdf\0a',
    [['🌱', 'a']],
  ],
  ['checksummed', checked, '\0\xd2\x02\xef\x8d', ['']],
  ['matchedText', p.terminated(p.matchedText(p.sepBy(p.integer, '.')), ';'), '1.02;', ['1.02']],
  ['tryMap', json, '[1];', [[1]]],
  ['tryMap in a choice', p.alt(json, p.terminated(p.textUntil(';'), ';')), 'x;1;', ['x', 1]],
  ['operators that compute', p.terminated(arithmetic, ';'), '9-2-3;2^3^2;-2^2;-~1!!;', [4, 512, -4, 101]],
  [
    'operators that build a tree',
    p.operators(p.hex, [{ prefix: '-' }, { left: '+' }]),
    '-1+2',
    [{ operator: '+', left: { operator: '-', operand: 1 }, right: 2 }],
  ],
  [
    'a delimiter that is a class',
    p.terminated(p.textUntil(p.char(/\P{L}/u)), p.char(/./u)),
    inUtf8('café 東京—'),
    ['café', '東京'],
  ],
  [
    'a delimiter that could be anything',
    p.terminated(p.textUntil(p.not(p.char(/\p{L}/u))), ' '),
    inUtf8('é東 '),
    ['é東'],
  ],
  [
    'a delimiter that is no text',
    p.terminated(p.textUntil(p.literal(Uint8Array.of(0xa9))), p.u8),
    '\xc3\xa9\xa9',
    ['é'],
  ],
  [
    'bytes before a delimiter inside a character',
    p.terminated(p.bytesUntil(p.literal(Uint8Array.of(0xa9))), p.u8),
    '\xc3\xa9',
    [Uint8Array.of(0xc3)],
  ],
])('%s', (_, parser, input, values) => {
  expect(run(parser, input)).toMatchObject({ values, error: undefined });
});

test.each<[string, Parser<unknown>, string, object, string]>([
  [
    'a wrong checksum',
    p.struct('#', { text: checked }),
    '#\0\0\0\0\x01',
    { offset: 1, path: ['text'] },
    'The checksum is 0x1, but the data gives 0xd202ef8d',
  ],
  [
    'a throw in tryMap',
    p.preceded('#', json),
    '#{;',
    { offset: 1, cause: expect.any(SyntaxError) },
    'cannot be converted',
  ],
  [
    'half a UTF-16 unit',
    p.text(3, { encoding: 'utf16le' }),
    'a\0b',
    { code: 'INVALID_ENCODING', offset: 2 },
    'UTF-16LE',
  ],
  [
    'a lone surrogate',
    p.text(4, { encoding: 'utf-16be' }),
    '\0a\xd8\0',
    { code: 'INVALID_ENCODING', offset: 2 },
    'UTF-16BE',
  ],
  ['a zigzag beyond 2^53', p.zigzag, '\x80\x80\x80\x80\x80\x80\x80\x20', { offset: 0 }, 'too large'],
  [
    'a missing operand',
    p.struct({ sum: arithmetic }, ';'),
    '1+;',
    { offset: 2, path: ['sum'] },
    'a hexadecimal number',
  ],
])('%s is a ParseError', (_, parser, input, fields, message) => {
  const { error } = run(parser, input);
  expect(error).toBeInstanceOf(ParseError);
  expect(error).toMatchObject(fields);
  expect(error?.message).toContain(message);
});

test('invalid UTF-16 can be replaced', () => {
  expect(run(p.text(5, { encoding: 'utf-16be' }), '\xd8\0\0ab', { invalidText: 'replace' }).values).toEqual([
    '\ufffda\ufffd',
  ]);
});

test('a long chain of operators is no nesting', () => {
  expect(parse(arithmetic, `1${'^1'.repeat(20_000)}${'+1'.repeat(20_000)}`)).toBe(20_001);
});

describe.each<[string, (length: number) => Parser<unknown>]>([
  ['bytes', (length) => p.bytes(length)],
  ['text', (length) => p.text(length, { encoding: 'latin1' })],
  ['skip', (length) => p.skip(length)],
  ['sized', (length) => p.sized(length, p.rest)],
  ['counted', (length) => p.counted(length, p.u8)],
  ['many', (max) => p.many(p.u8, { max })],
  ['textWhile', (min) => p.textWhile(/a/, { min })],
])('an impossible length for %s', (_, build) => {
  const length = p.terminated(p.decimal, ':');

  test.each(['-5:', '1.5:'])('is a ParseError if the peer sent it (%s)', (input) => {
    const generator = format(function* () {
      yield* build(yield* length);
    });
    for (const parser of [length.chain(build), generator])
      expect(() => parseAll(parser, input)).toThrow(
        expect.objectContaining({
          name: 'ParseError',
          message: expect.stringContaining('not a possible length'),
        }),
      );
  });

  test('is a TypeError if the program did', () => {
    expect(() => build(-5)).toThrow(TypeError);
  });
});

describe.each<[string, (range: { min: number; max: number }) => Parser<unknown>]>([
  ['many', (range) => p.many(p.u8, range)],
  ['sepBy', (range) => p.sepBy(p.u8, ',', range)],
  ['foldMany', (range) => p.foldMany(p.u8, 0, (sum, byte) => sum + byte, range)],
  ['textWhile', (range) => p.textWhile(/a/, range)],
])('a min above the max of %s', (_, build) => {
  test('is a ParseError if the peer sent it', () => {
    const upTo = (max: number) => build({ min: 1, max });
    const generator = format(function* () {
      yield* upTo(yield* p.u8);
    });
    for (const parser of [p.u8.chain(upTo), generator])
      expect(() => parseAll(parser, '\0a')).toThrow(
        expect.objectContaining({
          name: 'ParseError',
          message: expect.stringContaining('1 to 0 is not a possible range'),
        }),
      );
  });

  test('is a TypeError if the program did', () => {
    expect(() => build({ min: 1, max: 0 })).toThrow(TypeError);
  });
});

describe('misuse', () => {
  const refused = expect.objectContaining({ code: 'INVALID_ARGUMENT' });
  const same = (value: unknown) => value;
  const record = p.struct({ a: p.u8 });
  const call = (target: object, name: string, given: unknown[]) =>
    Reflect.apply(Reflect.get(target, name), target, given);

  const ARGUMENTS: Record<string, unknown[]> = {
    between: ['a', 'b', 'c'],
    bits: [{ a: 8 }, {}],
    bytes: [1],
    bytesUntil: ['a'],
    char: [/a/],
    checksummed: ['a', p.u8, same],
    counted: [1, 'a'],
    cut: ['a'],
    digits: [1, {}],
    dispatch: [p.u8, {}, 'a'],
    fail: ['a'],
    foldMany: ['a', 0, same, {}],
    lazy: [same],
    literal: ['a'],
    literalIgnoreCase: ['a'],
    lookahead: ['a'],
    many: ['a', {}],
    manyUntil: ['a', 'b'],
    matchedText: ['a'],
    not: ['a'],
    operators: ['a', []],
    optional: ['a', 0],
    preceded: ['a', 'b'],
    quoted: [{}],
    range: [p.u8, 0, 1],
    recognize: ['a'],
    sepBy: ['a', 'b', {}],
    sized: [1, 'a'],
    skip: [1],
    skipWhile: [/a/, {}],
    succeed: [1],
    terminated: ['a', 'b'],
    text: [1, {}],
    textUntil: ['a'],
    textWhile: [/a/, {}],
    token: [same, 'a'],
    when: [p.u8, 'a'],
  };
  const combinators = Object.keys(p).filter(
    (name) => typeof Reflect.get(p, name) === 'function' && !['alt', 'seq', 'struct'].includes(name),
  );

  test.each(combinators)('p.%s refuses an argument too many', (name) => {
    call(p, name, [...ARGUMENTS[name], undefined]);
    expect(() => call(p, name, [...ARGUMENTS[name], p.u8])).toThrow('an argument too many');
  });

  test.each(
    Object.entries({
      map: [same, same],
      tryMap: [same, same],
      extend: [() => p.struct()],
      chain: [same],
      filter: [same, 'a'],
      as: [1],
      writing: [1],
      label: ['a'],
      limit: [1, 'a'],
      recover: ['a'],
    }),
  )('.%s refuses an argument too many', (name, given) => {
    call(record, name, given);
    expect(() => call(record, name, [...given, p.u8])).toThrow('an argument too many');
  });

  test('a combinator can still be given to Array.map', () => {
    const parts = [
      ...['a'].map(p.literal),
      ...Array.from('b', p.literal),
      ...[1].map(p.text),
      ...['e'].map(p.textUntil),
    ];
    expect(parse(p.seq(...parts, 'e'), 'abcde')).toEqual(['a', 'b', 'c', 'd', 'e']);
  });

  const later = (async () => p.u8) as never;
  test.each<[string, () => Parser<unknown>]>([
    ['filter', () => p.u8.filter(later)],
    ['the message of filter', () => p.u8.filter(() => false, later)],
    ['tryMap', () => p.u8.tryMap(later)],
    ['chain', () => p.u8.chain(later)],
    ['lazy', () => p.lazy(later)],
    ['extend', () => record.extend(later)],
    ['earlier', () => record.extend((earlier) => p.struct({ b: earlier(later) }))],
    ['when', () => p.when(p.u8.map(later), p.u8)],
    ['checksummed', () => p.checksummed(p.u8, p.u8, later)],
  ])('a promise from %s is refused', (_, build) => {
    for (const compile of [true, false])
      expect(() => parseAll(build(), utf8('ab'), { compile })).toThrow('returned a promise');
  });

  test.each<[string, () => unknown]>([
    ['a head without fields', () => call(p.u8, 'extend', [() => record])],
    ['a tail without fields', () => record.extend(() => p.sized(1, p.rest) as never)],
    ['a test that is no parser', () => p.when(true as never, p.u8)],
    ['an unknown encoding', () => p.text(1, { encoding: 'koi8-r' as never })],
    ['a level with two positions', () => p.operators(p.u8, [{ left: '+', right: '^' }])],
    ['an inverse that is no function', () => p.u8.map(String, 1 as never)],
  ])('%s is refused', (_, build) => {
    expect(build).toThrow(refused);
  });
});

test('parsers that are built again and again keep their own parts', () => {
  const pair = p.u8.chain((tag) =>
    p.sized(2, p.struct({ [tag % 2 ? 'odd' : 'even']: tag % 3 ? p.u8 : p.i8, last: p.u8 })),
  );
  const tags = Array.from({ length: 60 }, (_, tag) => tag);
  expect(parseAll(pair, Uint8Array.from(tags.flatMap((tag) => [tag, 255, tag])))).toEqual(
    tags.map((tag) => ({ [tag % 2 ? 'odd' : 'even']: tag % 3 ? 255 : -1, last: tag })),
  );
});
