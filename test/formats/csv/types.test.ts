import { p, parseAll } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { expect, expectTypeOf, test } from 'vitest';
import { expectResult } from '../../support/cases.ts';

test('parsers and functions type the row', () => {
  const format = csv({ types: { count: p.integer, tags: (text) => text.split(' ') } });
  const [row] = parseAll(format, 'item,count,tags\nfig,"12",a b\n');
  expect(row).toEqual({ item: 'fig', count: 12, tags: ['a', 'b'] });
  expectTypeOf(row.count).toEqualTypeOf<number>();
  expectTypeOf(row.tags).toEqualTypeOf<string[]>();
  expectTypeOf(row.item).toEqualTypeOf<string>();
});

test('header, columns and ragged shape the type', () => {
  const [array] = parseAll(csv({ header: false }), 'a,1');
  const [tuple] = parseAll(csv({ header: false, types: [String, p.decimal] }), 'a,1.5,b');
  const [named] = parseAll(csv({ columns: ['x', 'y'], types: { y: Number } }), 'a,1');
  const [ragged] = parseAll(csv({ columns: ['x', 'y'], types: { y: p.integer }, ragged: true }), 'a');
  const [plain] = parseAll(csv({ delimiter: ';' }), 'a\n1');
  expect([array, tuple, named, ragged]).toStrictEqual([
    ['a', '1'],
    ['a', 1.5, 'b'],
    { x: 'a', y: 1 },
    { x: 'a' },
  ]);
  expectTypeOf(array).toEqualTypeOf<string[]>();
  expectTypeOf(tuple).toEqualTypeOf<[string, number, ...string[]]>();
  expectTypeOf(named).toEqualTypeOf<{ x: string; y: number }>();
  expectTypeOf(ragged).toEqualTypeOf<{ x?: string; y?: number }>();
  expectTypeOf(plain).toEqualTypeOf<Record<string, string>>();
});

test('a parser sees the field alone, with its quotes resolved', () => {
  const format = csv({ types: { a: p.textWhile(/[^!]/), b: p.optional(p.quoted(), null) } });
  const values = [
    { a: 'x', b: 'y' },
    { a: 'x,z', b: null },
  ];
  expectResult(format, 'a,b\nx,"""y"""\n"x,z",\n', { values });
});

test.each([
  ['x', 'Column "b" cannot be "x"', 'Expected an integer'],
  ['1.5', 'Column "b" cannot be "1.5"', 'Expected'],
  ['', 'Column "b" cannot be ""', 'p.optional()'],
])('the field %j is an error with its place', (field, reason, remedy) => {
  const expected = { values: [{ a: 'x', b: 1 }], error: 'UNEXPECTED_INPUT', line: 4, column: 4 };
  const error = expectResult(csv({ types: { b: p.integer } }), `a,b\nx,1\n"\ny",${field}\n`, expected);
  expect(error?.message).toContain(reason);
  expect(error?.message).toContain(remedy);
});

test('what a function throws is the cause of a bad record', () => {
  const errors: Error[] = [];
  const values = parseAll(csv({ types: { n: BigInt } }), 'n\nx\n7\n', {
    onBadRecord: (error) => errors.push(error),
  });
  expect(values).toEqual([{ n: 7n }]);
  expect(errors).toMatchObject([{ line: 2, cause: expect.any(SyntaxError) }]);
});

test('a function sees each field of a good row once, and none of a bad one', () => {
  let calls = 0;
  const format = csv({ types: { a: () => ++calls } });
  parseAll(format, `a,b\n${'1,2\n1,2,3\n'.repeat(50)}`, { onBadRecord() {} });
  expect(calls).toBe(50);
});

test('a typed column must be in the file', () => {
  expect(() => parseAll(csv({ types: { c: Number } }), 'a,b\n', { onBadRecord() {} })).toThrow(
    /lacks the column "c".*It has "a", "b"/,
  );
  expect(() => parseAll(csv({ header: false, types: [Number, Number] }), '1\n')).toThrow('"types" has 2');
});
