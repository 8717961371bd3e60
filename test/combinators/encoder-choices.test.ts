import { createEncoder, p, parse } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { range } from '../support/flows.ts';
import { type Any, encoding } from './encoders.ts';

const word = p.textWhile(/\w/, { min: 1 });
const setting = p.terminated(p.alt(p.integer, word, p.quoted()), '\n');
const imapValue: Any = p.lazy(() =>
  p.alt(p.literal('NIL').as(null), p.between('(', p.sepBy(imapValue, ' '), ')'), word, p.quoted()),
);
const marker = (byte: number) => p.literal(Uint8Array.of(byte));
const countIn = (first: number, last: number) =>
  p.range(p.u8, first, last).map(
    (byte) => byte - first,
    (count) => count + first,
  );

const quotedFirst = p.alt(p.quoted(), word);
const gap = p.skipWhile(/ /);
const token = (parser: Any) => p.terminated(parser, gap);
const nestedBlocks: Any = p.lazy(() =>
  p.alt(
    p.preceded('b', p.bytes(p.u16be)),
    p.preceded('s', p.sized(p.u8, p.many(nestedBlocks))),
    p.preceded('l', p.sized(p.u16be, p.many(nestedBlocks))),
  ),
);
const wrapped = (levels: number, wrap: (inner: unknown) => unknown, innermost: unknown) =>
  range(levels).reduce(wrap, innermost);

describe.each([true, false])('with compile: %s', (compile) => {
  const { written, refusalOf } = encoding({ compile });

  test.each<[string, Any, unknown, string]>([
    ['a plain word', setting, 'on', 'on\n'],
    [
      'a gap only where it is needed',
      p.terminated(p.sepBy(p.many(token(p.alt(word, p.quoted()))), ','), ';'),
      [['a', 'b', 'c'], ['d']],
      'a b c,d;',
    ],
    [
      'a gap that would spoil another place',
      p.seq(token(word), token(word), ':', token(p.textUntil(';')), ';'),
      ['a', 'b', ':', 'c', ';'],
      'a b:c;',
    ],
    [
      'two words that must both be short',
      p.sized(5, p.seq(quotedFirst, '=', quotedFirst)),
      ['ab', '=', 'cd'],
      'ab=cd',
    ],
    [
      'one of two words that must be short',
      p.sized(7, p.seq(quotedFirst, '=', quotedFirst)),
      ['ab', '=', 'cd'],
      'ab="cd"',
    ],
    [
      'many words under one length',
      p.sized(p.u8, p.sepBy(quotedFirst, ',')),
      range(128).map(() => 'a'),
      `\xff${'a,'.repeat(127)}a`,
    ],
    [
      'many fields that each exceed their block',
      p.seq(...range(40).map(() => p.sized(2, quotedFirst))),
      range(40).map(() => 'ab'),
      'ab'.repeat(40),
    ],
    [
      'many items that each exceed a limit',
      p.terminated(p.sepBy(p.alt(p.quoted(), word).limit(5), ','), ';'),
      range(100).map((index) => `a${100 + index}`),
      `${range(100).map((index) => `a${100 + index}`)};`,
    ],
    [
      'items that an option with an earlier field would claim',
      p
        .struct({ size: p.u8 })
        .extend((earlier) =>
          p.struct(
            { items: p.sepBy(p.alt(p.preceded('x', p.bytes(earlier.field('size'))), word, p.quoted()), ',') },
            ';',
          ),
        ),
      { size: 1, items: [...range(40).map(() => 'a'), 'x1', 'x2'] },
      `\x01${'a,'.repeat(40)}"x1","x2";`,
    ],
    [
      'zeros in a second option',
      p.sized(
        4,
        p.alt(
          p.integer.filter((n) => n < 10),
          p.integer,
        ),
      ),
      12,
      '0012',
    ],
    [
      'zeros beside another block',
      p.sized(8, p.seq(p.sized(3, p.integer), ':', p.integer)),
      [1, ':', 2],
      '001:0002',
    ],
    [
      'zeros behind a lazy',
      p.sized(
        4,
        p.lazy(() => p.hex),
      ),
      9,
      '0009',
    ],
    ['a word that starts as a number', setting, '2fa', '"2fa"\n'],
    ['a word that is a number', setting, '12', '"12"\n'],
    ['words that start as a keyword', imapValue, ['NILE', ['NIL', 'NI', null]], '("NILE" ("NIL" NI NIL))'],
    ['an inner choice', p.terminated(p.alt(p.integer, p.alt(word, p.quoted())), ';'), '1a', '"1a";'],
    [
      'a word that would run on',
      p.terminated(p.many(p.alt(word, p.quoted())), ';'),
      ['a', 'b', 'c'],
      '"a""b"c;',
    ],
    [
      'a word that the one before would take',
      p.seq(word, p.alt(word, p.quoted()), ';'),
      ['a', 'b', ';'],
      'a"b";',
    ],
    ['a word that the next output would continue', p.alt(word, p.quoted()), 'a', '"a"'],
    [
      'an item that looks like the end',
      p.manyUntil(p.terminated(p.alt(word, p.quoted()), ' '), 'END'),
      ['ENDS', 'a'],
      '"ENDS" a END',
    ],
    ['a word that is ruled out', p.between(p.not('if'), p.alt(word, p.quoted()), ';'), 'iffy', '"iffy";'],
    ['an empty text in a list', p.between('[', p.sepBy(p.alt(p.quoted(), word), ','), ']'), [''], '[""]'],
    [
      'a space that only some values need',
      p.struct({ a: word }, p.skipWhile(/ /), { b: word }, ';'),
      { a: 'a', b: 'b' },
      'a b;',
    ],
    ['the option that fills its block', p.sized(3, p.alt(word, p.quoted())), 'a', '"a"'],
    [
      'the option that keeps the limit',
      p.alt(p.preceded('L', p.u32be), p.preceded('S', p.u8)).limit(2),
      1,
      'S\x01',
    ],
    ['zeros in a block', p.text(p.sized(4, p.hex)), 'ab', '0002ab'],
    ['zeros after a sign', p.sized(6, p.terminated(p.integer, ' ')), -12, '-0012 '],
    [
      'zeros in a block from a field',
      p.struct({ n: p.u8 }).extend((earlier) => p.struct({ a: p.sized(earlier.field('n'), p.decimal) })),
      { n: 5, a: 1.5 },
      '\x05001.5',
    ],
    [
      'a fraction in a narrow block',
      p.seq(p.sized(3, p.decimal), p.sized(3, p.decimal)),
      [0.25, 2e6],
      '.252e6',
    ],
    [
      'a dropped range of one number',
      p.alt(p.range(p.i16be, -1, -1).as(null), p.text(p.i16be)),
      null,
      '\xff\xff',
    ],
  ])('%s', (_, parser, value, expected) => {
    expect(written(parser, value)).toBe(expected);
  });

  test.each<[string, Any, unknown, unknown[], string]>([
    ['a number too long for its block', p.sized(2, p.hex), 256, [], 'length in bytes'],
    [
      'a long text, after a number',
      p.alt(
        p.u8.map(
          (n) => n - 128,
          (n) => n + 128,
        ),
        p.text(p.u8),
      ),
      'x'.repeat(300),
      [],
      'length in bytes',
    ],
    [
      'a long text, by the widest length',
      p.alt(p.text(countIn(0, 31)), p.preceded('~', p.text(p.u8))),
      'x'.repeat(300),
      [],
      '0 to 255, but got 300',
    ],
    [
      'a number, not for being no text',
      p.alt(p.quoted(), p.range(p.u8, 1, 9)),
      10,
      [],
      'expected a number from 1 to 9, but got 10',
    ],
    ['a value of no option', p.alt(p.quoted(), p.u8), true, [], 'well-formed text or an integer'],
    [
      'the struct with the same fields',
      p.alt(p.struct('a', { id: p.u8, size: p.u8 }), p.struct('b', { id: p.u8, name: p.text(1) })),
      { id: 1, name: 'ab' },
      ['name'],
      '1 byte',
    ],
    [
      'the struct that was accepted as a whole',
      p.alt(
        p.struct('a', { id: p.u8 }),
        p.struct('b', { name: p.text(1) }).filter(() => false, 'Not today'),
      ),
      { name: 'a' },
      [],
      'Not today',
    ],
  ])('the error for %s', (_, parser, value, path, message) => {
    const error = refusalOf(parser, value);
    expect(error.path).toEqual(path);
    expect(error.message).toContain(message);
  });

  /** How many callbacks run for a value of twice the size, over those for one of `size`. */
  function growth(
    size: number,
    build: (counting: (parser: Any) => Any) => Any,
    valueFor: (size: number) => unknown,
  ) {
    let visits = 0;
    const write = createEncoder(
      build((parser) => parser.filter(() => ++visits)),
      { compile },
    );
    const [small, large] = [size, 2 * size].map((each) => {
      visits = 0;
      try {
        write(valueFor(each));
      } catch (error) {
        expect(error).toMatchObject({ code: 'CANNOT_ENCODE' });
      }
      return visits;
    });
    return large / small;
  }
  const nested = (leaf: unknown, wrap: (inner: unknown) => unknown) => (depth: number) =>
    Array.from({ length: depth }).reduce(wrap, leaf);

  test('deep blocks with two forms of length are respelled, or refused for their own reason', () => {
    const blocks = wrapped(8, (inner) => [inner], new Uint8Array(299));
    const named = p.struct({ blocks: nestedBlocks, name: p.alt(p.quoted(), p.terminated(word, ';')) });
    expect(written(named.limit(329), { blocks, name: 'ab' }).slice(-3)).toBe('ab;');
    expect(refusalOf(nestedBlocks.limit(300), blocks).message).toContain('exceeds .limit()');
    expect(refusalOf(nestedBlocks, [new Uint8Array(65_535)]).message).toContain('from 0 to 65535');
    expect(refusalOf(nestedBlocks, [blocks, 'text']).path).toEqual([1]);
  });

  test.each([
    ['a derived count', (children: unknown[]) => ({ children, id: 300 })],
    [
      'a getter that makes new objects',
      (children: object[]) => ({
        get children() {
          return children.map((child) =>
            Object.create(Object.prototype, Object.getOwnPropertyDescriptors(child)),
          );
        },
        id: 300,
      }),
    ],
  ])('options that start alike take linear time with %s', (_, nodeOf) => {
    let visits = 0;
    const id = p.u16be.filter(() => ++visits);
    const tree: Any = p.lazy(() =>
      p.struct({ count: p.u8 }).extend(
        (earlier) => {
          const children = p.counted(earlier.field('count'), tree);
          return p.alt(p.struct('a', { children, id: p.u8 }), p.struct('b', { children, id }));
        },
        { derived: ['count'] },
      ),
    );
    const bytes = createEncoder(tree, { compile })(
      wrapped(17, (inner) => nodeOf([inner as object]), nodeOf([])),
    );
    expect(bytes).toHaveLength(18 * 4);
    expect(visits).toBeLessThan(2000);
  });

  test('they do so too where an inverse copies the children', () => {
    let visits = 0;
    const children = p.counted(
      p.u8,
      p.lazy(() => tree),
    );
    const form = (tag: string, id: Any) =>
      p.struct(tag, { children, id }).map(
        (node) => node,
        (node) => ({ ...node, children: node.children.map((child) => ++visits && { ...child }) }),
      );
    const tree: Any = p.alt(form('a', p.u8), form('b', p.u16be));
    const value = wrapped(17, (inner) => ({ children: [inner], id: 300 }), { children: [], id: 300 });
    expect(written(tree, value)).toHaveLength(18 * 4);
    expect(visits).toBeLessThan(2000);
  });

  test('a dictionary is not blamed for a value that is none', () => {
    const entries = p.counted(p.u8, p.seq(p.text(p.u8), p.u8));
    const value = p.alt(
      p.preceded('d', entries).map(Object.fromEntries, Object.entries),
      p.preceded('n', p.u8),
    );
    for (const wrong of [true, undefined])
      expect(refusalOf(value, wrong).message).toContain('expected an integer');
  });

  test('many misread items take linear time', () => {
    const list = (counting: (parser: Any) => Any) => p.many(counting(setting));
    expect(
      growth(
        500,
        (counting) => p.terminated(list(counting), '.'),
        (length) => Array.from({ length }, (_, index) => `${index}a`),
      ),
    ).toBeLessThan(2.2);
  });

  test.each<[string, string]>([
    ['a value', 'a'],
    ['a refusal', '\ud800'],
  ])('options that start alike take linear time for %s', (_, name) => {
    const build = (counting: (parser: Any) => Any) => {
      const node: Any = p.lazy(() =>
        p.alt(
          p.struct({ children }, '=', { name: word }, ';'),
          p.struct({ children }, ':', { name: p.quoted() }),
        ),
      );
      const children = counting(p.between('(', p.many(node), ')'));
      return node;
    };
    const leaf = { children: [], name: '!' };
    const valueFor = (depth: number) => ({
      children: [nested(leaf, (inner) => ({ children: [inner], name: '!' }))(depth)],
      name,
    });
    expect(growth(100, build, valueFor)).toBeLessThan(2.2);
    expect(
      written(
        build((parser) => parser),
        { children: [nested(leaf, (inner) => ({ children: [inner], name: '!' }))(30)], name: 'a' },
      ),
    ).toHaveLength(6 * 31 + 5);
  });

  test('options that differ only in their length take linear time, also through a map and a checksum', () => {
    const build = (counting: (parser: Any) => Any) => {
      const items = counting(
        p.many(p.lazy(() => node)).map(
          (list) => ({ list }),
          ({ list }) => [...list],
        ),
      );
      const node: Any = p.alt(
        p.preceded('S', p.sized(p.range(p.u8, 0, 3), items)),
        p.preceded('L', p.sized(p.u16be, items)),
      );
      return p.checksummed(node, p.u8, (bytes) => bytes.reduce((sum, byte) => sum ^ byte, 0));
    };
    const valueFor = nested({ list: [] }, (inner) => ({ list: [inner] }));
    expect(growth(60, build, valueFor)).toBeLessThan(2.3);
    expect(
      written(
        build((parser) => parser),
        valueFor(40),
      ),
    ).toMatch(/^L/);
  });

  test('a recursive value is picked by its type, and not read back', () => {
    const calls: string[] = [];
    const value: Any = p.lazy(() =>
      p.alt(
        p.range(p.u8, 0, 127),
        p.counted(countIn(128, 143), p.seq(value, value)).map(
          (entries) => Object.fromEntries(entries),
          (object) => calls.push('entries') && (Object.entries(object) as never),
        ),
        p.counted(countIn(144, 159), value),
        p.text(countIn(160, 191)).filter(() => calls.push('text')),
        marker(192).as(null),
        p.preceded(marker(205), p.u16be),
      ),
    );
    const bytes = createEncoder(value, { compile })({ a: [1, 300, null] });
    expect([...bytes]).toEqual([129, 161, 97, 147, 1, 205, 1, 44, 192]);
    expect(calls).toEqual(['entries', 'text']);
  });

  test('a choice of many messages writes each', () => {
    const table = Object.fromEntries(
      Array.from({ length: 300 }, (_, tag) => [tag, p.struct({ type: p.succeed(`m${tag}`), id: p.u8 })]),
    );
    const wide = p.alt(
      ...Array.from({ length: 200 }, (_, tag) => p.preceded(marker(tag), p.struct({ [`key${tag}`]: p.u8 }))),
    );
    expect(written(p.dispatch(p.u16be, table), { type: 'm299', id: 1 })).toBe('\x01\x2b\x01');
    expect(written(wide, { key199: 1 })).toBe('\xc7\x01');
    const fields = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`field${index}`, p.u8]));
    const record = parse(
      p.struct(fields),
      Uint8Array.from({ length: 200 }, (_, index) => index),
    );
    expect(written(p.struct(fields), record)).toHaveLength(200);
    expect(refusalOf(p.struct(fields), { ...record, other: 1 }).path).toEqual(['other']);
  });
});
