import {
  createDecoder,
  createEncoder,
  decode,
  type Earlier,
  type EarlierFields,
  type Expression,
  type Flow,
  type Format,
  format,
  type Parser,
  p,
  parse,
  parseAll,
  type Steps,
  type ValueOf,
} from 'chunkwise';
import { toTransformStream } from 'chunkwise/web';
import { expectTypeOf } from 'vitest';

const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.decimal }, p.newline);
type Reading = { sensor: string; celsius: number };

expectTypeOf(reading).toEqualTypeOf<Parser<Reading>>();
expectTypeOf<ValueOf<typeof reading>>().toEqualTypeOf<Reading>();
expectTypeOf(p.seq('a', p.u8, p.u64be)).toEqualTypeOf<Parser<['a', number, bigint]>>();
expectTypeOf(p.alt('a', p.integer)).toEqualTypeOf<Parser<'a' | number>>();
expectTypeOf(p.optional(p.integer)).toEqualTypeOf<Parser<number | undefined>>();
expectTypeOf(p.optional(p.integer, null)).toEqualTypeOf<Parser<number | null>>();
expectTypeOf(p.sepBy(reading, ',')).toEqualTypeOf<Parser<Reading[]>>();
expectTypeOf(p.between('(', p.hex, ')')).toEqualTypeOf<Parser<number>>();
expectTypeOf(p.dispatch(p.u8, { 1: 'a', 2: p.integer })).toEqualTypeOf<Parser<'a' | number>>();
expectTypeOf(p.dispatch(p.u8, { 1: 'a' }, p.atEnd)).toEqualTypeOf<Parser<'a' | boolean>>();
expectTypeOf(p.foldMany(p.u8, 0, (sum, byte) => sum + byte)).toEqualTypeOf<Parser<number>>();
expectTypeOf(p.bits({ high: 4, low: 4 })).toEqualTypeOf<Parser<{ high: number; low: number }>>();
expectTypeOf(p.recognize(p.u8)).toEqualTypeOf<Parser<{ value: number; bytes: Uint8Array }>>();
expectTypeOf(p.u8.chain((count) => p.text(count))).toEqualTypeOf<Parser<string>>();
expectTypeOf(p.u8.as('byte')).toEqualTypeOf<Parser<'byte'>>();
expectTypeOf(p.alt('a', p.u8).filter((value) => typeof value === 'number')).toEqualTypeOf<Parser<number>>();
expectTypeOf(reading.recover('\n')).toEqualTypeOf<Format<Reading>>();
expectTypeOf(p.literal('a')).toExtend<Parser<string>>();
expectTypeOf(p.u8).not.toExtend<Parser<string>>();
expectTypeOf(reading.recover('\n')).not.toExtend<Parser<Reading>>();

expectTypeOf(parse(reading, '')).toEqualTypeOf<Reading>();
expectTypeOf(parseAll(reading, '')).toEqualTypeOf<Reading[]>();
expectTypeOf(decode('', reading, { takeWhile: ({ celsius }) => celsius < 90 })).toEqualTypeOf<
  Flow<Reading>
>();
expectTypeOf(decode(new Response(), reading, { batch: true })).toEqualTypeOf<Flow<Reading[]>>();
expectTypeOf(new Blob([]).stream().pipeThrough(toTransformStream(reading))).toExtend<
  AsyncIterable<Reading>
>();
createDecoder(reading, (batch) => expectTypeOf(batch).toEqualTypeOf<Reading[]>(), { batch: true });

function* twoBytes(): Steps<number> {
  return (yield* p.u8) + (yield* p.u8);
}

const sums = format<number>(function* ({ emit, passBytes }) {
  expectTypeOf(yield* reading).toEqualTypeOf<Reading>();
  emit(yield* twoBytes());
  yield* passBytes(1, (bytes) => expectTypeOf(bytes).toEqualTypeOf<Uint8Array>());
});
expectTypeOf(sums).toEqualTypeOf<Format<number>>();

const bytes = Uint8Array.of(1);
expectTypeOf(p.seq(bytes, p.skip(1), p.zigzag)).toEqualTypeOf<Parser<[Uint8Array, undefined, number]>>();
expectTypeOf(p.struct(bytes, { a: p.u8 })).toEqualTypeOf<Parser<{ a: number }>>();
expectTypeOf(p.preceded('#', p.u8)).toEqualTypeOf<Parser<number>>();
expectTypeOf(p.terminated('a', bytes)).toEqualTypeOf<Parser<'a'>>();
expectTypeOf(p.matchedText(p.u8)).toEqualTypeOf<Parser<string>>();
expectTypeOf(p.checksummed(reading, p.u8, (data) => data.length)).toEqualTypeOf<Parser<Reading>>();
expectTypeOf(p.text(2).tryMap(BigInt, String)).toEqualTypeOf<Parser<bigint>>();
expectTypeOf(p.u8.map(String, Number)).toEqualTypeOf<Parser<string>>();
expectTypeOf(p.newline.writing('\r\n')).toEqualTypeOf<Parser<'\n' | '\r\n'>>();
expectTypeOf(p.spaces.writing('')).toEqualTypeOf<Parser<undefined>>();
expectTypeOf([1, 2].map(p.text)).toEqualTypeOf<Parser<string>[]>();
// @ts-expect-error A newline is one of two texts.
p.newline.writing('\r');
// @ts-expect-error The inverse gives what the parser does.
p.u8.map(String, String);
// @ts-expect-error The checksum has the type of the stored one.
p.checksummed(reading, p.u64be, (data) => data.length);

const publish = p.bits({ type: 6, qos: 2 }).extend((earlier) => {
  expectTypeOf(earlier((head) => head.qos > 0)).toEqualTypeOf<Parser<boolean>>();
  return p.sized(
    p.varint,
    p.struct({
      id: p.when(
        earlier((head) => head.qos),
        p.u16be,
      ),
      payload: p.rest,
    }),
  );
});
expectTypeOf(publish).toEqualTypeOf<
  Parser<{ type: number; qos: number; id: number | undefined; payload: Uint8Array }>
>();

const tagged = p.struct({ kind: p.u8 }).extend((earlier) =>
  p.dispatch(
    earlier((head) => head.kind),
    {
      1: p.struct({ kind: p.succeed(1), a: p.u8 }),
      2: p.struct({ kind: p.succeed(2), b: p.text(1) }),
    },
  ),
);
expectTypeOf<ValueOf<typeof tagged>>().toEqualTypeOf<{ kind: 1; a: number } | { kind: 2; b: string }>();
const longer = tagged.extend((earlier) =>
  p.struct({ c: p.bytes(earlier((head) => (head.kind === 1 ? head.a : 0))) }),
);
expectTypeOf<ValueOf<typeof longer>>().toEqualTypeOf<
  { kind: 1; a: number; c: Uint8Array } | { kind: 2; b: string; c: Uint8Array }
>();
const flagged = p.struct({ has: p.u8 }).extend((earlier) =>
  p.when(
    earlier((head) => head.has),
    p.struct({ a: p.u8 }),
  ),
);
expectTypeOf<ValueOf<typeof flagged>>().toEqualTypeOf<
  { has: number; a: number } | { has: number; a?: undefined }
>();
// @ts-expect-error A number has no fields to add to.
p.u8.extend(() => p.struct({ a: p.u8 }));
// @ts-expect-error The head has no such field.
p.struct({ a: p.u8 }).extend((earlier) => p.struct({ b: earlier((head) => head.b) }));

expectTypeOf(p.operators(p.integer, [{ prefix: '-' }, { left: p.alt('+', '*') }])).toEqualTypeOf<
  Parser<Expression<number, '+' | '*', '-'>>
>();
expectTypeOf(
  p.operators(p.integer, [
    { prefix: '-', combine: (_, a) => -a },
    { left: p.alt('+', '-'), combine: (operator, a, b) => (operator === '+' ? a + b : a - b) },
  ]),
).toEqualTypeOf<Parser<number>>();
const nested: Parser<Expression<number>> = p.operators(
  p.alt(
    p.integer,
    p.between(
      '(',
      p.lazy(() => nested),
      ')',
    ),
  ),
  [{ prefix: '-' }, { left: '+' }],
);
createEncoder(nested)({ operator: '+', left: 1, right: { operator: '-', operand: 2 } });

expectTypeOf(createEncoder(reading)).toEqualTypeOf<(value: Reading) => Uint8Array<ArrayBuffer>>();
createEncoder(publish)({ type: 3, qos: 0, payload: bytes });
createEncoder(p.many(publish))([{ type: 3, qos: 0, payload: bytes }]);
// @ts-expect-error Only a field that can be undefined may be left out.
createEncoder(publish)({ type: 3, qos: 0 });
// @ts-expect-error The kind decides the fields.
createEncoder(tagged)({ kind: 1, b: 'x' });
export const writeWith = <T>(parser: Parser<T>, value: T): Uint8Array => createEncoder(parser)(value);

expectTypeOf(p.seq(p.varint64, p.zigzag64)).toEqualTypeOf<Parser<[bigint, bigint]>>();
expectTypeOf(p.counted(p.varint64, p.text(p.zigzag64))).toEqualTypeOf<Parser<string[]>>();
expectTypeOf(p.digits(4, { radix: 16 })).toEqualTypeOf<Parser<number>>();
expectTypeOf([4, 2].map(p.digits)).toEqualTypeOf<Parser<number>[]>();
// @ts-expect-error The width is a number.
p.digits(p.u8);
// @ts-expect-error The radix is an option.
p.digits(4, 16);

expectTypeOf(p.bits({ x: { signed: 12 }, y: 4 }, { order: 'lsb' })).toEqualTypeOf<
  Parser<{ x: number; y: number }>
>();
expectTypeOf([{ high: 4, low: 4 }].map(p.bits)).toEqualTypeOf<Parser<{ high: number; low: number }>[]>();
expectTypeOf(p.bits<{ a: 8 }>({ a: 8 })).toEqualTypeOf<Parser<{ a: number }>>();
export const bitsOf = (widths: Record<string, number>): Parser<Record<string, number>> => p.bits(widths);
export const bitsWith: (widths: { a: number }) => Parser<{ a: number }> = p.bits;
// @ts-expect-error There are two orders.
p.bits({ a: 8 }, { order: 'le' });
// @ts-expect-error All the fields go in one object.
p.bits({ a: 4 }, { b: 4 });
// @ts-expect-error The options are an object.
p.bits({ a: 8 }, 1);
// @ts-expect-error An unsigned field is a plain width.
p.bits({ a: { unsigned: 8 } });
expectTypeOf(p.struct({ 35: p.u8 }, { 8: p.text(1) })).toEqualTypeOf<Parser<{ 35: number; 8: string }>>();

expectTypeOf(p.range(p.u8, 0, 127)).toEqualTypeOf<Parser<number>>();
expectTypeOf(p.range(p.u64be, 1, 2n ** 60n)).toEqualTypeOf<Parser<bigint>>();
expectTypeOf(p.range(p.alt(p.u8, p.u64be), 0, Infinity)).toEqualTypeOf<Parser<number | bigint>>();
// @ts-expect-error Text has no range.
p.range(p.text(1), 0, 1);
// @ts-expect-error Both bounds are needed.
p.range(p.u8, 0);

const head = p.struct({ id: p.u16be, count: p.u8, size: p.u64be });
const listed = head.extend(
  (earlier) => {
    expectTypeOf(earlier).toEqualTypeOf<EarlierFields<{ id: number; count: number; size: bigint }>>();
    expectTypeOf(earlier.field('size')).toEqualTypeOf<Parser<bigint>>();
    expectTypeOf(earlier.field('count').map(String, Number)).toEqualTypeOf<Parser<string>>();
    // @ts-expect-error The head has no such field.
    earlier.field('length');
    return p.struct({ items: p.counted(earlier.field('count'), p.u8), name: p.text(earlier.field('size')) });
  },
  { derived: ['count', 'size'] },
);
expectTypeOf(listed).toEqualTypeOf<Parser<{ id: number; items: number[]; name: string }>>();
createEncoder(listed)({ id: 1, items: [], name: '' });
// @ts-expect-error The encoder works out a derived field.
createEncoder(listed)({ id: 1, count: 0, items: [], name: '' });
// @ts-expect-error A derived field is gone for the next step.
listed.extend((earlier) => p.struct({ more: p.bytes(earlier.field('count')) }));
// @ts-expect-error The head has no such field.
head.extend(() => p.struct({ a: p.u8 }), { derived: ['length'] });
// @ts-expect-error Only a field of the head can be derived.
head.extend(() => p.struct({ a: p.u8 }), { derived: ['a'] });
// @ts-expect-error Text is no count.
p.struct({ name: p.text(1) }).extend((earlier) => p.struct({ data: p.bytes(earlier.field('name')) }));

type WholeHead = Parser<{ id: number; count: number; size: bigint; a: number }>;
expectTypeOf(head.extend(() => p.struct({ a: p.u8 }), {})).toEqualTypeOf<WholeHead>();
expectTypeOf(head.extend(() => p.struct({ a: p.u8 }), undefined)).toEqualTypeOf<WholeHead>();
expectTypeOf(
  p.struct({ 9: p.u8 }).extend((earlier) => p.struct({ a: p.text(earlier.field(9)) }), { derived: [9] }),
).toEqualTypeOf<Parser<{ a: string }>>();
expectTypeOf(head.extend(() => p.struct({ a: p.u8 }), { derived: [] })).toEqualTypeOf<WholeHead>();
expectTypeOf(
  head.extend((earlier) => p.struct({ count: p.text(earlier.field('count')) }), { derived: ['count'] }),
).toEqualTypeOf<Parser<{ id: number; size: bigint; count: string }>>();

const eitherHead = p.alt(
  p.struct({ kind: p.literal('s'), length: p.u8, flags: p.u8 }),
  p.struct({ kind: p.literal('l'), length: p.u64be }),
);
const eitherBody = eitherHead.extend(
  (earlier) => {
    expectTypeOf(earlier.field('kind')).toEqualTypeOf<Parser<'s' | 'l'>>();
    // @ts-expect-error Not every head has it.
    earlier.field('flags');
    return p.struct({ body: p.bytes(earlier.field('length').map(Number)) });
  },
  { derived: ['length'] },
);
expectTypeOf<ValueOf<typeof eitherBody>>().toEqualTypeOf<
  { kind: 's'; flags: number; body: Uint8Array } | { kind: 'l'; body: Uint8Array }
>();
// @ts-expect-error Not every head has it.
eitherHead.extend(() => p.struct({ a: p.u8 }), { derived: ['flags'] });

// A program may name the type of `earlier`, make one of its own, and give `extend` its type arguments.
type Sized = { size: number };
const sizedHead = p.struct({ size: p.u8 });
const bodyOf = (earlier: Earlier<Sized>) => p.struct({ body: p.text(earlier(({ size }) => size)) });
type WithBody = Parser<{ size: number; body: string }>;
bodyOf((pick) => p.succeed(0).map((size) => pick({ size })));
expectTypeOf(sizedHead.extend(bodyOf)).toEqualTypeOf<WithBody>();
expectTypeOf(sizedHead.extend<Sized, { body: string }>(bodyOf)).toEqualTypeOf<WithBody>();
export const withBody = <Head extends Sized>(parser: Parser<Head>) =>
  parser.extend((earlier: Earlier<Head>) => bodyOf(earlier));
expectTypeOf(withBody(sizedHead)).toEqualTypeOf<WithBody>();
