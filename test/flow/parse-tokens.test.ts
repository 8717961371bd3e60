import { decode, flow, ParseError, type Parser, p, parseAll, parseTokens } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { type XmlOpen, type XmlText, type XmlToken, xml } from 'chunkwise/xml';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { drain, never, range, tracked } from '../support/flows.ts';

const lexer = p.between(p.spaces, p.alt(p.char(/[-+*();]/), p.decimal), p.spaces);
const number = p.token((token: unknown) => typeof token === 'number', 'a number');
const factor: Parser<number> = p.alt(
  number,
  p
    .between(
      '(',
      p.lazy(() => sum),
      ')',
    )
    .label('brackets'),
);
const product = p.sepBy(factor, '*', { min: 1 }).map((factors) => factors.reduce((a, b) => a * b));
const sum = p.sepBy(product, '+', { min: 1 }).map((terms) => terms.reduce((a, b) => a + b));
const statement = p.seq(sum, ';').map(([value]) => value);

describe('parseTokens', () => {
  test('parses the output of a lexer, however the text is cut', async () => {
    const text = '12 + 3 * (4 + 0.5); (7);';
    for (const chunks of [[text], [...text]]) {
      expect(await decode(chunks, lexer).pipe(parseTokens(statement)).toArray()).toEqual([25.5, 7]);
    }
  });

  test('parses XML tokens into a tree', async () => {
    type Tree = string | { name: string; children: Tree[] };
    const open = p.token((token: XmlToken): token is XmlOpen => token.type === 'open', 'a start tag');
    const text = p.token((token: XmlToken): token is XmlText => token.type === 'text', 'text');
    const close = p.token((token: XmlToken) => token.type === 'close', 'an end tag');
    const tree: Parser<Tree> = p.alt(
      text.map((token) => token.text),
      p.struct({ name: open.map((tag) => tag.name), children: p.many(p.lazy(() => tree)) }, close),
    );
    const run = (document: string) => drain(decode([...document], xml()).pipe(parseTokens(tree)));
    expect(await run('<a>x<b/></a>')).toEqual({
      values: [{ name: 'a', children: ['x', { name: 'b', children: [] }] }],
    });
    expect(await run('<a>x<!--y--></a>')).toMatchObject({
      error: { offset: 2, expected: ['text', 'a start tag', 'an end tag'] },
    });
  });

  test('gives the good values, then the index of the token at fault, and closes the input', async () => {
    const log: string[] = [];
    const tokens = tracked(log, 'lexer', decode('1; (2 + ); 3;', lexer));
    const { values, error } = await drain(tokens.pipe(parseTokens(statement)));
    expect(values).toEqual([1]);
    expect(error).toBeInstanceOf(ParseError);
    expect(error).toMatchObject({ code: 'UNEXPECTED_INPUT', offset: 5, context: ['brackets'] });
    expect(String(error)).toMatch(/a number or brackets at token 5.*\nThe token is "\)"/);
    expect(log).toEqual(['open lexer', 'error lexer']);
  });

  test('shows the fields of a token at fault, with control characters escaped', async () => {
    const { error } = await drain(flow([{ type: 'word', text: '\u009b', inner: {} }]).pipe(parseTokens('a')));
    expect(String(error)).toContain('{ type: "word", text: "\\x9b", … }');
  });

  test('truncation is an error, and an empty input is not', async () => {
    const { error } = await drain(flow([1, '+']).pipe(parseTokens(statement)));
    expect(error).toMatchObject({ code: 'UNEXPECTED_END', offset: 2 });
    expect(await flow([]).pipe(parseTokens(statement)).toArray()).toEqual([]);
  });

  test('agrees with the byte engine where each token is one character', async () => {
    const { grammar } = fc.letrec<{ grammar: Parser<unknown> }>((tie) => {
      const inner = tie('grammar');
      const pair = fc.tuple(inner, inner);
      return {
        grammar: fc.oneof(
          { maxDepth: 3 },
          fc.constantFrom<Parser<unknown>>(p.literal('a'), p.literal('b'), p.literal('a'), p.offset, p.atEnd),
          pair.map((parts) => p.seq(...parts)),
          pair.map((parts) => p.alt(...parts)),
          pair.map((parts) => p.sepBy(...parts)),
          pair.map((parts) => p.manyUntil(...parts)),
          inner.chain((part) =>
            fc.constantFrom<Parser<unknown>>(
              p.many(part),
              p.optional(part),
              p.not(part),
              p.lookahead(part),
              p.cut(part),
              p.sized(2, part),
              p.counted(2, part),
              part.limit(2),
            ),
          ),
        ),
      };
    });
    const summary = (error: unknown) => (error instanceof ParseError ? [error.code, error.offset] : error);
    await fc.assert(
      fc.asyncProperty(grammar, fc.array(fc.constantFrom('a', 'b')), async (part, tokens) => {
        const parser = p.alt(p.seq(part, 'b'), p.seq('a', part));
        const onBytes = await drain(decode(tokens.join(''), parser));
        const onTokens = await drain(flow(tokens).pipe(parseTokens(parser)));
        expect([onTokens.values, summary(onTokens.error)]).toEqual([onBytes.values, summary(onBytes.error)]);
      }),
      { seed: 3, numRuns: 1000 },
    );
  });

  test('delivers a value without asking for a token that it does not need', async () => {
    const log: string[] = [];
    const tokens = tracked(log, 'input', flow([1, ';']).concat(never));
    expect(await tokens.pipe(parseTokens(statement)).take(1).toArray()).toEqual([1]);
    expect(log).toEqual(['open input', 'stop input']);
  });

  test('takes any value as a token, and tests each once in a long value', async () => {
    let tests = 0;
    const tokens = [undefined, null, Symbol.iterator, '', ...range(50_000)];
    const any = p.token(() => ++tests);
    expect(
      await flow(tokens)
        .pipe(parseTokens(p.many(any)))
        .toArray(),
    ).toEqual([tokens]);
    expect(tests).toBe(tokens.length);
  });

  test('maxRecordTokens and maxDepth are inclusive', async () => {
    const run = (text: string, options: object) =>
      drain(flow(parseAll(lexer, text)).pipe(parseTokens(statement, options)));
    expect(await run('1; 2 + 3;', { maxRecordTokens: 4 })).toEqual({ values: [1, 5] });
    expect(await run('1; 2 + 3;', { maxRecordTokens: 3 })).toMatchObject({
      values: [1],
      error: { code: 'LIMIT_EXCEEDED', offset: 2, message: expect.stringContaining('maxRecordTokens (3)') },
    });
    const deep = `${'('.repeat(20_000)}1${')'.repeat(20_000)};`;
    expect(await run(deep, { maxDepth: 20_000 })).toEqual({ values: [1] });
    expect(await run(deep, { maxDepth: 19_999 })).toMatchObject({ error: { code: 'LIMIT_EXCEEDED' } });
  });

  test('skips bad records up to the token that recover names', async () => {
    const offsets: number[] = [];
    const pipe = parseTokens(statement.recover(';'), { onBadRecord: (error) => offsets.push(error.offset) });
    expect(await decode('1; 2 2; 3; ; 4 +', lexer).pipe(pipe).toArray()).toEqual([1, 3]);
    expect(offsets).toEqual([3, 7, 10]);
  });

  test('a parser that consumes nothing is NO_PROGRESS', async () => {
    const { error } = await drain(flow(['a', 'b']).pipe(parseTokens(p.many('a'))));
    expect(error).toMatchObject({ code: 'NO_PROGRESS', offset: 1 });
  });

  test.each<[string, Parser<unknown>]>([
    ['integer', p.integer],
    ['u8', p.u8],
    ['spaces', p.spaces],
    ['textUntil', p.textUntil(';')],
    ['literalIgnoreCase', p.literalIgnoreCase('a')],
    ['literal bytes', p.literal(Uint8Array.of(1))],
    ['recognize', p.recognize('a')],
    ['rest', p.rest],
  ])('refuses %s, also behind lazy and chain', async (_, parser) => {
    const refusal = { name: 'TypeError', message: expect.stringContaining('reads bytes') };
    expect(() => parseTokens(p.alt('a', parser))).toThrow(/reads bytes/);
    for (const hidden of [
      p.alt(
        'a',
        p.lazy(() => parser),
      ),
      p.literal('a').chain(() => parser),
    ]) {
      expect(await drain(flow(['a', 'a']).pipe(parseTokens(hidden)))).toMatchObject({ error: refusal });
    }
  });

  test('refuses a format and bad options', () => {
    expect(() => parseTokens(lines())).toThrow(/lines\(\), which reads bytes/);
    expect(() => parseTokens('a', { maxRecordBytes: 1 } as never)).toThrow(/"maxRecordBytes"/);
    expect(() => parseTokens('a', { onBadRecord() {} })).toThrow(/recover/);
  });
});

test('a lookahead as sync keeps the later records', async () => {
  const offsets: number[] = [];
  const record = p.preceded('#', p.token(Number.isInteger)).recover(p.lookahead('#'));
  const pipe = parseTokens(record, { onBadRecord: (error) => offsets.push(error.offset) });
  expect(await flow(['x', '#', 1, '#', '#', 2, '#']).pipe(pipe).toArray()).toEqual([1, 2]);
  expect(offsets).toEqual([0, 4, 7]);
});

test('looking far ahead for every short value meets maxRescans', async () => {
  const value = p.alt(p.seq(p.many('a'), 'b'), 'a');
  const run = flow(Array(2000).fill('a')).pipe(parseTokens(value, { maxRescans: 1 }));
  await expect(run.toArray()).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxRescans' });
});

test('a promise from the test of a token is refused', async () => {
  const run = flow([1]).pipe(parseTokens(p.token(async () => false)));
  await expect(run.toArray()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
