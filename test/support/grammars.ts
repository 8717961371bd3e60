// Random grammars over a small alphabet, and inputs that have a fair chance of matching them.

import { type Parser, p } from 'chunkwise';
import fc from 'fast-check';

const PIECES = [
  'a',
  'b',
  'ab',
  'A',
  ',',
  '"',
  '\\',
  '\n',
  '\r\n',
  '1',
  '2',
  '-',
  '.',
  'é',
  'ж',
  '\u2003',
  '🌱',
  '\x00',
  '\x01',
  '\x02',
];

type Built = { source: string; parser: Parser<unknown> };

const leaves: Record<string, Parser<unknown>> = {
  a: p.literal('a'),
  ab: p.literal('ab'),
  comma: p.literal(','),
  empty: p.literal(''),
  ignoreCase: p.literalIgnoreCase('aB'),
  letter: p.char(/[a-z]/),
  anyCharacter: p.char(/[^,]/),
  letters: p.textWhile(/\p{L}/u, { min: 1 }),
  visible: p.textWhile(/\S/),
  plant: p.char(/[🌱a]/u),
  field: p.textWhile(/[^,\n]/),
  word: p.textWhile(/[^,]/, { min: 1 }),
  few: p.textWhile(/[^"]/, { min: 2, max: 3 }),
  skip: p.skipWhile(/[ab1]/, { max: 2 }),
  untilComma: p.textUntil(','),
  untilAb: p.bytesUntil('ab'),
  untilNewline: p.textUntil(p.newline),
  text: p.text(2),
  quoted: p.quoted(),
  doubled: p.quoted({ escape: '"' }),
  newline: p.newline,
  integer: p.integer,
  decimal: p.decimal,
  hex: p.hex,
  u8: p.u8,
  u16: p.u16le,
  varint: p.varint,
  zigzag: p.zigzag,
  varint64: p.varint64,
  zigzag64: p.zigzag64,
  digits: p.digits(1),
  hexDigits: p.digits(2, { radix: 16 }),
  lowByte: p.range(p.u8, 0, 0x31),
  negativeByte: p.range(p.i8, -128, -1),
  fewDigits: p.range(p.integer, -1, 12),
  padded: p.text(2, { pad: 'a' }),
  signedBits: p.bits({ low: { signed: 3 }, high: 13 }, { order: 'lsb' }),
  wideBits: p.bits({ most: { signed: 53 }, rest: 3 }),
  padding: p.skip(2),
  latin1: p.text(2, { encoding: 'latin1' }),
  byteLiteral: p.seq(Uint8Array.of(0xc3)),
  bits: p.bits({ high: 3, low: 5 }),
  prefixed: p.bytes(p.u8),
  rest: p.rest,
  offset: p.offset,
  end: p.end,
  atEnd: p.atEnd,
  fail: p.fail('no'),
};

const small = p.u8.map((byte) => byte % 4);

/** A parser that never matches, and has so much code that a few of them do not fit one function. */
const heavy = (index: number) => p.literal(Uint8Array.of(0x80 + index, ...Buffer.alloc(16, 0xfe)));
const HEAVY = Array.from({ length: 20 }, (_, index) => heavy(index));

const unary: Record<string, (inner: Parser<unknown>) => Parser<unknown>> = {
  optional: (inner) => p.optional(inner),
  many: (inner) => p.many(inner),
  some: (inner) => p.many(inner, { min: 1, max: 3 }),
  counted: (inner) => p.counted(small, inner),
  fold: (inner) => p.foldMany(inner, 0, (count) => count + 1),
  lookahead: p.lookahead,
  not: p.not,
  cut: p.cut,
  recognize: p.recognize,
  sized: (inner) => p.sized(small, inner),
  map: (inner) => inner.map((value) => [value]),
  filter: (inner) => inner.filter((value) => String(value).length % 3 !== 2, 'filtered'),
  tryMap: (inner) =>
    inner.tryMap((value) => {
      if (String(value).length % 3 === 2) throw new Error('refused');
      return [value];
    }),
  matchedText: (inner) => p.matchedText(inner),
  checksummed: (inner) => p.checksummed(inner, small, (bytes) => bytes.length % 4),
  when: (inner) =>
    p.when(
      small.map((count) => count > 0),
      inner,
    ),
  nestedExtend: (inner) => {
    const self: Parser<unknown> = p.struct({ count: small }).extend((earlier) =>
      p.struct({
        child: p.when(
          earlier((head) => head.count === 1),
          p.lazy(() => self),
        ),
        items: p.counted(
          earlier((head) => head.count),
          p.seq(
            inner,
            earlier((head) => head.count),
          ),
        ),
      }),
    );
    return self;
  },
  derived: (inner) =>
    p.bits({ high: 4, length: 2, count: 2 }).extend(
      (earlier) =>
        p.struct({
          items: p.counted(earlier.field('count'), inner),
          text: p.text(earlier.field('length').map((length) => length >> 1)),
        }),
      { derived: ['count', 'length'] },
    ),
  field: (inner) => p.struct({ inner }).extend((earlier) => p.struct({ again: earlier.field('inner') })),
  dictionary: (inner) => p.counted(small, p.seq(inner, p.u8)).map(Object.fromEntries),
  label: (inner) => inner.label('label'),
  limit: (inner) => inner.limit(3),
  lazy: (inner) => p.lazy(() => inner),
  nested: (inner) => {
    const self: Parser<unknown> = p.lazy(() => p.alt(p.seq('a', self), inner));
    return self;
  },
};

const binary: Record<string, (left: Parser<unknown>, right: Parser<unknown>) => Parser<unknown>> = {
  seq: (left, right) => p.seq(left, right),
  struct: (left, right) => p.struct(left, { right }),
  alt: (left, right) => p.alt(left, right),
  wideAlt: (left, right) => p.alt('b', left, 'A', right),
  spreadAlt: (left, right) => p.alt(left, ...HEAVY, p.seq(left, ','), right),
  spreadStruct: (left, right) => p.struct({ left }, ...HEAVY.map(p.not), { right }),
  spreadDispatch: (left, right) =>
    p.dispatch(p.u8, { ...[left, right, ...HEAVY, ...HEAVY], 97: left, 49: right }, right),
  spreadTail: (left, right) =>
    p
      .struct({ left })
      .extend(() => p.alt(p.struct({ right }), ...HEAVY.map((other) => p.struct({ other })), p.struct())),
  fallback: (left, right) => p.alt(p.seq(left, right), p.u8),
  delimited: (left, right) =>
    p.struct({ left, key: p.textUntil(',') }, ',', { value: p.textUntil('a') }, 'ab', right),
  sameStart: (left, right) => {
    const start = p.seq(left);
    return p.alt(p.seq(start, ','), p.seq(start, right), start);
  },
  sameNestedStart: (left, right) => {
    const sum: Parser<unknown> = p.lazy(() => p.alt(p.seq(term, ',', sum), p.seq(term, right), term));
    const term = p.alt(p.seq('a', sum), left);
    return sum;
  },
  extend: (left, right) =>
    p
      .struct({ count: small, left })
      .extend((earlier) => p.struct({ right, left: p.bytes(earlier((head) => head.count)) })),
  extendByCase: (left, right) =>
    p.bits({ high: 6, kind: 2 }).extend((earlier) =>
      p.dispatch(
        earlier((head) => head.kind),
        {
          0: p.sized(small, p.struct({ left })),
          1: p.alt(
            p.struct({ left }, ','),
            p.struct({ left, right }),
            right.map((value) => ({ high: value })),
          ),
          2: p.when(p.atEnd, p.struct({ ['__proto__']: p.offset })),
        },
      ),
    ),
  extendTwice: (left, right) =>
    p
      .alt(p.struct({ left }), p.struct({ count: small }))
      .extend(() => p.struct({ right }))
      .extend((earlier) => p.u8.chain(() => p.struct({ keys: earlier((head) => Object.keys(head)) }))),
  operators: (left, right) => p.operators(left, [{ prefix: '-' }, { right }, { left: ',' }]),
  sepBy: (left, right) => p.sepBy(left, right),
  manyUntil: (left, right) => p.manyUntil(left, right),
  dispatch: (left, right) => p.dispatch(small, { 0: left, 1: right, 2: 'a' }),
  chain: (left, right) => left.chain((value) => (String(value).length % 2 ? right : p.seq(right))),
};

const named = <T>(table: Record<string, T>) => fc.constantFrom(...Object.entries(table));

function grammarsOf(depth: number): fc.Arbitrary<Built> {
  const leaf = named(leaves).map(([source, parser]) => ({ source, parser }));
  if (depth === 0) return leaf;
  const inner = grammarsOf(depth - 1);
  const one = fc.tuple(named(unary), inner).map(([[name, build], only]) => ({
    source: `${name}(${only.source})`,
    parser: build(only.parser),
  }));
  const two = fc.tuple(named(binary), inner, inner).map(([[name, build], left, right]) => ({
    source: `${name}(${left.source}, ${right.source})`,
    parser: build(left.parser, right.parser),
  }));
  return fc.oneof(leaf, one, two, two);
}

export const grammars = grammarsOf(3).map((built) => ({ ...built, [fc.toStringMethod]: () => built.source }));

export const inputs = fc
  .array(
    fc.oneof(
      { weight: 30, arbitrary: fc.constantFrom(...PIECES).map((piece) => Buffer.from(piece)) },
      fc.constantFrom(Buffer.of(0xff), Buffer.of(0xc3)),
    ),
    { maxLength: 14, size: 'max' },
  )
  .map((pieces) => new Uint8Array(Buffer.concat(pieces)));
