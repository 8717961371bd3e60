import { createEncoder, p, parse } from 'chunkwise';
import { checkEncoding } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';
import { textOf } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

const RADIXES = Array.from({ length: 35 }, (_, index) => index + 2);

test('it reads exactly its width, and waits for no byte after that', () => {
  expectResult(p.digits(3), '007120', { values: [7, 120] }, { open: true });
  expectResult(p.digits(20), '00000000000000000012', { values: [12] }, { open: true });
  expectResult(p.digits(2, { radix: 16 }), 'fFA0', { values: [255, 160] }, { open: true });
  expect([4, 2].map(p.digits).map((digits, index) => parse(digits, ['2027', '01'][index]))).toEqual([
    2027, 1,
  ]);
});

test.each([
  ['12x4', 10, 'UNEXPECTED_INPUT', 2, 'a digit'],
  ['-123', 10, 'UNEXPECTED_INPUT', 0, 'a digit'],
  [' 123', 10, 'UNEXPECTED_INPUT', 0, 'a digit'],
  ['0x1f', 16, 'UNEXPECTED_INPUT', 1, 'a hexadecimal digit'],
  ['0078', 8, 'UNEXPECTED_INPUT', 3, 'an octal digit'],
  ['00ab', 11, 'UNEXPECTED_INPUT', 3, 'a digit of base 11'],
  ['123', 10, 'UNEXPECTED_END', 3, 'a digit'],
])('%j is not four digits of base %i', (input, radix, error, offset, expected) => {
  expect(expectResult(p.digits(4, { radix }), input, { values: [], error, offset })).toMatchObject({
    expected: [expected],
  });
});

test.each(RADIXES)('base %i agrees with bigints up to 2^53, and never rounds', (radix) => {
  const random = new Random(radix);
  const widest = (2n ** 53n).toString(radix).length;
  for (const width of [1, widest - 1, widest, 70]) {
    const parser = p.digits(width, { radix });
    const textFor = (value: number | bigint) => BigInt(value).toString(radix).padStart(width, '0');
    const most = Math.min(Number(BigInt(radix) ** BigInt(width) - 1n), Number.MAX_SAFE_INTEGER);
    const values = [0, most, most - 1, random.size(most)];
    const { written, refused } = checkEncoding(parser, [...values, most + 1, -1, 0.5, 1n as never]);
    expect(written.map(({ bytes }) => textOf(bytes))).toEqual(values.map(textFor));
    expect(refused[0].error.message).toContain(`an integer from 0 to ${most},`);
    expect(parse(parser, textFor(most).toUpperCase())).toBe(most);
    if (width < widest) continue;
    for (const beyond of [2n ** 53n, 2n ** 53n + 1n].filter((value) => textFor(value).length === width))
      expect(() => parse(parser, textFor(beyond))).toThrow('too large to be exact');
  }
});

test("it is the length of git's pkt-line", () => {
  const length = p.range(p.digits(4, { radix: 16 }), 4, 65_520).map(
    (total) => total - 4,
    (size) => size + 4,
  );
  const line = p.alt(p.literal('0000').as(null), p.text(length));
  const values = ['done\n', '', 'a'.repeat(250), null];
  const input = `0009done\n000400fe${values[2]}0000`;
  expectResult(line, input, { values }, { open: true });
  const { written, refused } = checkEncoding(line, [...values, 'a'.repeat(65_517)]);
  expect(written.map(({ bytes }) => textOf(bytes)).join('')).toBe(input);
  expect(refused).toHaveLength(1);
  expectResult(line, '0003', { values: [], error: 'UNEXPECTED_INPUT', offset: 0 });
});

test('it is a count and a length as it stands, and digits may follow it', () => {
  const write = createEncoder(p.counted(p.digits(2), p.text(p.digits(3))));
  expect(textOf(write(['1', '']))).toBe('020011000');
  expect(() => write(['a'.repeat(1000)])).toThrow('from 0 to 999');
});

test('a dropped one says what to write', () => {
  expect(textOf(createEncoder(p.preceded(p.digits(3).writing(7), p.u8))(65))).toBe('007A');
  expect(() => createEncoder(p.preceded(p.digits(3), p.u8))).toThrow('.writing(value)');
});

test('the width may come from the input', () => {
  const parser = p.terminated(p.decimal, ':').chain((width) => p.digits(width));
  expectResult(parser, '2:071:30:', { values: [7, 3, 0] });
  for (const input of ['-5:1', '1.5:1', '1e999:1'])
    expect(expectResult(parser, input, { values: [], error: 'UNEXPECTED_INPUT' })?.message).toContain(
      'not a possible',
    );
  expectResult(parser, '1e15:1', { values: [], error: 'UNEXPECTED_END' });
});

test.each<[unknown[], string]>([
  [[-1], 'the width must be a whole number'],
  [[1.5], 'the width must be a whole number'],
  [[Infinity], 'the width must be a whole number'],
  [[p.u8], 'the width must be a whole number'],
  [[2, { radix: 1 }], 'option "radix" must be a whole number from 2 to 36'],
  [[2, { radix: 37 }], 'option "radix" must be a whole number from 2 to 36'],
  [[2, { base: 16 }], 'unknown option "base"'],
  [[2, 16], 'the options must be an object'],
])('misuse %# is refused', (given, message) => {
  expect(() => Reflect.apply(p.digits, p, given)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(message) }),
  );
});
