import { type BitsOptions, createEncoder, p, parse, parseAll } from 'chunkwise';
import { checkChunking, checkEncoding } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';
import { latin1 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

type Order = NonNullable<BitsOptions['order']>;
type Field = { name: string; width: number; isSigned: boolean };

/** The model: the bytes are one number, from which the fields are cut. */
function fieldsOf(bytes: Uint8Array, fields: Field[], order: Order): Record<string, number> {
  const highestFirst = order === 'msb' ? bytes : bytes.toReversed();
  let left = highestFirst.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  const value: Record<string, number> = {};
  for (const { name, width, isSigned } of order === 'msb' ? fields.toReversed() : fields) {
    value[name] = Number(isSigned ? BigInt.asIntN(width, left) : BigInt.asUintN(width, left));
    left >>= BigInt(width);
  }
  return value;
}

function randomFields(random: Random, byteCount: number): Field[] {
  const fields: Field[] = [];
  for (let left = 8 * byteCount; left > 0; ) {
    const width = Math.min(left, random.pick([random.size(53), 1 + random.below(53), 31, 32, 33, 53]));
    fields.push({ name: `field${fields.length}`, width, isSigned: random.oneIn(2) });
    left -= width;
  }
  return fields;
}

describe.each<Order>(['msb', 'lsb'])('in the order %s', (order) => {
  test.each([true, false])('random fields agree with a bigint both ways, with compile: %s', (compile) => {
    for (let seed = 0; seed < 150; seed++) {
      const random = new Random(seed);
      const byteCount = random.size(24);
      const fields = randomFields(random, byteCount);
      const widths = fields.map(({ name, width, isSigned }) => [name, isSigned ? { signed: width } : width]);
      const parser = p.bits(Object.fromEntries(widths), { order });
      const write = createEncoder(parser, { compile });
      const randomBytes = () => Uint8Array.from({ length: byteCount }, () => random.below(256));
      // Zeros after ones show whether anything is left of the value before.
      const inputs = [0xff, 0].map((byte) => new Uint8Array(byteCount).fill(byte));
      inputs.push(...Array.from({ length: 6 }, randomBytes));
      const values = inputs.map((bytes) => fieldsOf(bytes, fields, order));
      expect(parseAll(parser, Buffer.concat(inputs), { compile }), `seed ${seed}`).toEqual(values);
      expect(values.map(write), `seed ${seed}`).toEqual(inputs);

      const { name, width, isSigned } = random.pick(fields);
      const least = isSigned ? -(2 ** (width - 1)) : 0;
      const most = least + 2 ** width - 1;
      for (const edge of [least, most]) {
        const value = { ...values[2], [name]: edge };
        expect(fieldsOf(write(value), fields, order), `seed ${seed}`).toEqual(value);
        expect(parse(parser, write(value), { compile }), `seed ${seed}`).toEqual(value);
      }
      for (const beyond of [least - 1, most + 1, 0.5, 0n])
        expect(() => write({ ...values[2], [name]: beyond as number })).toThrow(
          `Cannot encode ${name}: expected an integer from ${least} to ${most}`,
        );
    }
  });

  test('a cut changes nothing', () => {
    const parser = p.bits({ a: 3, b: { signed: 53 }, c: { signed: 1 }, d: 7 }, { order });
    const { values, error } = checkChunking(
      parser,
      latin1(`${'\xfe\xdc\xba\x98\x76\x54\x32\x90'.repeat(2)}a`),
    );
    expect([values.length, error?.code]).toEqual([2, 'UNEXPECTED_END']);
  });
});

test("the lowest bit comes first in a DEFLATE block's header", () => {
  const header = p.bits({ isFinal: 1, type: 2, literals: 5, distances: 5, rest: 3 }, { order: 'lsb' });
  expectResult(header, '\xed\xbd', {
    values: [{ isFinal: 1, type: 2, literals: 29, distances: 29, rest: 5 }],
  });
});

test('a signed field has its sign in its highest bit', () => {
  const widths = { x: { signed: 12 }, y: { signed: 4 } };
  expectResult(p.bits(widths), '\x80\x07\xff\xf8', {
    values: [
      { x: -2048, y: 7 },
      { x: -1, y: -8 },
    ],
  });
  expectResult(p.bits(widths, { order: 'lsb' }), '\xfe\x1f', { values: [{ x: -2, y: 1 }] });
});

test('it can be given to Array.map', () => {
  const parsers = [{ a: 4, b: 4 }].map(p.bits);
  expect(parse(parsers[0], '\x12')).toEqual({ a: 1, b: 2 });
});

test.each<[unknown[], string]>([
  [[{ a: 54, b: 2 }], 'field "a" must be from 1 to 53 bits, but is 54'],
  [[{ a: 0, b: 8 }], 'field "a" must be from 1 to 53 bits, but is 0'],
  [[{ a: { signed: 7.5 } }], 'field "a" must be from 1 to 53 bits, but is 7.5'],
  [[{ a: { signed: true } }], 'field "a" must be from 1 to 53 bits, but is true'],
  [[{ a: { unsigned: 8 } }], 'field "a" must be a width such as 12 or { signed: 12 }'],
  [[{ a: { signed: 8, order: 'lsb' } }], 'field "a" must be a width'],
  [[{ a: p.u8 }], 'field "a" must be a width'],
  [[{ a: { signed: 12 } }], 'the widths add up to 12'],
  [[8], 'the fields must be an object'],
  [[{ a: 8 }, { order: 'le' }], 'option "order" must be one of "msb", "lsb"'],
  [[{ a: 8 }, 'lsb'], 'the options must be an object'],
  [[{ a: 4 }, { b: 4 }], 'Put all the fields in one object'],
])('misuse %# is refused', (given, message) => {
  expect(() => Reflect.apply(p.bits, p, given)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(message) }),
  );
});

test.each<[Order, string]>([
  ['msb', '\xe0\x27ab'],
  ['lsb', '\x16\xe0ab'],
])('a derived field is written between its neighbours, in the order %s', (order, bytes) => {
  const parser = p
    .bits({ before: { signed: 3 }, length: 9, after: 4 }, { order })
    .extend((earlier) => p.struct({ name: p.text(earlier.field('length')) }), { derived: ['length'] });
  const value =
    order === 'msb' ? { before: -1, after: 7, name: 'ab' } : { before: -2, after: 14, name: 'ab' };
  const { written, refused } = checkEncoding(parser, [value, { ...value, name: 'a'.repeat(512) }]);
  expect(written.map((each) => each.bytes)).toEqual([latin1(bytes)]);
  expect(refused).toHaveLength(1);
});
