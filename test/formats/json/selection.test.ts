import { parseAll } from 'chunkwise';
import { type JsonEntry, json, ndjson } from 'chunkwise/json';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { expectResult } from '../../support/cases.ts';

describe('several paths, and paths at any depth', () => {
  const document = '{"rows":[{"id":1},{"id":{"id":2},"x":[5,[6]]}],"next":"c2","9":{"id":3}}';

  test.each<[string | string[], unknown[]]>([
    [
      ['$.next', '$.rows[0]'],
      [{ id: 1 }, 'c2'],
    ],
    [['$.next', '$.next', "$['next']"], ['c2']],
    [
      ['$.rows[0].id', '$.rows[0]'],
      [{ id: 1 }, 1],
    ],
    ['$..id', [1, { id: 2 }, 2, 3]],
    ["$..['id'].id", [2]],
    ['$..x..*', [5, [6], 6]],
    ['$..[0]', [{ id: 1 }, 5, 6]],
    ['$..absent', []],
  ])('%j', (path, values) => {
    expectResult(json({ path }), document, { values });
  });

  test.each([[[]], [['$', 1]], [['$', 'a']]])('%j is refused', (path) => {
    expect(() => json({ path: path as string[] })).toThrow('option "path"');
  });

  test('random paths select what a walk of the parsed document does', () => {
    type Step = { key: string | number; isDeep: boolean };
    type Keys = (string | number)[];
    const matches = ([step, ...steps]: Step[], keys: Keys): boolean =>
      step === undefined || keys.length === 0
        ? step === undefined && keys.length === 0
        : ((step.key === '*' || step.key === keys[0]) && matches(steps, keys.slice(1))) ||
          (step.isDeep && matches([step, ...steps], keys.slice(1)));
    const walk = (value: unknown, path: Keys): JsonEntry[] => [
      { path, value },
      ...Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, child]) =>
        walk(child, [...path, Array.isArray(value) ? Number(key) : key]),
      ),
    ];
    const written = ({ key, isDeep }: Step) =>
      `${isDeep ? '..' : ''}[${key === '*' ? key : JSON.stringify(key)}]`;
    const names = fc.constantFrom('a', 'b', 'é"');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(1, 'a', null),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(names, tie('value'), { noNullPrototype: true }),
      ),
    }));
    const step = fc.record({ key: fc.oneof(names, fc.constantFrom(0, 1, '*')), isDeep: fc.boolean() });
    const somePaths = fc.array(fc.array(step, { maxLength: 3 }), { minLength: 1, maxLength: 3 });
    const agrees = fc.property(value, somePaths, fc.boolean(), (document, paths, entries) => {
      const expected = walk(document, []).filter(({ path }) => paths.some((steps) => matches(steps, path)));
      const format = json({ path: paths.map((steps) => `$${steps.map(written).join('')}`), entries });
      const { values, error } = checkChunking(format, JSON.stringify(document), {
        singleCuts: 4,
        randomCuts: 2,
      });
      expect(error).toBeUndefined();
      expect(values).toEqual(entries ? expected : expected.map((entry) => entry.value));
    });
    fc.assert(agrees, { seed: 1, numRuns: 300 });
  });
});

describe('entries', () => {
  test('have the keys and indexes that lead to the value', () => {
    const format = json<number>({ path: '$.*[*]', entries: true });
    expectTypeOf(parseAll(format, '{}')).toEqualTypeOf<JsonEntry<number>[]>();
    expectResult(format, '{"\\u0061":[7,8],"b":{"0":9}}', {
      values: [
        { path: ['a', 0], value: 7 },
        { path: ['a', 1], value: 8 },
        { path: ['b', '0'], value: 9 },
      ],
    });
  });

  test('hold no more keys than maxRecordBytes', () => {
    const format = json({ path: '$..c', entries: true });
    const input = '{"aaa":{"bbb":[{"c":1}]}}';
    expectResult(
      format,
      input,
      { values: [{ path: ['aaa', 'bbb', 0, 'c'], value: 1 }] },
      { maxRecordBytes: 13 },
    );
    expectResult(format, input, { values: [], error: 'LIMIT_EXCEEDED', offset: 16 }, { maxRecordBytes: 12 });
  });
});

describe('maxItems', () => {
  test.each(['[1,2,3,4]', '[[],{},"",0]', '{"a":[1,{"b":null}]}'])('counts four in %s', (text) => {
    for (const format of [json(), ndjson(), ndjson({ bigints: true })]) {
      expectResult(format, `${text}\n`, { values: [JSON.parse(text)] }, { maxItems: 4 });
      const error = expectResult(
        format,
        `${text}\n`,
        { values: [], error: 'LIMIT_EXCEEDED' },
        { maxItems: 3 },
      );
      expect(error).toMatchObject({ limit: 'maxItems' });
    }
  });

  test('applies to each selected value, and not to what is skipped', () => {
    const input = '{"skipped":[1,2,3],"rows":[[1,2],[3,4],[5,6]]}';
    expect(checkChunking(json({ path: '$.rows[*]' }), input, { maxItems: 2 }).values).toHaveLength(3);
  });
});
