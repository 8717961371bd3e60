import { type Parser, p, parse } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { expectResult } from '../support/cases.ts';

test('both bounds are included', () => {
  const parser = p.range(p.u8, 2, 4);
  expectResult(parser, '\x02\x03\x04\x05', { values: [2, 3, 4], error: 'UNEXPECTED_INPUT', offset: 3 });
  expectResult(parser, '\x01', { values: [], error: 'UNEXPECTED_INPUT', offset: 0 });
});

test('every byte finds its option, signed or not', () => {
  const parser = p.alt(
    p.range(p.i8, -32, 15).map((value) => `small ${value}`),
    p.range(p.u8, 0x10, 0x10).as('one'),
    p.range(p.u8, 8, 0x8f).map((value) => `overlapping ${value}`),
    p.u8.as('other'),
  );
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const values = Array.from(bytes, (byte) => {
    if (byte < 0x10 || byte >= 0xe0) return `small ${(byte << 24) >> 24}`;
    return byte === 0x10 ? 'one' : byte <= 0x8f ? `overlapping ${byte}` : 'other';
  });
  expectResult(parser, bytes, { values }, { singleCuts: 10 });
});

test('bigints are compared exactly, with bounds of either type', () => {
  const parser = p.range(p.u64be, 1, 2n ** 53n);
  expectResult(parser, '\0\x20\0\0\0\0\0\0\0\x20\0\0\0\0\0\x01', {
    values: [2n ** 53n],
    error: 'UNEXPECTED_INPUT',
    offset: 8,
  });
  expect(parse(p.range(p.u8, 0n, 9n), '\x09')).toBe(9);
});

test.each<[Parser<number>, string | Uint8Array, string]>([
  [p.range(p.integer, 1, 12), '13', 'a number from 1 to 12, but got 13'],
  [p.range(p.decimal, 0.5, Infinity), '0.25', 'a number of at least 0.5, but got 0.25'],
  [p.range(p.integer, -Infinity, -1), '0', 'a number of at most -1, but got 0'],
  [p.range(p.integer, 4, 4), '6', 'Expected 4, but got 6'],
  [p.range(p.f32be, -Infinity, Infinity), Uint8Array.of(0x7f, 0xc0, 0, 0), 'a number, but got NaN'],
])('an error has the bounds, the value and its place (%#)', (number, input, message) => {
  const { error } = checkChunking(p.struct({ month: number }), input);
  expect(error).toMatchObject({ offset: 0, path: ['month'], message: expect.stringContaining(message) });
});

test('a length is refused before its content is awaited', () => {
  const parser = p.bytes(p.range(p.u16be, 0, 100));
  expectResult(parser, '\x01\0', { values: [], error: 'UNEXPECTED_INPUT' }, { open: true });
});

test('reversed bounds from the input are a ParseError', () => {
  const parser = p.u8.chain((max) => p.range(p.u8, 1, max));
  const error = expectResult(parser, '\x02\x02\0\0', { values: [2], error: 'UNEXPECTED_INPUT' });
  expect(error?.message).toContain('1 to 0 is not a possible range');
});

test.each<[unknown[], string]>([
  [[p.u8, 2, 1], 'min (2) is more than max (1)'],
  [[p.u8, 0], 'max must be a number or a bigint'],
  [[p.u8, Number.NaN, 1], 'min must be a number or a bigint'],
  [[p.u8, { min: 0, max: 1 }], 'min must be a number or a bigint'],
  [['1', 0, 1], 'must be a parser of numbers'],
])('misuse %# is refused', (given, message) => {
  expect(() => Reflect.apply(p.range, p, given)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(message) }),
  );
});
