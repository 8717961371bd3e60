// `compile: true` starts the kernel at once, and `compile: false` keeps to the plain path.

import { inspect } from 'node:util';
import { createDecoder, decode, type Format, type ParseError, parseAll } from 'chunkwise';
import { type JsonEntry, json, ndjson } from 'chunkwise/json';
import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../fuzz/random.ts';
import { latin1, textOf, utf8 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';
import { root } from '../../support/examples.ts';
import { bytesPassedIn, kernelWork, watchedWebAssembly } from '../../support/json-kernel.ts';
import { printedBy } from '../../support/project.ts';
import { NAMES, RandomJson } from './random-text.ts';

vi.stubGlobal('WebAssembly', watchedWebAssembly);

const show = (value: unknown) =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity });
const placeOf = ({ code, offset, line, column }: ParseError) => ({ code, offset, line, column });

/** The values and errors of a run, in their order. */
function eventsOf(format: Format<unknown>, input: string, cuts: number[], options: Record<string, unknown>) {
  const events: { value?: unknown; error?: unknown }[] = [];
  const onError = (error: ParseError) => void events.push({ error: placeOf(error) });
  const decoder = createDecoder(format, (value) => events.push({ value }), {
    ...options,
    onBadRecord: options.onBadRecord ? onError : undefined,
  });
  try {
    for (const [index, end] of [...cuts, input.length].entries())
      decoder.write(latin1(input.slice(cuts[index - 1], end)));
    decoder.end();
  } catch (error) {
    onError(error as ParseError);
  }
  return events;
}

function picked(value: unknown, select: string[] | undefined): unknown {
  if (select === undefined || typeof value !== 'object' || value === null || Array.isArray(value))
    return value;
  const members = new Map(Object.entries(value));
  return Object.fromEntries(select.flatMap((name) => (members.has(name) ? [[name, members.get(name)]] : [])));
}

const PATHS = [
  '$.a[*]',
  '$.a[*].a',
  '$.a[*].b.a',
  '$.a[2].b',
  '$.b',
  '$.*[*].ab',
  '$..b',
  "$.a[*]['é']",
  "$.a[*]['\ufffd']",
  ['$.a[*].a', '$.a[1].b', "$.a[*]['']"],
  ['$.a[*]', '$.a[*].b'],
  ['$.a[*].a', '$.a[*].a.b', '$.a[*].b[0]'],
];

/** A format that takes the fast paths, and what the plain path makes of its input. */
function trialOf(random: Random, isLines: boolean) {
  const maker = new RandomJson(random, !isLines);
  const select = random.oneIn(2)
    ? undefined
    : [...new Set([random.pick(NAMES), random.pick(NAMES), random.pick(['a', 'b'])])];
  const numbers = random.oneIn(4) ? { bigints: true, maxDigits: random.pick([20, 4096]) } : {};
  const options = {
    ...(random.oneIn(5) && { maxDepth: random.below(6) }),
    ...(random.oneIn(8) && { maxItems: random.below(30) }),
    ...(random.oneIn(6) && { maxRecordBytes: random.below(200) }),
    ...(random.oneIn(6) && { copy: true }),
    ...(random.oneIn(3) && { invalidText: 'replace' }),
    onBadRecord: isLines,
  };
  const path = random.pick(PATHS);
  const concatenated = random.oneIn(5);
  const document = () => `{"c":${maker.value(3)},"a":${maker.array(6)},"b":${maker.value(2)}}`;
  const input = isLines
    ? maker
        .records(8)
        .map((line) => maker.damaged(line) + random.pick(['\n', '\r\n', ' \r']))
        .join('')
    : maker.damaged(concatenated ? `${document()}\n${document()}` : document());
  const own = isLines ? numbers : { ...numbers, path, concatenated };
  // With `entries` every key is read, but then `maxRecordBytes` limits keys too.
  const entries = !isLines && options.maxRecordBytes === undefined;
  const plain = eventsOf(isLines ? ndjson(own) : json({ ...own, entries }), input, [], {
    ...options,
    compile: false,
  });
  const expected = plain.map(({ value, error }) =>
    error ? { error } : { value: picked(entries ? (value as JsonEntry).value : value, select) },
  );
  const format = (isLines ? ndjson : json)({ ...own, select });
  return { format, input, options, expected, label: show({ ...own, select, options, input }) };
}

describe.each([
  ['json', false],
  ['ndjson', true],
])('%s', (_name, isLines) => {
  function check(seed: number, count: number, cutsOf: (length: number, random: Random) => number[][]) {
    let inputBytes = 0;
    const passedBytes = bytesPassedIn(() => {
      for (let index = 0; index < count; index++) {
        const random = new Random(seed, index);
        const { format, input, options, expected, label } = trialOf(random, isLines);
        const wanted = show(expected);
        for (const cuts of cutsOf(input.length, random)) {
          inputBytes += input.length;
          for (const compile of [true, false]) {
            const found = show(eventsOf(format, input, cuts, { ...options, compile }));
            if (found !== wanted) expect(found, `cut at ${cuts}, compile: ${compile}, ${label}`).toBe(wanted);
          }
        }
      }
    });
    expect(passedBytes).toBeGreaterThan(inputBytes / 8);
  }

  const someCuts = (length: number, random: Random) => [
    [],
    [random.below(length), random.below(length)].sort((one, other) => one - other),
  ];
  const everyCut = (length: number) => {
    const places = Array.from({ length }, (_, place) => place);
    return [places, ...places.map((place) => [place])];
  };

  test('the fast paths give the values, key order and errors of the plain one', () =>
    check(1, 250, someCuts));
  test('and so they do on many more inputs', { tags: 'slow' }, () => check(2, 4000, someCuts));
  test('and for every cut', () => check(3, 6, everyCut));
  test('and for every cut of more', { tags: 'slow' }, () => check(5, 30, everyCut));
});

test('each byte at each place of each kind of token is judged as the checker judges it', () => {
  const [skipping, selecting] = [json({ path: '$.absent' }), ndjson({ select: ['b'] })];
  const text = '{"a": [-1.5e+3,0,true,false,null,"\\u00e9\\n",{},[]],"b":1}';
  for (let at = 1; at < text.length; at++) {
    const changed = [...'\x00\x1f !"+,-./019:@AEFG[\\]`abefglnu{}\x7f'].map(
      (byte) => text.slice(0, at) + byte + text.slice(at + 1),
    );
    for (const [format, inputs] of [
      [skipping, changed],
      [selecting, [changed.join('\n')]],
    ] as const) {
      for (const input of inputs) {
        const run = (compile: boolean) =>
          JSON.stringify(eventsOf(format, input, [], { onBadRecord: format === selecting, compile }));
        expect(run(true), input).toBe(run(false));
      }
    }
  }
});

test('located records, their checkpoints and what follows those are the same', () => {
  for (let index = 0; index < 30; index++) {
    const random = new Random(4, index);
    const maker = new RandomJson(random, true);
    const input = latin1(`{"a":${maker.array(12)},"b":1}`);
    const format = json({ path: random.pick(['$.a[*].a', '$.a[*]', '$.a[*].a.b']), select: ['a', 'b'] });
    const recordsOf = (compile: boolean, resume?: { offset: number }) =>
      parseAll(format, input.subarray(resume?.offset), {
        compile,
        invalidText: 'replace',
        located: true,
        resume: resume as never,
      }).map(({ checkpoint, bytes, ...record }) => ({
        ...record,
        length: bytes.length,
        saved: checkpoint(),
      }));
    const records = recordsOf(false);
    expect(recordsOf(true)).toEqual(records);
    if (records.length > 1) expect(recordsOf(true, records[1].saved)).toEqual(records.slice(2));
  }
});

test.each([true, false])(
  'a lower maxDepth holds for the items after a resume, with compile: %s',
  (compile) => {
    const [format, input] = [json({ path: '$[*].a' }), '[{"a":1},{"a":2}]'];
    const resume = parseAll(format, input, { located: true })[0].checkpoint();
    expect(() => parseAll(format, input.slice(resume.offset), { resume, compile, maxDepth: 1 })).toThrow(
      'maxDepth',
    );
  },
);

test('maxRecordBytes is inclusive for a string that the kernel finds', () => {
  const expected = { values: ['123'], error: 'LIMIT_EXCEEDED', offset: 18 };
  expectResult(json({ path: '$[*].a' }), '[{"a":"123"},{"a":"1234"}]', expected, { maxRecordBytes: 5 });
});

describe('long input, with the default options', () => {
  const item = (id: number, tag = 'é') => ({ id, note: `${tag} ${id} `.repeat(9), tag });
  const items = (count: number, tag?: string) => Array.from({ length: count }, (_, id) => item(id, tag));
  const asLines = (values: unknown[]) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
  const text = JSON.stringify({ items: items(3000), meta: 1 }, null, 2);

  test.each([
    ['a member of each item', json({ path: '$.items[*].id' }), text, items(3000).map(({ id }) => id)],
    ['what follows the items', json({ path: '$.meta' }), text, [1]],
    ['select', json({ path: '$.items[*]', select: ['tag'] }), text, Array(3000).fill({ tag: 'é' })],
    ['lines with select', ndjson({ select: ['tag'] }), asLines(items(3000)), Array(3000).fill({ tag: 'é' })],
  ])('most of it goes through the kernel: %s', (_name, format: Format<unknown>, input, values) => {
    expect(bytesPassedIn(() => expect(parseAll(format, input)).toEqual(values))).toBeGreaterThan(
      0.7 * input.length,
    );
    expect(bytesPassedIn(() => parseAll(format, input, { compile: false }))).toBe(0);
    expect(kernelWork.instances).toBe(1);
  });

  const forbidsCode = process.execArgv.includes('--disallow-code-generation-from-strings');
  test.skipIf(forbidsCode)('so do flat lines, where their shape can be compiled', () => {
    const input = asLines(items(3000));
    const reading = () => expect(parseAll(ndjson(), input, { compile: true })).toEqual(items(3000));
    expect(bytesPassedIn(reading)).toBeGreaterThan(0.7 * input.length);
    expect(bytesPassedIn(() => parseAll(ndjson(), input))).toBe(0);
    const long = input.repeat(Math.ceil(5e6 / input.length));
    expect(bytesPassedIn(() => parseAll(ndjson(), long))).toBeGreaterThan(0.5 * long.length);
  });

  test('so do records that cross windows, and keys with escapes that cannot be names', () => {
    const records = Array.from({ length: 9 }, (_, id) => ({ rest: Array(20_000).fill(1), id }));
    const picked = records.map(({ id }) => ({ id }));
    const document = JSON.stringify(records);
    const parse = vi.spyOn(JSON, 'parse');
    expect(parseAll(json({ path: '$[*]', select: ['id'] }), document, { compile: true })).toEqual(picked);
    const line = '{"caf\\u00e9":1,"id":2}';
    expect(parseAll(ndjson({ select: ['id'] }), line, { compile: true })).toEqual([{ id: 2 }]);
    expect(parse).not.toHaveBeenCalled();
    parse.mockRestore();
    expect(parseAll(ndjson({ select: ['café'] }), line, { compile: true })).toEqual([{ café: 1 }]);
  });

  test('a key is known by any spelling of any of its characters', () => {
    const spellings = (character: string) => {
      const digits = character.charCodeAt(0).toString(16).padStart(4, '0');
      return [JSON.stringify(character).slice(1, -1), `\\u${digits}`, `\\u${digits.toUpperCase()}`];
    };
    for (const character of 'a\n"\\\x7f\x80éÿ\u0100東') {
      for (const [key, name] of spellings(character).flatMap((each) => [
        [each, character],
        [`x${each}\\/`, `x${character}/`],
      ])) {
        const format = ndjson({ select: ['x', name] });
        expect(parseAll(format, `{"${key}":1,"${key}y":2}`, { compile: true })).toEqual([{ [name]: 1 }]);
      }
    }
  });

  test('short input does not', () => {
    expect(bytesPassedIn(() => parseAll(json({ path: '$[*].id' }), JSON.stringify(items(100))))).toBe(0);
  });

  test.each(['\n', '\r\n', '\r', ''])(
    'an error has its line and column after line ends of %j and refusals',
    (lineEnd) => {
      const schema = {
        '~standard': {
          version: 1,
          vendor: '',
          validate: (value: unknown) => (value === 1500 ? { issues: [{ message: 'no' }] } : { value }),
        },
      } as const;
      const input = textOf(utf8(`${text.replaceAll('\n', lineEnd).slice(0, -1)}?`));
      const errorsOf = (options: object) =>
        eventsOf(json({ path: '$.items[*].id', schema }), input, [70_001, 70_500], {
          onBadRecord: true,
          ...options,
        }).filter(({ error }) => error);
      const before = kernelWork.countedBytes;
      expect(errorsOf({})).toEqual(errorsOf({ compile: false }));
      expect(kernelWork.countedBytes - before).toBeGreaterThan(input.length / 2);
      expect(errorsOf({ located: true })).toEqual(errorsOf({ compile: false }));
    },
  );

  test('a limit that hides the rest of the window from the kernel leaves the count of lines right', () => {
    const [format, input] = [
      json({ path: '$.items[*]', select: ['id'] }),
      textOf(utf8(text)).slice(0, 70_000),
    ];
    for (let maxRecordBytes = 300; maxRecordBytes < 320; maxRecordBytes++) {
      const [{ error }] = eventsOf(format, input, [], { maxRecordBytes }).slice(-1);
      expect(error).toMatchObject({ line: input.split('\n').length });
    }
  });

  test('values and nesting that are larger than its memory', () => {
    const long = { skipped: items(6000), id: 1 };
    expect(parseAll(ndjson({ select: ['id'] }), asLines([long, item(2)]))).toEqual([{ id: 1 }, { id: 2 }]);
    expect(parseAll(json({ select: ['id'] }), JSON.stringify(long), { copy: true })).toEqual([{ id: 1 }]);
    const deep = `{"a":${'[{"b":'.repeat(40_000)}1${'}]'.repeat(40_000)},"id":1}`;
    expect(parseAll(json({ path: '$.id' }), deep, { maxDepth: Infinity })).toEqual([1]);
    expect(
      parseAll(ndjson({ select: ['id'] }), `{"a":${'['.repeat(60_000)}${']'.repeat(60_000)},"id":1}`, {
        maxDepth: Infinity,
      }),
    ).toEqual([{ id: 1 }]);
    expect(() => parseAll(json({ path: '$.id' }), deep, { maxDepth: 80_000 })).toThrow('maxDepth');
  });

  test('runs that take turns keep their own values', async () => {
    const runs = [
      decode(asLines(items(1000, 'one')), ndjson({ select: ['tag', 'id'] })),
      decode(JSON.stringify(items(1000, 'other')), json({ path: '$[*].tag' })),
    ].map((run) => run[Symbol.asyncIterator]());
    for (let id = 0; id < 1000; id++) {
      expect([(await runs[0].next()).value, (await runs[1].next()).value]).toEqual([
        { tag: 'one', id },
        'other',
      ]);
    }
    for (const run of runs) expect((await run.next()).done).toBe(true);
  });

  test('a schema may parse, also by the same format', () => {
    const validate = (value: unknown): { value: unknown } => ({
      value:
        value === 'inner'
          ? value
          : [value, ...parseAll(format, '[{"x":[],"tag":"inner"}]', { compile: true })],
    });
    const format = json({ path: '$[*].tag', schema: { '~standard': { version: 1, validate } } });
    expect(parseAll(format, JSON.stringify(items(1000, 'outer')))).toEqual(
      Array(1000).fill(['outer', 'inner']),
    );
  });
});

describe('a host', () => {
  const program = (prelude: string) => `
    let attempts = 0;
    ${prelude}
    const { parseAll } = await import('chunkwise');
    const { json, ndjson } = await import('chunkwise/json');
    const lines = Array.from({ length: 4000 }, (_, id) => JSON.stringify({ id, 'a-b': 'é' }));
    console.log(JSON.stringify([
      parseAll(json({ path: '$[*].id' }), '[' + lines + ']').at(-1),
      parseAll(ndjson({ select: ['a-b'] }), lines.join('\\n')).at(-1),
      parseAll(ndjson(), lines.join('\\n')).at(-1),
      attempts,
    ]));`;
  const refusal = 'WebAssembly.Module = function () { attempts++; throw new WebAssembly.CompileError(); };';

  test.concurrent.each([
    ['that refuses WebAssembly is asked once', [], refusal, 1],
    ['without WebAssembly', [], 'delete globalThis.WebAssembly;', 0],
    ['without code generation', ['--disallow-code-generation-from-strings'], '', 0],
    ['without either', ['--disallow-code-generation-from-strings'], refusal, 1],
  ])('%s', async (_name, flags, prelude, attempts) => {
    const printed = await printedBy(root, [...flags, '--input-type=module', '-e', program(prelude)]);
    expect(printed).toEqual([3999, { 'a-b': 'é' }, { id: 3999, 'a-b': 'é' }, attempts]);
  });
});
