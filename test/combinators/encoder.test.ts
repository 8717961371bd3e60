import { crc32 } from 'node:zlib';
import { createEncoder, EncodeError, type Expression, type Parser, p, parse } from 'chunkwise';
import { checkEncoding } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { latin1, textOf } from '../support/bytes.ts';

type Any = Parser<unknown>;

const bytes = (...values: number[]) => Uint8Array.from(values);
const word = p.textWhile(/[a-z]/, { min: 1 });
const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.decimal }, p.newline);
const publish = p.bits({ type: 4, dup: 1, qos: 2, retain: 1 }).extend((earlier) =>
  p.sized(
    p.varint,
    p.struct({
      topic: p.text(p.u16be),
      id: p.when(
        earlier((head) => head.qos > 0),
        p.u16be,
      ),
      payload: p.rest,
    }),
  ),
);
const head = { type: 3, dup: 0, qos: 1, retain: 1 };
const packet = p.dispatch(
  p.u8,
  {
    1: p.struct({ type: p.succeed('ping') }),
    2: p.struct({ type: p.succeed('data'), body: p.bytes(p.u8) }),
  },
  p.fail('Unknown packet'),
);
const measured = p
  .struct({ total: p.u8 })
  .extend((earlier) => p.struct({ body: p.bytes(earlier((head) => head.total - 1)) }));
const date = p.u32be.map(
  (seconds) => new Date(1000 * seconds),
  (date) => date.getTime() / 1000,
);
const json = p.text(p.u8).tryMap(JSON.parse, JSON.stringify);
class Level {
  readonly #value: number;
  constructor(value: number) {
    this.#value = value;
  }
  get value() {
    return this.#value;
  }
}
type Tree = number | Tree[];
const tree: Parser<Tree> = p.lazy(() => p.alt(p.integer, p.between('(', p.sepBy(tree, ' '), ')')));
const expression: Parser<Expression<number>> = p.operators(
  p.alt(
    p.hex,
    p.between(
      '(',
      p.lazy(() => expression),
      ')',
    ),
  ),
  [{ postfix: '!' }, { prefix: '-' }, { right: '^' }, { left: p.char(/[*/]/) }, { left: p.alt('+', '-') }],
);
const statement = p.terminated(expression, ';');

describe.each([true, false])('with compile: %s', (compile) => {
  const write = (parser: Any, value: unknown, whole = false) =>
    createEncoder(parser, { compile, whole })(value);
  const refusalOf = (parser: Any, value: unknown, whole = false) => {
    try {
      write(parser, value, whole);
    } catch (error) {
      if (error instanceof EncodeError) return error;
      throw error;
    }
    throw new Error('The value was written');
  };

  test.each<[string, Any, unknown, string]>([
    ['a line', reading, { sensor: 'attic', celsius: 19 }, 'attic t=19\n'],
    [
      'a packet with an id',
      publish,
      { ...head, topic: 'é', id: 7, payload: bytes(1) },
      '3\x07\0\x02\xc3\xa9\0\x07\x01',
    ],
    ['a packet without one', publish, { ...head, qos: 0, topic: '', payload: Buffer.of(1) }, '1\x03\0\0\x01'],
    ['a length of two bytes', p.bytes(p.varint), new Uint8Array(300).fill(65), `\xac\x02${'A'.repeat(300)}`],
    [
      'a value larger than the buffer',
      p.text(p.u32be),
      'é'.repeat(2 ** 15),
      `\0\x01\0\0${'\xc3\xa9'.repeat(2 ** 15)}`,
    ],
    ['a length that is a bigint', p.text(p.u64le), 'a', '\x01\0\0\0\0\0\0\0a'],
    [
      'a length in text',
      p.terminated(p.text(p.terminated(p.integer, ':')), ','),
      'hello world',
      '11:hello world,',
    ],
    [
      'a length with an inverse',
      p.text(
        p.u8.map(
          (n) => n - 1,
          (n) => n + 1,
        ),
      ),
      'a',
      '\x02a',
    ],
    [
      'a length of either width',
      p.text(
        p.alt(
          p.u8.filter((n) => n < 2),
          p.preceded('~', p.u16be),
        ),
      ),
      'abc',
      '~\0\x03abc',
    ],
    ['a length that is a field', measured, { total: 2, body: bytes(9) }, '\x02\x09'],
    ['a count', p.counted(p.u8, p.i16le), [-2, 1], '\x02\xfe\xff\x01\0'],
    [
      'numbers',
      p.seq(p.i8, p.u24be, p.i32be, p.f32be, p.i64be),
      [-1, 0x010203, -2, 1.5, -2n],
      '\xff\x01\x02\x03\xff\xff\xff\xfe?\xc0\0\0\xff\xff\xff\xff\xff\xff\xff\xfe',
    ],
    ['zigzag', p.counted(4, p.zigzag), [0, -1, 1, -65], '\0\x01\x02\x81\x01'],
    [
      'bits across bytes',
      p.bits({ a: 1, b: 32, c: 7 }),
      { a: 1, b: 0xfffffffe, c: 5 },
      '\xff\xff\xff\xff\x05',
    ],
    ['Latin-1', p.text(p.u8, { encoding: 'latin1' }), 'é', '\x01\xe9'],
    ['UTF-16', p.text(p.u8, { encoding: 'utf-16be' }), '🌱', '\x04\xd8\x3c\xdf\x31'],
    ['a case by its constant', packet, { type: 'data', body: bytes(7) }, '\x02\x01\x07'],
    ['a case by trial', p.dispatch(p.char(/./), { i: p.u8, s: p.quoted() }), 'a', 's"a"'],
    [
      'the option that has all the fields',
      p.alt(p.struct('a', { a: p.u8 }), p.struct('b', { a: p.u8, b: p.u8 })),
      { a: 1, b: 2 },
      'b\x01\x02',
    ],
    ['as', p.alt(p.literal('yes').as(true), p.literal('no').as(false)), false, 'no'],
    ['a flag that is read', p.when(p.u8, p.u8), 9, '\x01\x09'],
    ['an absent option', p.terminated(p.optional(word), ';'), undefined, ';'],
    [
      'dropped parts',
      p.struct(p.literalIgnoreCase('Set'), p.spaces, { word }, p.skip(2), bytes(255), p.newline),
      { word: 'a' },
      'Set a\0\0\xff\n',
    ],
    [
      'writing',
      p.struct(p.u8.writing(7), p.spaces.writing(''), p.skip(1).writing(bytes(1)), p.newline.writing('\r\n')),
      {},
      '\x07\x01\r\n',
    ],
    ['padding', p.sized(4, p.terminated(p.textWhile(/[^\0]/), p.rest)), 'ab', 'ab\0\0'],
    [
      'padding by a field',
      p.struct({ n: p.u8 }).extend((earlier) => p.struct(p.skip(earlier(({ n }) => n)))),
      { n: 2 },
      '\x02\0\0',
    ],
    ['escapes', p.quoted({ escapes: { n: '\n' } }), '"\\n\n', String.raw`"\"\\n\n"`],
    ['doubled quotes', p.terminated(p.quoted({ escape: '"' }), ','), 'a"', '"a""",'],
    ['a map', date, new Date(1000), '\0\0\0\x01'],
    ['a tryMap', json, { a: [1] }, '\x09{"a":[1]}'],
    ['a checksum', p.checksummed(p.text(p.u8), p.u32be, crc32), '', '\0\xd2\x02\xef\x8d'],
    ['matched text', p.terminated(p.matchedText(p.seq(p.integer, '.', p.integer)), ';'), '1.02', '1.02;'],
    ['a list with a terminator', p.manyUntil(p.terminated(word, ','), '.'), ['a', 'b'], 'a,b,.'],
    ['recursion', tree, [1, [2, 3], []], '(1 (2 3) ())'],
    ['an open end that no value can continue', p.preceded('#', p.integer), 12, '#12'],
    ['the same, by reading back', p.preceded('#', p.matchedText(p.decimal)), '1.0', '#1.0'],
    [
      'a field called __proto__',
      p.struct({ ['__proto__']: p.u8 }).extend(() => p.struct({ 'a"b': p.u8 })),
      JSON.parse('{"__proto__":1,"a\\"b":2}'),
      '\x01\x02',
    ],
  ])('%s', (_, parser, value, expected) => {
    expect(textOf(write(parser, value))).toBe(expected);
    expect(checkEncoding(parser, [value, value], { compile }).written).toHaveLength(2);
  });

  test.each(['1+2*3;', '(1+2)*3;', '1-(2-3)-4;', '(1^2)^3^4;', '--(1*2)!;', '(-1)!;'])(
    '%s has the parentheses that it needs',
    (text) => {
      expect(textOf(write(statement, parse(statement, text)))).toBe(text);
    },
  );

  test.each<[string, Any, unknown, (string | number)[], string]>([
    ['a delimiter in the text', reading, { sensor: 'a b', celsius: 19 }, ['sensor'], 'without " "'],
    ['half a delimiter at the end', p.terminated(p.textUntil('aa'), 'aa'), 'ba', [], 'without "aa"'],
    [
      'a line end in a line',
      p.struct({ line: p.textUntil(p.newline) }, p.newline, { n: p.integer }, ';'),
      { line: 'a\nb', n: 1 },
      ['line'],
      'read back as "a"',
    ],
    [
      'a CR that joins the line end',
      p.terminated(p.textUntil(p.newline), p.newline),
      'a\r',
      [],
      'read back as "a"',
    ],
    ['a character outside its class', p.terminated(p.sepBy(word, ','), ';'), ['a', 'b,c'], [1], '/[a-z]/'],
    ['a lone surrogate', p.text(p.u8), '\ud800', [], 'well-formed'],
    ['text beyond Latin-1', p.text(1, { encoding: 'latin1' }), 'ā', [], 'Latin-1'],
    [
      'a number out of range',
      publish,
      { ...head, topic: '', id: 65536, payload: bytes() },
      ['id'],
      '0 to 65535',
    ],
    ['a bit field out of range', publish, { ...head, qos: 4 }, ['qos'], '0 to 3'],
    [
      'a field that its flag rules out',
      publish,
      { ...head, qos: 0, topic: '', id: 1, payload: bytes() },
      ['id'],
      'expected undefined',
    ],
    ['a missing field', reading, { sensor: 'a' }, ['celsius'], 'but got undefined'],
    ['a field too many', reading, { sensor: 'a', celsius: 1, unit: 'K' }, ['unit'], 'no such field'],
    ['a float that would be rounded', p.f32le, 0.1, [], 'Math.fround'],
    [
      'content too long for its length',
      p.struct({ name: p.text(p.u8) }),
      { name: 'a'.repeat(256) },
      ['name'],
      'length in bytes',
    ],
    [
      'a wrong length field',
      measured,
      { total: 3, body: bytes(9) },
      ['body'],
      'expected 2, as earlier fields say, but got 1',
    ],
    ['an unknown case', packet, { type: 'pong' }, ['type'], '"ping" or "data"'],
    ['a fault in a known case', packet, { type: 'data', body: 'text' }, ['body'], 'Uint8Array'],
    [
      'what an earlier option would claim',
      p.counted(2, p.alt(p.literal('null').as(null), p.text(4))),
      ['four', 'null'],
      [1],
      'read back as null',
    ],
    [
      'numbers that run together',
      p.sized(p.varint, p.struct({ a: p.integer, b: p.integer })),
      { a: 1, b: 2 },
      ['a'],
      'read back as 12',
    ],
    ['an empty item', p.counted(p.u8, p.text(0)), [''], [0], 'at least one byte'],
    [
      'what an earlier option would take for a huge length',
      p.alt(p.bytes(p.u32be), p.terminated(word, ';')),
      'word',
      [],
      'maxRecordBytes',
    ],
    ['a filter', p.u8.filter((n) => n < 3, 'Too large'), 3, [], 'Too large'],
    ['a limit', p.text(p.u8).limit(2, 'the name limit'), 'ab', [], 'the name limit (2)'],
    [
      'an inverse that loses something',
      p.u8.map(
        (n) => 2 * n,
        (n) => n >> 1,
      ),
      3,
      [],
      'turn it into 2',
    ],
    [
      'a loss in a private field',
      p.u8.map(
        (n) => new Level(n),
        (level) => level.value & 0xff,
      ),
      new Level(300),
      ['value'],
      'into 44',
    ],
    ['an inverse that throws', date, 'today', [], 'getTime'],
    ['a number that the next would continue', p.integer, 1, [], 'whole: true'],
    ['a rest that would swallow the next', p.preceded('#', p.rest), bytes(1), [], 'whole: true'],
    [
      'an optional end that the next would supply',
      p.seq(p.u8, p.optional('!')),
      [1, undefined],
      [],
      'begins with "!"',
    ],
    ['no bytes at all', p.optional('a'), undefined, [], 'whole: true'],
  ])('%s is refused', (_, parser, value, path, message) => {
    const error = refusalOf(parser, value);
    expect(error).toMatchObject({ code: 'CANNOT_ENCODE', path });
    expect(error.message).toContain(message);
  });

  test('a whole input may have an open end', () => {
    expect(textOf(write(p.sepBy(p.integer, ','), [1, 2], true))).toBe('1,2');
    expect(write(p.rest, bytes(), true)).toEqual(bytes());
    expect(refusalOf(p.many(p.integer), [1, 2], true).path).toEqual([0]);
  });

  test('extend takes unions, and can be repeated and nested', () => {
    const message = p
      .alt(p.struct('a', { kind: p.succeed('a'), size: p.u8 }), p.struct('b', { kind: p.succeed('b') }))
      .extend((earlier) =>
        p.when(
          earlier((head) => head.kind === 'a'),
          p.struct({ flag: p.u8 }),
        ),
      )
      .extend((outer) =>
        p.struct({ n: p.u8 }).extend((inner) =>
          p.struct({
            x: p.when(
              outer((head) => head.flag),
              p.text(inner((head) => head.n)),
            ),
          }),
        ),
      );
    expect(textOf(write(message, { kind: 'a', size: 1, flag: 1, n: 2, x: 'hi' }))).toBe('a\x01\x01\x02hi');
    expect(textOf(write(message, { kind: 'b', n: 2 }))).toBe('b\x02');
    expect(refusalOf(message, { kind: 'b', n: 2, flag: 0 }).path).toEqual(['flag']);
    expect(refusalOf(message, { kind: 'b', n: 2, size: 0 }).path).toEqual(['size']);
  });

  test('a value can be nested as deeply as a reader allows', () => {
    const text = `${'('.repeat(800)}${')'.repeat(800)}`;
    expect(textOf(write(tree, parse(tree, text)))).toBe(text);
  });

  test('a circular or very deep value is refused', () => {
    const circular: Tree[] = [];
    circular.push([circular]);
    expect(refusalOf(tree, circular).path).toEqual([0, 0]);
    let deep: Tree = [];
    for (let depth = 0; depth < 100_000; depth++) deep = [deep];
    expect(refusalOf(tree, deep).message).toContain('too deeply');
  });

  test('a fault at the bottom of an expression is not tried again at each level', () => {
    let value: unknown = 'x';
    for (let depth = 0; depth < 60; depth++) value = { operator: '+-*^'[depth % 4], left: value, right: 1 };
    expect(refusalOf(statement, value).path).toEqual(Array(60).fill('left'));
  });

  test('an output is never written to again, also when a callback encodes', () => {
    const inner = createEncoder(p.text(p.u8), { compile });
    const outer = createEncoder(
      p.preceded(
        '#',
        p.bytes(p.u8).map((nested) => parse(p.text(p.u8), nested), inner),
      ),
      { compile },
    );
    const outputs = ['a', 'b'].map((text) => outer(text));
    for (let count = 0; count < 5000; count++) outer('later');
    expect(outputs).toEqual([latin1('#\x02\x01a'), latin1('#\x02\x01b')]);
    const buffer = outer('c').buffer as ArrayBuffer;
    structuredClone(buffer, { transfer: [buffer] });
    expect(outer('d')).toEqual(latin1('#\x02\x01d'));
  });

  test('a promise from a callback is a TypeError', () => {
    const later = (async () => 1) as never;
    for (const parser of [p.u8.filter(later), p.u8.map((n) => n, later), p.checksummed(p.u8, p.u8, later)])
      expect(() => write(parser, 1)).toThrow('returned a promise');
  });
});

test.each<[Any, string]>([
  [
    p.struct({ outer: p.many(p.struct({ age: p.u8.map(String) })) }),
    'outer[0].age: a map() or tryMap() with one function has no inverse. Give it one',
  ],
  [
    p.struct({ body: p.lazy(() => p.u8.chain((n) => p.bytes(n))) }),
    'body: chain() has no inverse. Use extend()',
  ],
  [p.foldMany(p.u8, 0, Math.max), 'foldMany'],
  [p.struct(p.u8, { a: p.u8 }), '.writing(value)'],
  [p.terminated(p.u8, p.u8.writing(256)), '0 to 255'],
  [p.struct({ at: p.offset }), 'at: p.offset'],
  [p.operators(p.integer, [{ left: '+', combine: (_, a, b) => a + b }]), 'Leave combine out'],
])('a part without an inverse is a TypeError before the first value (%#)', (parser, message) => {
  expect(() => createEncoder(parser)).toThrow(
    expect.objectContaining({
      name: 'TypeError',
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(message),
    }),
  );
});

test('a lazy parser that unfolds without end is planned as far as the value goes', () => {
  const nest = (): Parser<Tree> =>
    p.lazy(() => p.alt(p.between('(', p.many(nest()), ')'), p.literal('0').as(0)));
  expect(textOf(createEncoder(nest())([[0], 0]))).toBe('((0)0)');
});

test('an output is read back only where the shape does not prove the law', () => {
  let reads = 0;
  const counting = <T>(parser: Parser<T>) => parser.filter(() => ++reads);
  const readsFor = <T>(parser: Parser<T>, value: T) => {
    reads = 0;
    createEncoder(counting(parser))(value as never);
    return reads - 1;
  };
  expect(readsFor(reading, { sensor: 'a', celsius: 1 })).toBe(0);
  expect(readsFor(publish, { ...head, topic: '', id: 1, payload: bytes() })).toBe(0);
  expect(readsFor(p.terminated(p.textUntil(p.newline), p.newline), 'a')).toBe(0);
  expect(readsFor(p.alt(p.preceded('PUT ', p.u8), p.preceded('POST ', p.quoted())), 'a')).toBe(0);
  expect(readsFor(p.between('[', p.sepBy(p.integer, ','), ']'), [1, 2])).toBe(0);
  expect(readsFor(tree, [1])).toBe(1);
});
