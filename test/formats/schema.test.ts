import { type ParseError, parseAll } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { json, ndjson } from 'chunkwise/json';
import { checkChunking } from 'chunkwise/testing';
import * as v from 'valibot';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { z } from 'zod';

describe.each([
  ['Zod', z.object({ n: z.number().min(0) })],
  ['Valibot', v.object({ n: v.pipe(v.number(), v.minValue(0)) })],
])('a schema of %s', (_, schema) => {
  test.each([
    ['json', json({ path: '$[*]', schema }), '[{"n":1},\n{"n":-1},{"n":2}]'],
    ['ndjson', ndjson({ schema }), '{"n":1}\n{"n":-1}\n{"n":2}'],
    ['csv', csv({ columns: ['n'], types: { n: Number }, schema }), '1\n-1\n2'],
  ])('checks the values of %s', (_, format, input) => {
    const { values, error } = checkChunking(format, input);
    expect(values).toEqual([{ n: 1 }]);
    expect(error).toMatchObject({ code: 'UNEXPECTED_INPUT', line: 2, column: 1 });
    expect((error as ParseError).issues).toHaveLength(1);
    expect(error?.message).toContain('The schema refuses "n"');
    expect(checkChunking(format, input, { onBadRecord() {} }).values).toEqual([{ n: 1 }, { n: 2 }]);
  });
});

test('the values are the output of the schema, and have its type', () => {
  const schema = z.object({ n: z.coerce.number() });
  const rows = parseAll(csv({ schema }), `n\n${'1\n'.repeat(40)}`);
  const lines = parseAll(ndjson({ schema: v.pipe(v.string(), v.transform(Number)) }), '"1"');
  const [entry] = parseAll(json({ path: '$[*]', entries: true, schema }), '[{"n":"1"}]');
  expect([rows[39], lines, entry]).toEqual([{ n: 1 }, [1], { path: [0], value: { n: 1 } }]);
  expectTypeOf(rows).toEqualTypeOf<{ n: number }[]>();
  expectTypeOf(lines).toEqualTypeOf<number[]>();
  expectTypeOf(entry.value).toEqualTypeOf<{ n: number }>();
  expectTypeOf(parseAll(json({ schema }), '{"n":1}')).toEqualTypeOf<{ n: number }[]>();
});

test('an output of undefined is a value too', () => {
  const schema = z.unknown().transform(() => undefined);
  for (const format of [csv({ header: false, schema }), ndjson({ schema }), json({ schema })]) {
    expect(parseAll(format, '1\n')).toEqual([undefined]);
  }
});

test('json skips a refused value but looks inside it, and never skips bad syntax', () => {
  const format = json({ path: '$..n', schema: z.number() });
  const { values, badRecords, error } = checkChunking(format, '[{"n":{"n":1}},{"n":2},{"n":x}]', {
    onBadRecord() {},
  });
  expect([values, badRecords.length]).toEqual([[1, 2], 1]);
  expect(error).toMatchObject({ offset: 28 });
});

test('an async schema, and what is no schema, are refused', () => {
  expect(() => parseAll(ndjson({ schema: z.number().refine(async () => true) }), '1')).toThrow('promise');
  expect(() => json({ schema: { type: 'object' } as never })).toThrow('Standard Schema');
});
