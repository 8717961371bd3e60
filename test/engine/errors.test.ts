import { ParseError, type Parser, p, parse, parseAll } from 'chunkwise';
import { describe, expect, test, vi } from 'vitest';
import { latin1 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

function errorOf(run: () => unknown) {
  try {
    run();
  } catch (error) {
    if (error instanceof ParseError) return error;
    throw error;
  }
  return expect.unreachable('It did not fail');
}

const pair = p
  .struct({ key: p.textUntil('=') }, '=', { value: p.alt(p.integer, p.quoted()).label('a value') }, p.newline)
  .label('a setting');

describe('a ParseError', () => {
  test('has the place, what was expected, the labels and an excerpt', () => {
    const error = errorOf(() => parseAll(pair, 'a=1\né\x1b=?x\n'));
    expect(error).toMatchObject({
      code: 'UNEXPECTED_INPUT',
      offset: 8,
      line: 2,
      column: 4,
      expected: ['a value'],
      context: ['a setting', 'a value'],
    });
    expect(error.message).toBe(
      'Expected a value at line 2, column 4 (byte 8), in a setting\n  é\\x1b=?x\\n\n        ^',
    );
  });

  test('has no line for a binary grammar, and shows its bytes', () => {
    const error = errorOf(() => parse(p.seq(p.u16be, 'ok'), latin1('\xff\nno')));
    expect([error.line, error.message]).toEqual([
      undefined,
      'Expected "ok" at byte 2\n  ff 0a 6e 6f    |..no|\n        ^^',
    ]);
  });

  test('says what a filter or p.fail says', () => {
    const port = p.integer.filter(
      (value) => value < 65536,
      (value) => `${value} is no port`,
    );
    expect(errorOf(() => parse(p.seq(':', port), ':70000')).message).toMatch(/^70000 is no port at byte 1/);
  });

  test('points past a list at the item that ended it', () => {
    expect(errorOf(() => parse(p.many(p.seq('a', 'b')), 'ababax'))).toMatchObject({
      offset: 5,
      expected: ['"b"'],
    });
    expect(errorOf(() => parse('a', 'ab')).expected).toEqual(['the end of the input']);
  });

  test('counts lines and columns across many windows', () => {
    const input = `${'a=1\r\n'.repeat(40_000)}${'é'.repeat(100_000)}=?`;
    expect(errorOf(() => parseAll(pair, Buffer.from(input)))).toMatchObject({
      line: 40_001,
      column: 100_002,
    });
  });

  test("does not wrap a callback's own error", () => {
    const failure = new RangeError('mine');
    const throwing = p.u8.map(() => {
      throw failure;
    });
    expect(() => parseAll(throwing.recover('\n'), 'a\n', { onBadRecord() {} })).toThrow(failure);
  });
});

describe('limits', () => {
  const line = p.between('', p.textUntil(';'), ';');
  const nested: Parser<unknown> = p.lazy(() => p.between('[', p.many(nested), ']'));
  const brackets = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

  test('maxRecordBytes is inclusive, counts one value and does not wait for the end', () => {
    const error = expectResult(
      line,
      'abc;abc;abcde',
      { values: ['abc', 'abc'], error: 'LIMIT_EXCEEDED', offset: 8 },
      { maxRecordBytes: 4, open: true },
    );
    expect(error?.message).toContain('maxRecordBytes (4)');
  });

  test('a declared length or count is refused before its bytes arrive', () => {
    for (const parser of [p.bytes(p.u32be), p.counted(p.u32be, p.u8), p.u32be.chain(p.bytes)]) {
      expectResult<unknown>(parser, '\x7f\0\0\0', { values: [], error: 'LIMIT_EXCEEDED' }, { open: true });
    }
  });

  test.each([true, false])('maxDepth is inclusive, with compile: %s', (compile) => {
    expect(parseAll(nested, brackets(1000), { compile })).toHaveLength(1);
    for (const depth of [1001, 100_000]) {
      expect(errorOf(() => parseAll(nested, brackets(depth), { compile }))).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        offset: 1001,
      });
    }
    expect(parseAll(nested, brackets(100_000), { compile, maxDepth: Infinity })).toHaveLength(1);
  });

  test('nesting through chain is limited too', () => {
    const chained: Parser<unknown> = p.literal('[').chain(() => chained);
    expect(errorOf(() => parse(chained, '['.repeat(100_000))).message).toContain('maxDepth');
  });

  test('left recursion is named, also where each level is a fresh parser', () => {
    const direct: Parser<unknown> = p.lazy(() => p.alt(p.seq(direct, '+'), 'a'));
    const fresh = (): Parser<unknown> => p.lazy(() => p.alt(p.seq(fresh(), '+'), 'a'));
    for (const parser of [direct, fresh()]) {
      expect(errorOf(() => parseAll(parser, 'a+'))).toMatchObject({
        code: 'NO_PROGRESS',
        message: expect.stringContaining('left recursion'),
      });
    }
  });

  test('a record that consumes nothing is an error', () => {
    expectResult(p.textWhile(/a/), 'aab', { values: ['aa'], error: 'NO_PROGRESS', offset: 2 });
  });
});

describe('recover', () => {
  test('skips from the start of a bad record, so a missing quote does not take the next line', () => {
    const lines: unknown[] = [];
    const values = parseAll(pair.recover('\n'), 'a=1\nb="open\nc="x"\nd=', {
      onBadRecord: (error) => lines.push(error.line),
    });
    expect([values.map(({ key }) => key), lines]).toEqual([
      ['a', 'c'],
      [3, 4],
    ]);
  });

  test('skips a record over the limit without holding it', () => {
    expectResult(
      pair.recover(p.newline),
      `${'x'.repeat(50)}\nk=1\n`,
      { values: [{ key: 'k', value: 1 }] },
      { maxRecordBytes: 8, onBadRecord() {} },
    );
  });

  test('is needed for onBadRecord', () => {
    expect(() => parseAll(pair, '', { onBadRecord() {} })).toThrow(/\.recover\(\)/);
  });
});

describe('the compiler', () => {
  test('takes grammar text as data', () => {
    const text = '"});throw 1;//\n\u2028`*/';
    const parser = p.struct(
      { [text]: text, ['__proto__']: p.textUntil(text) },
      p.dispatch(p.text(text.length + 2), { [text]: '' }).label(text),
    );
    const [value] = parseAll(parser, `${text}x${text}`);
    expect(Object.entries(value)).toEqual([
      [text, text],
      ['__proto__', 'x'],
    ]);
  });

  test('is never tried with compile: false', () => {
    const spy = vi.spyOn(globalThis, 'Function');
    parseAll(
      p.many(
        p.seq(
          'a',
          p.u8.chain(() => p.u8),
        ),
        { max: 20 },
      ),
      'abc'.repeat(100),
      { compile: false },
    );
    expect(spy).not.toHaveBeenCalled();
    spy.mockRestore();
  });

  test('copes with grammars that are huge, deep or endless', () => {
    let doubled: Parser<unknown> = p.literal('a');
    for (let level = 0; level < 60; level++) doubled = p.alt(doubled, doubled);
    let deep = p.u8;
    for (let level = 0; level < 20_000; level++) deep = deep.map((value) => value + 1);
    const endless = (): Parser<unknown> =>
      p.lazy(() => p.alt(p.between('(', endless(), ')'), p.between('[', endless(), ']'), 'a'));
    expect(parseAll(doubled, 'aa')).toEqual(['a', 'a']);
    expect(parseAll(deep, '\0')).toEqual([20_000]);
    expect(parseAll(endless(), `${'(['.repeat(20)}a${'])'.repeat(20)}`)).toEqual(['a']);
  });

  test('leaves each item of a long value to be parsed a bounded number of times', () => {
    let calls = 0;
    const list = p.manyUntil(
      p.between('', p.integer, ',').map(() => calls++),
      '\n',
    );
    const input = `${'12,'.repeat(200_000)}\n`;
    expect(parseAll(list, input)[0]).toHaveLength(200_000);
    expect(calls).toBeLessThan(2 * 200_000);
  });
});

describe('a message says', () => {
  test('that it was a sized block that ended', () => {
    const overrun = (inner: Parser<unknown>) =>
      errorOf(() => parse(p.sized(p.u8, inner), Uint8Array.of(2, 1, 1, 1, 1)));
    expect(overrun(p.u32be).message).toMatch(/^Expected 4 bytes, but the sized block ended at byte 3/);
    expect(overrun(p.u32be).code).toBe('UNEXPECTED_INPUT');
    expect(overrun(p.literal('x')).message).toMatch(/^Expected "x" at byte 1/);
  });

  test('that the option encoding suits a bare grammar only if all its input is text', () => {
    expect(errorOf(() => parse(p.text(1), Uint8Array.of(0xff))).message).toContain(
      'If all the input is text',
    );
  });

  test('that a long literal is shown in part', () => {
    expect(errorOf(() => parse(p.literal(new Uint8Array(81).fill(97)), 'b')).message).toContain('aaa…"');
  });
});
