import { type Format, flow, p, parseAll } from 'chunkwise';
import { type CsvOptions, csv, csvTypes, encodeCsv } from 'chunkwise/csv';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { z } from 'zod';
import { latin1 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';

/** Enough rows for compiled code to take over. */
const MANY = 40;

const firstRow = <T>(format: Format<T>, text: string) => parseAll(format, text)[0];

test('a row has only the selected columns, in the order of the option', () => {
  const rows = parseAll(csv({ select: ['c', 'a'] }), `a,b,c,d\n${'1,"2,","3""",4\n'.repeat(MANY)}`);
  expect(rows.map(Object.entries)).toEqual(
    Array(MANY).fill([
      ['c', '3"'],
      ['a', '1'],
    ]),
  );
  expectTypeOf(rows).toEqualTypeOf<{ c: string; a: string }[]>();
});

test('the types of an array index the result', () => {
  const rows = parseAll(csv({ header: false, select: [2, 0], types: [Number] }), 'a,b,3\n'.repeat(MANY));
  expect(rows).toEqual(Array(MANY).fill([3, 'a']));
  expectTypeOf(rows).toEqualTypeOf<[number, string][]>();
});

test('the type of a row follows the other options', () => {
  const typed = firstRow(csv({ select: ['a', 'b'], types: { b: csvTypes.number() } }), 'a,b,c\n1,2,3');
  const named = firstRow(csv({ columns: ['x', 'y'], select: ['y'] }), '1,2');
  const checked = firstRow(
    csv({ select: ['a'], schema: z.strictObject({ a: z.coerce.number() }) }),
    'a,b\n1,2',
  );
  const anyNames = firstRow(csv({ select: ['a'] as string[] }), 'a,b\n1,2');
  const anyIndexes = firstRow(csv({ header: false, select: [1] as number[] }), '1,2');
  const anyTyped = firstRow(csv({ header: false, select: [1] as number[], types: [p.integer] }), '1,2');
  expect([typed, named, checked, anyNames, anyIndexes, anyTyped]).toStrictEqual([
    { a: '1', b: 2 },
    { y: '2' },
    { a: 1 },
    { a: '1' },
    ['2'],
    [2],
  ]);
  expectTypeOf(typed).toEqualTypeOf<{ a: string; b: number | null }>();
  expectTypeOf(named).toEqualTypeOf<{ y: string }>();
  expectTypeOf(checked).toEqualTypeOf<{ a: number }>();
  expectTypeOf(anyNames).toEqualTypeOf<Record<string, string>>();
  expectTypeOf(anyIndexes).toEqualTypeOf<string[]>();
  expectTypeOf(anyTyped).toEqualTypeOf<(number | string)[]>();
});

test('options that may or may not select keep the type of the whole row', () => {
  const any: CsvOptions = {};
  const some: Omit<CsvOptions, 'header' | 'columns' | 'types' | 'schema' | 'ragged'> = {};
  const named = firstRow(csv({ ...any, columns: ['a', 'b'] }), '1,2');
  const typed = firstRow(csv({ ...some, types: { a: Number } }), 'a\n1');
  const chosen = firstRow(csv({ select: ['a'] as ('a' | 'b')[] }), 'a,b\n1,2');
  expect([named.a, typed.a, chosen]).toEqual(['1', 1, { a: '1' }]);
  expectTypeOf(typed.a).toEqualTypeOf<number>();
  expectTypeOf(chosen).toEqualTypeOf<{ a?: string; b?: string }>();
});

test('what a ragged row lacks is absent from an object and undefined in an array, and gets no type', () => {
  const objects = parseAll(csv({ ragged: true, select: ['b', 'a'], types: { b: Number } }), 'a,b\n1\n1,2,3');
  const arrays = parseAll(csv({ ragged: true, header: false, select: [2, 0], types: [Number] }), '1\n1,2,3');
  expect(objects).toStrictEqual([{ a: '1' }, { b: 2, a: '1' }]);
  expect(arrays).toStrictEqual([
    [undefined, '1'],
    [3, '1'],
  ]);
  expectTypeOf(objects).toEqualTypeOf<{ b?: number; a?: string }[]>();
  expectTypeOf(arrays).toEqualTypeOf<[number?, string?][]>();
});

test('names are those after columns and onHeader', () => {
  const onHeader = (names: string[]) => names.map((name) => name.toUpperCase());
  expect(firstRow(csv({ select: ['a_2', 'column3'] }), 'a,a,,b\n1,2,3,4')).toEqual({
    a_2: '2',
    column3: '3',
  });
  expect(firstRow(csv({ select: ['y'], columns: ['x', 'y'], header: true }), 'a,b\n1,2')).toEqual({ y: '2' });
  expect(firstRow(csv({ select: ['B'], onHeader, types: { B: Number } }), 'a,b\n1,2')).toEqual({ B: 2 });
});

test('__proto__ is a name like any other', () => {
  const rows = parseAll(csv({ select: ['__proto__'] }), `a,__proto__\n${'1,2\n'.repeat(MANY)}`);
  expect(rows.map(Object.entries)).toEqual(Array(MANY).fill([['__proto__', '2']]));
});

test('encodeCsv writes names such as 2024 in the order of the option', async () => {
  const rows = parseAll(csv({ select: ['2024', 'item', '2023'] }), 'item,2023,note,2024\nfig,1,x,2\n');
  expect(await flow(rows).pipe(encodeCsv()).toArray()).toEqual(['2024,item,2023\r\n2,fig,1\r\n']);
});

test.each([3, 40, 300])('%i columns of 900', (count) => {
  const names = Array.from({ length: 900 }, (_, index) => `c${index}`);
  const select = names.filter((_, index) => index % (900 / count) < 1).reverse();
  const text = `${names}\n${`${names}\n${names.map((name) => `"${name}"`)}\n`.repeat(12)}`;
  const row = select.map((name) => [name, name]);
  expect(parseAll(csv({ select }), text).map(Object.entries)).toEqual(Array(24).fill(row));
});

test('a run may resume with another selection', () => {
  const text = `a,b,c\n${'1,2,3\n'.repeat(MANY)}`;
  const [whole] = parseAll(csv(), text, { located: true });
  const [selected] = parseAll(csv({ select: ['a'] }), text, { located: true });
  const resume = selected.checkpoint();
  expect(resume).toEqual(whole.checkpoint());
  const rest = parseAll(csv({ select: ['c'] }), text.slice(resume.offset), { resume });
  expect(rest).toEqual(Array(MANY - 1).fill({ c: '3' }));
});

describe('errors', () => {
  test.each<[CsvOptions, string]>([
    [{ select: [] }, 'one or more names or indexes, all different'],
    [{ select: ['a', 'a'] }, 'all different'],
    [{ select: ['a', 1] as string[] }, 'names or indexes'],
    [{ header: false, select: [0, 0] }, 'all different'],
    [{ header: false, select: [-1] }, 'names or indexes'],
    [{ header: false, select: [0.5] }, 'names or indexes'],
    [{ select: [0] }, 'must hold names'],
    [{ header: false, select: ['a'] }, 'must hold indexes'],
    [{ columns: ['a'], select: ['b'] }, '"select" has "b", which is not in option "columns"'],
    [{ select: ['a'], types: { b: Number } }, '"types" has "b", which is not in option "select"'],
    [{ header: false, select: [1], types: [Number, Number] }, 'more items than option "select"'],
  ])('%j is a TypeError', (options, message) => {
    expect(() => csv(options)).toThrow(TypeError);
    expect(() => csv(options)).toThrow(message);
  });

  test.each<[CsvOptions, string, RegExp]>([
    [{ select: ['c'] }, 'a,b\n', /lacks the column "c" of option "select".*It has "a", "b"/],
    [{ select: ['c'], ragged: true }, 'a,b\n1,2,3\n', /lacks the column "c"/],
    [{ select: ['b'] }, 'a, b\n', /trim: true/],
    [{ select: ['b'] }, 'a,B\n', /Rename "B" with onHeader/],
    [{ select: ['b'] }, 'Sales,\na,b\n1,2\n', /skipLines: 1/],
    [{ header: false, select: [2] }, '1,2\n', /has 2 fields.*the index 2.*Indexes start at 0/],
    [{ header: false, select: [5] }, '1,2\n', /Indexes start at 0\n/],
    [{ header: false, select: [2] }, 'a:b:c\nd:e:f\n', /name its delimiter/],
    [{ header: false, select: [0, 2] }, '1,2\n3,4\n5,6,7\n8,9,10\n', /ragged: true/],
    [{ header: false, select: [0, 2] }, 'Sales\n1,,3\n4,,6\n7,8,9\n', /^(?!.*skipLines: [23])/],
    [{ select: ['price'] }, 'id,metric,value\n1,count,2\n2,price,3\n3,count,4\n', /^(?!.*skipLines)/],
    [{ header: false, select: [1] }, 'Sales\na,b\n1,2\n', /skipLines: 1/],
  ])('%j refuses the whole of %j', (options, text, message) => {
    const refusal = { name: 'ParseError', line: 1, message: expect.stringMatching(message) };
    expect(() => parseAll(csv(options), text, { onBadRecord() {} })).toThrow(
      expect.objectContaining(refusal),
    );
  });

  test.each([
    ['a field too many', '1,2,3,4', 'UNEXPECTED_INPUT', 1],
    ['text after a quote that is left out', '1,"2"x,3', 'UNEXPECTED_INPUT', 6],
    ['two bad types, by the order of the option', 'x,2,y', 'UNEXPECTED_INPUT', 5],
    ['invalid text twice, by the order of the file', '\xff,2,\xff', 'INVALID_ENCODING', 1],
    ['invalid text before a bad type', '\xff,2,y', 'INVALID_ENCODING', 1],
  ])('%s', (_, row, error, column) => {
    const format = csv({ select: ['c', 'a'], types: { a: p.integer, c: csvTypes.number() } });
    const text = `a,b,c\n${'1,\xff,3\n'.repeat(20)}${row}\n${'1,2,3\n'.repeat(8)}`;
    const values = Array(20).fill({ c: 3, a: 1 });
    expectResult(format, text, { values, error, line: 22, column }, { singleCuts: 4, randomCuts: 2 });
  });

  test('a row that is too wide is not advised to be ragged, which would drop its last field', () => {
    const text = 'id,name,price\n1,fig,2\n2,Smith, John,3\n';
    expect(() => parseAll(csv({ select: ['id', 'price'] }), text)).toThrow(/^(?!.*ragged).*needs quotes/);
  });

  test('without the option, a bad type still comes before invalid text in a later column', () => {
    const text = latin1(`a,b\n${'1,2\n'.repeat(MANY)}x,\xff\n1,2\n1,2\n`);
    expect(() => parseAll(csv({ types: { a: csvTypes.number() } }), text)).toThrow('Column "a"');
  });

  test('an array’s column is called by its place in the file', () => {
    const format = csv({ header: false, select: [2], types: [p.integer] });
    expect(() => parseAll(format, latin1('1,2,x'))).toThrow('Column 3 cannot be "x"');
  });
});
