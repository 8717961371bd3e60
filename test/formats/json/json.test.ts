import { parseAll } from 'chunkwise';
import { json } from 'chunkwise/json';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { utf8 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';

const FEW_CUTS = { singleCuts: 6, randomCuts: 2, compile: false };
const items = json({ path: '$[*]' });
const nothing = json({ path: '$.absent' });

describe('paths', () => {
  const document = utf8(
    '{"a": [10, {"b": null}, [true]], "é x": {"0": "z", "it\'s": 1}, "\\u0063-d": 2, "": 3}',
  );

  test.each([
    ['$.a', [[10, { b: null }, [true]]]],
    ['$.a[*]', [10, { b: null }, [true]]],
    ['$.a.*', [10, { b: null }, [true]]],
    ['$.a[0]', [10]],
    ['$.a[1].b', [null]],
    ['$.a[*][*]', [null, true]],
    ['$.a[3]', []],
    ['$.a.0', []],
    ['$.*.0', ['z']],
    ['$.*[0]', [10]],
    ["$['é x']['it\\'s']", [1]],
    ['$[ "\\u00e9 x" ]["it\'s"]', [1]],
    ['$.c-d', [2]],
    ["$['']", [3]],
    ['$.b', []],
    ['$.a[0].b', []],
  ])('%s', (path, values) => {
    expectResult(json({ path }), document, { values });
  });

  test('no match gives nothing', () => {
    expectResult(json({ path: '$.pets[*]' }), '{"pets":[],"count":0}', { values: [] });
  });

  test('a repeated key on the path is selected each time', () => {
    expectResult(json({ path: '$.a' }), '{"a":1,"a key that is far too long":2,"a":3}', { values: [1, 3] });
  });

  test.each([
    '',
    'items',
    '$.',
    '$..',
    '$...a',
    '$[-1]',
    '$[01]',
    '$[0:2]',
    '$[?(@.a)]',
    '$[a]',
    "$['a",
    "$['\\x']",
    '$.a b',
  ])('%j is refused', (path) => {
    expect(() => json({ path })).toThrow(
      expect.objectContaining({
        code: 'INVALID_ARGUMENT',
        message: expect.stringContaining('option "path"'),
      }),
    );
  });

  test('selects what a walk of the parsed document does', () => {
    const keys = fc.constantFrom('a', 'é', '"');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.jsonValue({ maxDepth: 0, stringUnit: 'binary' }),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(keys, tie('value'), { maxKeys: 3 }),
      ),
    }));
    const steps = fc.array(fc.oneof(keys, fc.nat(1), fc.constant(null), fc.constant(null)), { maxLength: 3 });
    const children = (parent: unknown, step: string | number | null) =>
      Object.entries(typeof parent === 'object' ? (parent ?? {}) : {})
        .filter(([key]) => step === null || step === (Array.isArray(parent) ? Number(key) : key))
        .map(([, child]) => child);
    const agrees = (original: unknown, route: (string | number | null)[], indent: number) => {
      const text = JSON.stringify(original, null, indent);
      const path = `$${route.map((step) => `[${step === null ? '*' : JSON.stringify(step)}]`).join('')}`;
      const selected = route.reduce(
        (found, step) => found.flatMap((each) => children(each, step)),
        [JSON.parse(text)],
      );
      const { values, error } = checkChunking(json({ path }), text, FEW_CUTS);
      expect([values, error]).toEqual([selected, undefined]);
    };
    fc.assert(fc.property(value, steps, fc.nat(1), agrees), { seed: 1, numRuns: 300 });
  });
});

describe('syntax', () => {
  test('a cut document is an error', () => {
    expectResult(json({ path: '$.items[*]' }), '{"items":[{"k":1},{"k":2},{"k":', {
      values: [{ k: 1 }, { k: 2 }],
      error: 'UNEXPECTED_END',
    });
  });

  test('a document cut anywhere is an error, and gives no value that is cut', () => {
    const whole = utf8('[123,"é\\u00e9",{"a":-1.5e+3},true]');
    for (let length = 0; length < whole.length; length++) {
      const { values, error } = checkChunking(items, whole.subarray(0, length), FEW_CUTS);
      expect(error).toMatchObject({ code: 'UNEXPECTED_END', offset: length });
      expect(values).toEqual([123, 'éé', { a: -1500 }, true].slice(0, values.length));
    }
  });

  test.each([
    ['[1,]', 3, 'a value'],
    ['[1 2]', 3, '"," or "]"'],
    ['[}', 1, 'a value or "]"'],
    ["{'a':1}", 1, 'a key in double quotes or "}"'],
    ['{"a" 1}', 5, '":"'],
    ['{"a":]', 5, 'a value'],
    ['{"a":1]', 6, '"," or "}"'],
    ['[007]', 2, 'the end of the number'],
    ['[1.]', 3, 'a digit'],
    ['[NaN]', 1, 'a value or "]"'],
    ['[nul]', 4, 'the rest of "null"'],
    ['["abcdef\tg"]', 8, 'a closing quote'],
    ['["C:\\Users"]', 5, 'an escape such as \\n, \\\\ or \\u00e9'],
    ['["\\u12x"]', 6, 'a hexadecimal digit'],
    ['[] []', 3, 'nothing more'],
  ])('%s is refused at once, alike in selected and skipped parts', (input, offset, expected) => {
    for (const format of [json(), items, nothing]) {
      const { error } = checkChunking(format, input, { open: true });
      expect(error).toMatchObject({ code: 'UNEXPECTED_INPUT', offset });
      expect(error?.message).toContain(`Expected ${expected} at`);
    }
  });

  test.each([
    ['[1,]', 'no comma'],
    ['{"a":1,}', 'no comma'],
    ['[-Infinity]', 'no NaN, Infinity'],
    ['{} // note', 'no comments'],
    ["['a']", 'no single quotes'],
    ['```json', 'Markdown fence'],
  ])('the error for %s names the cause', (input, cause) => {
    expect(() => parseAll(json(), input)).toThrow(cause);
  });

  test('an error has its line and column', () => {
    expectResult(nothing, utf8('[\r\n  "é", oops\r\n]'), {
      values: [],
      error: 'UNEXPECTED_INPUT',
      line: 2,
      column: 8,
    });
  });

  test('accepts exactly what JSON.parse does', () => {
    const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'[]{}",:\\-+.0eu \n\0é'));
    const agrees = (original: string, [at, removed, added]: [number, number, string]) => {
      const text =
        original.slice(0, at % original.length) + added + original.slice((at % original.length) + removed);
      const outcome = (parse: () => unknown) => {
        try {
          return parse();
        } catch {
          return 'refused';
        }
      };
      const expected = outcome(() => [JSON.parse(text)]);
      expect(outcome(() => parseAll(json(), text))).toEqual(expected);
      expect(outcome(() => parseAll(json(), `${text} `))).toEqual(expected);
      expect(outcome(() => parseAll(nothing, text))).toEqual(expected === 'refused' ? expected : []);
    };
    fc.assert(fc.property(fc.json({ maxDepth: 2 }), edit, agrees), { seed: 1, numRuns: 2000 });
  });

  test('a value comes with its last byte, and a number with the byte after it', () => {
    expectResult(items, '[{},"a",null', { values: [{}, 'a', null] }, { open: true });
    expectResult(items, '[1,2', { values: [1] }, { open: true });
    expectResult(json(), '{}', { values: [{}] }, { open: true });
    expectResult(json(), ' 12', { values: [12] });
  });

  test('leaves the rest unread after an early stop', () => {
    expectResult(json(), '{"a":1} tail', { values: [{ a: 1 }], rest: ' tail' }, { take: 1 });
  });
});

describe('concatenated documents', () => {
  test('need white space only between numbers', () => {
    expectResult(json({ concatenated: true }), '{}[1]"a"null 1 2[]\n3', {
      values: [{}, [1], 'a', null, 1, 2, [], 3],
    });
  });

  test('each have the path applied', () => {
    expectResult(json({ concatenated: true, path: '$[1]' }), '[1,2] 0 [3,4,5][', {
      values: [2, 4],
      error: 'UNEXPECTED_END',
    });
  });

  test('may be none', () => {
    expectResult(json({ concatenated: true }), ' \n', { values: [] });
  });

  test('are named by the error without the option', () => {
    const error = expectResult(json(), '{}\n{}', { values: [{}], error: 'UNEXPECTED_INPUT', line: 2 });
    expect(error?.message).toContain('concatenated: true');
  });
});
