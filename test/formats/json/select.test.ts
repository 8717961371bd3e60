import { parseAll } from 'chunkwise';
import { json, ndjson } from 'chunkwise/json';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { utf8 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';

describe.each([true, false])('with compile: %s', (compile) => {
  const entriesOf = (select: string[], line: string) =>
    parseAll(ndjson<object>({ select }), line, { compile }).map(Object.entries);

  test('members come in the order of select, but for integer keys, as in any object', () => {
    expect(entriesOf(['b', 'a', '2', '1'], '{"1":1,"a":2,"c":0,"2":3,"b":4}')).toEqual([
      [
        ['1', 1],
        ['2', 3],
        ['b', 4],
        ['a', 2],
      ],
    ]);
  });

  test('a missing member stays missing, even if objects inherit one of that name', () => {
    expect(entriesOf(['a', 'toString', '__proto__'], '{"a":null}\n{}')).toEqual([[['a', null]], []]);
  });

  test('__proto__ is a plain key', () => {
    const [value] = parseAll(ndjson({ select: ['__proto__'] }), '{"__proto__":{"a":1}}', { compile });
    expect([Object.entries(value), Object.getPrototypeOf(value)]).toEqual([
      [['__proto__', { a: 1 }]],
      Object.prototype,
    ]);
  });

  test('a name is never code', () => {
    const name = 'a: process.exit(1), b';
    expect(entriesOf([name], JSON.stringify({ [name]: 1 }))).toEqual([[[name, 1]]]);
  });

  test('any number of names of any length', () => {
    for (const names of [
      ['x'.repeat(400)],
      ['x'.repeat(50_000)],
      ...[64, 500].map((length) => Array.from({ length }, (_, index) => `${index}`.padStart(400, 'n'))),
    ]) {
      const entries = names.map((name, index) => [name, index]);
      expect(entriesOf(names, JSON.stringify({ other: 0, ...Object.fromEntries(entries) }))).toEqual([
        entries,
      ]);
    }
  });
});

test('only the members of the value itself are picked, and other values come as they are', () => {
  const values = [{ a: { b: 1, c: 2 } }, [{ a: 1, b: 2 }], 'text', null, 0];
  const texts = ['{"b":{"a":0},"a":{"b":1,"c":2}}', '[{"a":1,"b":2}]', '"text"', 'null', '0'];
  expectResult(ndjson({ select: ['a'] }), texts.join('\n'), { values });
  expectResult(json({ path: '$[*]', select: ['a'] }), `[${texts}]`, { values });
  expectResult(json({ concatenated: true, select: ['a'] }), texts.join(' '), { values });
});

test('the last of two keys wins, however it is spelled', () => {
  const input = utf8('{"a":1,"é":2,"a":3}\n{"a":1,"\\u0061":2,"\\u00e9":3}\n');
  expectResult(ndjson({ select: ['a', 'é'] }), input, {
    values: [
      { a: 3, é: 2 },
      { a: 2, é: 3 },
    ],
  });
});

test('a key is compared as it is decoded', () => {
  const input = '{"\xff":1}\n{"\xef\xbf\xbd":2,"\\ud800":3}\n';
  const options = { invalidText: 'replace' } as const;
  expectResult(
    ndjson({ select: ['\ufffd'] }),
    input,
    { values: [{ '\ufffd': 1 }, { '\ufffd': 2 }] },
    options,
  );
  expectResult(
    ndjson({ select: ['\ud800'] }),
    `${input}{"\xef\xbf\xbd":4}`,
    { values: [{}, { '\ud800': 3 }, {}] },
    options,
  );
});

test.each([
  ['{"a":1,"b":01}', {}, 'UNEXPECTED_INPUT', 12],
  ['{"a":1,"b":"\xc3("}', {}, 'INVALID_ENCODING', 12],
  ['{"a":1,"b":[[]]}', { maxDepth: 2 }, 'LIMIT_EXCEEDED', 12],
  ['{"a":1}', { maxDepth: 0 }, 'LIMIT_EXCEEDED', 0],
  ['{"a":1,"b":[1,2]}', { maxItems: 2 }, 'LIMIT_EXCEEDED', 15],
  ['{"a":1,"b":"long"}', { maxRecordBytes: 17 }, 'LIMIT_EXCEEDED', 0],
  ['{"a":1,"b":123456789012345678901}', {}, 'LIMIT_EXCEEDED', 0],
])('what is left out is still checked: %j with %j', (input, options, error, offset) => {
  const own = { select: ['a'], bigints: true, maxDigits: 20 };
  for (const format of [json(own), ndjson(own)])
    expectResult(format, `${input}\n`, { values: [], error, offset }, options);
});

test('a schema sees what is picked, and an entry holds what the schema gives', () => {
  const schema = z.strictObject({ id: z.bigint() }).transform(({ id }) => id);
  const format = json({ path: '$[*]', select: ['id'], bigints: true, entries: true, schema });
  expectResult(format, '[{"id":9007199254740993,"name":"Ada"}]', {
    values: [{ path: [0], value: 2n ** 53n + 1n }],
  });
});

test('a path still leads into a member that is left out', () => {
  expectResult(json({ path: ['$', '$.b'], select: ['a'] }), '{"a":1,"b":{"a":2,"c":3}}', {
    values: [{ a: 1 }, { a: 2 }],
  });
});

test('select may change between a checkpoint and its resume', () => {
  const input = '{"a":1,"b":2}\n{"a":3,"b":4}\n';
  for (const make of [ndjson, (options: object) => json({ ...options, concatenated: true })]) {
    const resume = parseAll(make({ select: ['a'] }), input, { located: true })[0].checkpoint();
    expect(resume).toEqual(parseAll(make({}), input, { located: true })[0].checkpoint());
    expect(parseAll(make({ select: ['b'] }), input, { resume })).toEqual([{ b: 4 }]);
  }
});

test('the array is copied', () => {
  const select = ['a'];
  const format = ndjson({ select });
  select[0] = 'b';
  expect(parseAll(format, '{"a":1,"b":2}')).toEqual([{ a: 1 }]);
});

test.each([['a'], [[]], [[0]], [['a', 'a']], [Array(1)], [null]])('select: %j is refused', (select) => {
  for (const make of [json, ndjson]) {
    expect(() => make({ select } as never)).toThrow(TypeError);
    expect(() => make({ select } as never)).toThrow('option "select" must be an array of one or more names');
  }
});
