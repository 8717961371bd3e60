import { createDecoder, flow, type Parser, p, parse, parseAll, parseTokens } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expectResult } from '../support/cases.ts';
import { grammars, inputs } from '../support/grammars.ts';

type Rule = Parser<unknown>;
type Level = (operand: Rule, operator: string, rest: Rule) => Rule;

/** The textbook's expressions, in which every option of a level starts with the level below. */
function expressions(option: Level, number: Rule = p.integer): Rule {
  const sum: Rule = p.lazy(() => p.alt(option(product, '+', sum), option(product, '-', sum), product));
  const product: Rule = p.lazy(() => p.alt(option(atom, '*', product), option(atom, '/', product), atom));
  const atom = p.alt(number, p.between('(', sum, ')'));
  return sum;
}

const levels: Record<string, Level> = {
  seq: p.seq,
  struct: (left, operator, right) => p.struct({ left }, operator, { right }),
  'map and label': (left, operator, right) => p.seq(left, operator, right).map(String).label(operator),
  'a map of its own': (left, operator, right) => p.seq(left.map(String), operator, right),
  'a lazy of its own': (left, operator, right) =>
    p.lazy(() =>
      p.seq(
        p.lazy(() => left),
        operator,
        right,
      ),
    ),
  lookahead: (left, operator, right) => p.seq(p.lookahead(p.seq(left, operator)), left, operator, right),
};

const nested = (depth: number) => `${'('.repeat(depth)}1${')'.repeat(depth)}`;
const exceeds = (limit: string) => expect.objectContaining({ code: 'LIMIT_EXCEEDED', limit, offset: 0 });

describe.each([true, false])('with compile: %s', (compile) => {
  test.each(Object.keys(levels))('a start that options share is parsed once, in %s', (name) => {
    let calls = 0;
    const sum = expressions(
      levels[name],
      p.integer.map(() => ++calls),
    );
    expect(parse(sum, nested(30), { compile })).toBe(1);
    expect(calls).toBe(1);
    expect(parse(sum, nested(900), { compile })).toBe(calls);
    expect(() => parse(sum, '('.repeat(300), { compile })).toThrow(
      expect.objectContaining({ code: 'UNEXPECTED_END', offset: 300 }),
    );
  });

  test('options may share more than their first part, and need not be neighbours', () => {
    const statement: Rule = p.lazy(() =>
      p.alt(
        p.seq('if', statement, 'then', statement, 'else', statement),
        'x',
        p.seq('if', statement, 'then', statement),
      ),
    );
    expect(parse(statement, `${'ifxthen'.repeat(60)}x`, { compile })).toHaveLength(4);
  });

  test('a callback that changes its argument does not spoil it for the next option', () => {
    const letters = p.many(p.char(/[a-z]/));
    const either = p.alt(
      p.seq(
        letters.map((list) => list.reverse()),
        '!',
      ),
      p.seq(letters, '?'),
    );
    expect(parse(either, 'ab?', { compile })).toEqual([['a', 'b'], '?']);
  });

  test('exponential backtracking that remains meets maxRescans', () => {
    const unshared = (): Rule => p.lazy(() => p.u8.chain(() => rule));
    const rule: Rule = p.alt(p.seq(unshared(), '+'), p.seq(unshared(), '-'), '');
    expect(() => parse(rule, 'x'.repeat(60), { compile, maxRescans: 8 })).toThrow(exceeds('maxRescans'));
  });

  test('quadratic backtracking meets it too, and it can be lifted', () => {
    for (const search of [p.textWhile(/a/), p.textUntil('b')]) {
      const list = p.many(p.alt(p.seq(search, 'b'), 'a'));
      expect(() => parse(list, 'a'.repeat(3000), { compile })).toThrow(exceeds('maxRescans'));
      expect(parse(list, 'a'.repeat(3000), { compile, maxRescans: Infinity })).toHaveLength(3000);
    }
  });

  test('a long value may backtrack in proportion to its length', () => {
    const word = () => p.textWhile(/[a-z]/, { min: 1 });
    const list = p.many(p.alt(p.seq(word(), '='), p.seq(word(), ',')));
    expect(parse(list, 'abcdefg,'.repeat(20_000), { compile, maxRescans: 1 })).toHaveLength(20_000);
  });
});

test('maxRescans is met by the same inputs in both engines, however they are cut', () => {
  const record = p.terminated(p.many(p.alt(p.seq(p.textWhile(/a/), 'b'), 'a')), ';');
  const codeFor = (length: number) =>
    checkChunking(record, `${'a'.repeat(length)};`, { maxRescans: 1, randomCuts: 5 }).error?.code;
  // 91 letters are read again 4,186 times, and 4,096 + 91 is allowed.
  expect([codeFor(91), codeFor(92)]).toEqual([undefined, 'LIMIT_EXCEEDED']);
});

test('tokens share their starts too', async () => {
  const sum = expressions(p.seq, p.literal('1'));
  expect(
    await flow([...nested(40)])
      .pipe(parseTokens(sum))
      .toArray(),
  ).toEqual(['1']);
});

test('sharing a start changes no value and no error', { tags: 'slow' }, () => {
  const wrappers = fc.constantFrom<(parser: Rule) => Rule>(
    (parser) => parser,
    (parser) => parser.label('option'),
    (parser) => p.struct({ field: parser }),
    (parser) => p.recognize(parser),
    (parser) => p.cut(parser),
    (parser) => parser.filter((value) => String(value).length % 2 === 0),
  );
  const outcomeOf = (parser: Rule, input: Uint8Array) => {
    const { values, error } = checkChunking(parser, input, { randomCuts: 1, maxItems: 6 });
    return [values, error && { ...error, message: error.message }];
  };
  fc.assert(
    fc.property(grammars, grammars, wrappers, wrappers, inputs, (start, tail, first, second, input) => {
      const choice = (use: () => Rule) =>
        p.alt(first(p.seq(use(), tail.parser, ',')), 'A', second(p.seq(use(), 'a')), use());
      const shared = p.lazy(() => start.parser.map((value) => value));
      // Nothing inside a limit is shared.
      const apart = () => shared.limit(Infinity);
      expect(
        outcomeOf(
          choice(() => shared),
          input,
        ),
      ).toEqual(outcomeOf(choice(apart), input));
    }),
    { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 400) },
  );
});

describe('maxItems', () => {
  const row = p.terminated(p.sepBy(p.integer, ','), ';');
  const table = p.terminated(p.many(row), '.');

  test('is inclusive, and counts all the lists of one value together', () => {
    const result = { values: [[[1, 2], [3]], [[4]]], error: 'LIMIT_EXCEEDED', offset: 10 };
    const error = expectResult(table, '1,2;3;.4;.1,2;3,4;', result, { maxItems: 5, open: true });
    expect(error).toMatchObject({ limit: 'maxItems', path: [1] });
  });

  test('refuses a declared count before its items arrive', () => {
    expectResult(
      p.counted(p.u8, p.u8),
      '\x09',
      { values: [], error: 'LIMIT_EXCEEDED' },
      { maxItems: 8, open: true },
    );
  });

  test('counts neither the items of an option that failed nor those that are folded', () => {
    const digits = () => p.many(p.char(/\d/));
    const either = p.alt(p.seq(digits(), '!'), p.seq(digits(), '?'));
    expectResult(either, '12?', { values: [[['1', '2'], '?']] }, { maxItems: 2 });
    expect(
      parseAll(
        p.foldMany(p.u8, 0, (count) => count + 1),
        'abc',
        { maxItems: 0 },
      ),
    ).toEqual([3]);
  });

  test('applies to tokens', async () => {
    const run = flow(['a', 'a'])
      .pipe(parseTokens(p.many('a'), { maxItems: 1 }))
      .toArray();
    await expect(run).rejects.toEqual(exceeds('maxItems'));
  });
});

test('a value that waits in the interpreter survives a buffer that is filled again', () => {
  const record = p.struct({ id: p.bytes(2), body: p.bytes(9000) });
  const input = Buffer.from(`ID${'x'.repeat(9000)}`);
  const ids: string[] = [];
  const decoder = createDecoder(record, ({ id }) => ids.push(Buffer.from(id).toString()));
  const buffer = Buffer.alloc(5000);
  for (let at = 0; at < input.length; at += buffer.length)
    decoder.write(buffer.subarray(0, input.copy(buffer, 0, at)));
  expect(ids).toEqual(['ID']);
});
