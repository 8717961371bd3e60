import { createDecoder, decode, parseAll } from 'chunkwise';
import { partialJson } from 'chunkwise/json';
import fc from 'fast-check';
import { expect, expectTypeOf, test } from 'vitest';
import { chunksOf, utf8 } from '../../support/bytes.ts';

type Options = Parameters<typeof parseAll>[2];

function read(chunks: Iterable<string | Uint8Array>, options?: Options) {
  const values: unknown[] = [];
  const copies: unknown[] = [];
  const keep = (value: unknown) => {
    values.push(value);
    copies.push(structuredClone(value));
  };
  const decoder = createDecoder(partialJson(), keep, options as object);
  try {
    for (const chunk of chunks) decoder.write(chunk);
    decoder.end();
  } catch (error) {
    return { values, copies, error };
  }
  return { values, copies };
}

/** Whether `part` is how `whole` looks before all of it has arrived. */
function isStartOf(part: unknown, whole: unknown): boolean {
  if (typeof part === 'string') return typeof whole === 'string' && whole.startsWith(part);
  if (typeof part !== 'object' || part === null) return Object.is(part, whole);
  return Object.entries(part).every(([key, value]) => isStartOf(value, Reflect.get(whole as object, key)));
}

test.each<[string[], unknown[]]>([
  [
    ['{', '"a', '":', ' "', 'x', '"', '}'],
    [{}, { a: '' }, { a: 'x' }],
  ],
  [
    ['[1', '2', ',tr', 'ue,-', '0.5e', '1', ']'],
    [[], [12], [12, true], [12, true, -5]],
  ],
  [
    ['"a\\', 'n\\u00', 'e9\\ud83c', '\\udf31', '"'],
    ['a', 'a\n', 'a\né', 'a\né🌱'],
  ],
  [
    ['"\\ud83c', '"'],
    ['', '\ud83c'],
  ],
  [[' 4', '2'], [42]],
  [['null', ' \n'], [null]],
  [
    ['{"a":1,', '"a":[', ']}'],
    [{ a: 1 }, { a: [] }],
  ],
])('%j', (chunks, values) => {
  expect(read(chunks)).toEqual({ values, copies: values });
});

test('a character that is cut appears whole', () => {
  expect(read(chunksOf(utf8('"é🌱"'), 1)).values).toEqual(['', 'é', 'é🌱']);
  expect(read(chunksOf(utf8('"é🌱"'), 1), { invalidText: 'replace' }).values).toEqual(['', 'é', 'é🌱']);
});

test('finished parts are shared', async () => {
  const format = partialJson<{ done: { n: number }; rest: 'yes'[] }>();
  const [first, second] = await decode(['{"done":{"n":1},"rest":[', '"yes"]}'], format).toArray();
  expect(second.done).toBe(first.done);
  expect([first.rest, second.rest]).toEqual([[], ['yes']]);
  expectTypeOf(first).toEqualTypeOf<{ done?: { n?: number }; rest?: string[] }>();
});

test('__proto__ is a plain key in every value', () => {
  const { values } = read(['{"__proto__":{"a":"x', 'y"}}']);
  expect(values.map((value) => JSON.stringify(value))).toEqual([
    '{"__proto__":{"a":"x"}}',
    '{"__proto__":{"a":"xy"}}',
  ]);
});

test('every value is a start of the last, which equals JSON.parse, and none changes afterwards', () => {
  const document = fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 });
  const grows = fc.property(document, fc.integer({ min: 1, max: 9 }), fc.nat(1), (value, size, indent) => {
    const text = JSON.stringify(value, null, indent);
    const { values, copies, error } = read(chunksOf(utf8(text), size));
    expect(error).toBeUndefined();
    expect(values.at(-1)).toEqual(JSON.parse(text));
    expect(values).toEqual(copies);
    expect(values.every((part) => isStartOf(part, values.at(-1)))).toBe(true);
  });
  fc.assert(grows, { seed: 1, numRuns: 300 });
});

test.each<[string, Options, string, number]>([
  ['', {}, 'UNEXPECTED_END', 0],
  ['{"a":"x', {}, 'UNEXPECTED_END', 7],
  ['[1,2', {}, 'UNEXPECTED_END', 4],
  ['[1,]', {}, 'UNEXPECTED_INPUT', 3],
  ['[1] 2', {}, 'UNEXPECTED_INPUT', 4],
  ['["a\\x"]', {}, 'UNEXPECTED_INPUT', 4],
  ['[[[1]]]', { maxDepth: 2 }, 'LIMIT_EXCEEDED', 2],
  ['[1,2,3]', { maxItems: 2 }, 'LIMIT_EXCEEDED', 6],
  ['["abcdef"]', { maxRecordBytes: 5 }, 'LIMIT_EXCEEDED', 5],
  ['["abéé"]', { maxRecordBytes: 4 }, 'LIMIT_EXCEEDED', 4],
  ['[1,        2]', { maxRecordBytes: 5 }, 'LIMIT_EXCEEDED', 11],
])('%j with %j fails at the same place for every cut', (text, options, code, offset) => {
  for (const size of [1, 2, 3, 100]) {
    expect(read(chunksOf(utf8(text), size), options).error).toMatchObject({ code, offset });
  }
});

test('maxRecordBytes is inclusive, and leaves out the white space around the document', () => {
  expect(parseAll(partialJson(), '  [1,2]  ', { maxRecordBytes: 5 })).toEqual([[1, 2]]);
  expect(parseAll(partialJson(), '12345 ', { maxRecordBytes: 5 })).toEqual([12345]);
});

test('what came before a fault is delivered first', () => {
  expect(read(['[1,2,oops'])).toMatchObject({ values: [[1, 2]], error: { code: 'UNEXPECTED_INPUT' } });
});
