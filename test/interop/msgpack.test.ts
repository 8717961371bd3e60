// MessagePack as one choice, beside @msgpack/msgpack. Both write the shortest form of a value, so their bytes must agree.

import { deepStrictEqual } from 'node:assert';
import { decode, ExtData, encode } from '@msgpack/msgpack';
import { createEncoder, type Parser, p, parse, parseAll } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';

const after = <T>(tag: number, parser: Parser<T>) => p.preceded(Uint8Array.of(tag), parser);
const only = <const T>(tag: number, value: T) => p.literal(Uint8Array.of(tag)).as(value);
/** A length in the low bits of the tag. */
const within = (first: number, last: number) =>
  p.range(p.u8, first, last).map(
    (tag) => tag - first,
    (length) => length + first,
  );
const safe = (wide: Parser<bigint>) =>
  p.range(wide, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER).map(Number, BigInt);

const value: Parser<unknown> = p.lazy(() => messagePack);
const mapOf = (count: Parser<number>) =>
  p.counted(count, p.seq(value, value)).map(Object.fromEntries, Object.entries);

/** The length of an extension leaves out its type. */
const extensionOf = (length: Parser<number>) =>
  p
    .struct({ length, type: p.range(p.i8, 0, 127) })
    .extend((earlier) => p.struct({ data: p.bytes(earlier.field('length')) }), { derived: ['length'] })
    .map(
      ({ type, data }) => new ExtData(type, data),
      (extension) => {
        // An encoder compares by contents, so it would take a map of these two keys for an extension.
        if (!(extension instanceof ExtData)) throw new TypeError('It is no extension');
        return { type: extension.type, data: extension.data as Uint8Array };
      },
    );

const timestampOf = (tag: number[], fields: Parser<{ seconds: number; nanoseconds: number }>) =>
  p.preceded(Uint8Array.from(tag), fields).map(
    ({ seconds, nanoseconds }) => new Date(seconds * 1e3 + nanoseconds / 1e6),
    (date) => {
      const seconds = Math.floor(date.getTime() / 1e3);
      return { seconds, nanoseconds: (date.getTime() - seconds * 1e3) * 1e6 };
    },
  );

const messagePack: Parser<unknown> = p.alt(
  p.range(p.i8, -32, 127),
  only(0xc0, null),
  only(0xc2, false),
  only(0xc3, true),
  after(0xcc, p.u8),
  after(0xcd, p.u16be),
  after(0xce, p.u32be),
  after(0xd0, p.i8),
  after(0xd1, p.i16be),
  after(0xd2, p.i32be),
  after(0xcf, safe(p.u64be)),
  after(0xd3, safe(p.i64be)),
  after(0xcb, p.f64be),
  // The option before it takes every number, so this one only reads.
  after(0xca, p.f32be),
  p.text(within(0xa0, 0xbf)),
  p.text(after(0xd9, p.u8)),
  p.text(after(0xda, p.u16be)),
  p.text(after(0xdb, p.u32be)),
  p.bytes(after(0xc4, p.u8)),
  p.bytes(after(0xc5, p.u16be)),
  p.bytes(after(0xc6, p.u32be)),
  p.counted(within(0x90, 0x9f), value),
  p.counted(after(0xdc, p.u16be), value),
  p.counted(after(0xdd, p.u32be), value),
  timestampOf([0xd6, 0xff], p.struct({ seconds: p.u32be, nanoseconds: p.succeed(0) })),
  timestampOf([0xd7, 0xff], p.bits({ nanoseconds: 30, seconds: 34 })),
  timestampOf([0xc7, 12, 0xff], p.struct({ nanoseconds: p.u32be, seconds: safe(p.i64be) })),
  ...[1, 2, 4, 8, 16].map((length, index) => extensionOf(only(0xd4 + index, length))),
  extensionOf(after(0xc7, p.u8)),
  extensionOf(after(0xc8, p.u16be)),
  extensionOf(after(0xc9, p.u32be)),
  mapOf(within(0x80, 0x8f)),
  mapOf(after(0xde, p.u16be)),
  mapOf(after(0xdf, p.u32be)),
);

const listOf = <T>(length: number, itemAt: (index: number) => T) =>
  Array.from({ length }, (_, index) => itemAt(index));

function randomValue(random: Random, depth: number): unknown {
  const length = (most: number) => random.size(most) - 1;
  const sign = random.pick([1, -1]);
  const text = () => listOf(length(80), () => random.pick(['a', 'b', '7', '\0', 'é', '東', '🌱'])).join('');
  const bytes = () => Uint8Array.from(listOf(length(400), () => random.below(256)));
  const child = () => randomValue(random, depth - 1);
  const leaves = [
    () => random.pick([null, true, false]),
    () => sign * random.size(Number.MAX_SAFE_INTEGER - 1),
    () => sign * random.size(300),
    () => (sign * random.size(2 ** 70)) / 7,
    () => new Date(sign * random.size(8e12) * random.pick([1, 1000])),
    () => new ExtData(random.below(128), bytes()),
    text,
    bytes,
  ];
  if (depth === 0 || random.oneIn(3)) return random.pick(leaves)();
  if (random.oneIn(2)) return listOf(length(20), child);
  return Object.fromEntries(listOf(length(20), () => [text(), child()]));
}

const randomValues = listOf(400, (seed) => randomValue(new Random(seed), 3));

const around = (edge: number) => [edge - 1, edge, edge + 1];
const LENGTHS = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 255, 256, 65_535, 65_536];
const BOUNDARIES: Record<string, unknown[]> = {
  integers: [
    0,
    ...[5, 7, 8, 15, 16, 31, 32, 53, 63, 64].flatMap((bits) => [2 ** bits, -(2 ** bits)].flatMap(around)),
  ],
  floats: [0.5, 0.1, Number.NaN, Infinity, -Infinity, Number.MIN_VALUE, Number.MAX_VALUE],
  strings: LENGTHS.flatMap((length) => [
    'a'.repeat(length),
    'é'.repeat(length >> 1) + 'a'.repeat(length & 1),
  ]),
  bytes: LENGTHS.map((length) => new Uint8Array(length).fill(0xc1)),
  arrays: LENGTHS.map((length) => listOf(length, (index) => index)),
  maps: LENGTHS.map((length) => Object.fromEntries(listOf(length, (index) => [`key${index}`, null]))),
  extensions: LENGTHS.map((length) => new ExtData(127, new Uint8Array(length).fill(7))),
  timestamps: [0, 2 ** 32, 2 ** 34]
    .flatMap(around)
    .flatMap((seconds) => around(seconds * 1e3).map((time) => new Date(time))),
  'values that look like others': [{ type: 1, data: Uint8Array.of(1) }, [['a', 1]], { 0: 'a' }, '7', [7], ''],
};

const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

describe.each([true, false])('with compile: %s', (compile) => {
  const write = createEncoder(messagePack, { compile });

  test.each(Object.entries({ 'random values': randomValues, ...BOUNDARIES }))(
    '%s agree both ways',
    (_, values) => {
      for (const each of values) {
        const theirs = encode(each);
        const ours = write(each);
        expect(hexOf(ours)).toBe(hexOf(theirs));
        // `expect` takes seconds over the largest maps.
        deepStrictEqual(parse(messagePack, theirs, { compile }), each);
        deepStrictEqual(decode(ours), each);
      }
    },
  );

  test('floats of 32 bits are read alike', () => {
    const bytes = encode([0.1, -1.5, 1e40], { forceFloat32: true });
    expect(parse(messagePack, bytes, { compile })).toEqual(decode(bytes));
  });

  test('both refuse the one byte that is no tag', () => {
    expect(() => decode(Uint8Array.of(0xc1))).toThrow();
    expect(() => parseAll(messagePack, Uint8Array.of(0xc1), { compile })).toThrow(
      expect.objectContaining({ code: 'UNEXPECTED_INPUT', offset: 0 }),
    );
  });
});

test('a stream of their values may be cut anywhere', () => {
  const values = randomValues.slice(0, 20);
  const bytes = Buffer.concat(values.map((each) => encode(each)));
  expect(checkChunking(messagePack, bytes, { singleCuts: 30, randomCuts: 5, open: true })).toMatchObject({
    values,
    error: undefined,
  });
});
