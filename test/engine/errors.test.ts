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

describe('the path', () => {
  const pathOf = (parser: Parser<unknown>, input: string) => errorOf(() => parse(parser, latin1(input))).path;

  test('has the fields and indexes around the failure, however the input is cut', () => {
    const shape = p.struct({ points: p.counted(p.u8, p.struct({ x: p.u8, 'y axis': p.u16be })) });
    const error = expectResult(shape, '\x02\x01\0\0\x01\0', { values: [], error: 'UNEXPECTED_END' });
    expect(error).toMatchObject({ path: ['points', 1, 'y axis'] });
    expect(error?.message).toContain('at byte 6, in field points[1]["y axis"]\n');
    expect(pathOf(p.struct({ pair: p.seq(p.u8, p.u8) }), '\0')).toEqual(['pair', 1]);
  });

  test('names the field that failed, not an optional one before it', () => {
    const record = p.struct({ sign: p.optional(p.alt('+', '-')), flags: p.many('!'), size: p.hex });
    expect(pathOf(record, '?')).toEqual(['size']);
  });

  test('goes as far as the options that failed agree', () => {
    const head = () => p.struct({ version: p.hex });
    const options = [p.struct({ head: head() }, 'a'), p.struct({ head: head() }, 'b')];
    expect(pathOf(p.struct({ body: p.alt(...options) }), '?')).toEqual(['body', 'head', 'version']);
    expect(pathOf(p.struct({ body: p.alt(p.struct({ other: 'c' }), ...options) }), '?')).toEqual(['body']);
  });

  test('goes through labels, cuts, refusals and limits', () => {
    const within = (inner: Parser<unknown>) => p.struct({ a: p.struct('<', { b: inner }).label('a tag') });
    for (const inner of [p.hex, p.cut(p.hex), p.u8.filter(() => false), p.text(2).limit(1)]) {
      expect(errorOf(() => parse(within(inner), '<??'))).toMatchObject({
        path: ['a', 'b'],
        context: ['a tag'],
      });
    }
  });

  test('is shortened in the message of a very deep value, which takes memory in proportion', () => {
    const tree: Parser<unknown> = p.lazy(() =>
      p.struct('(', { inner: p.optional(tree) }, ')').label('a tree'),
    );
    const error = errorOf(() =>
      parse(p.struct({ root: tree }), `${'('.repeat(30_000)}`, { maxDepth: Infinity }),
    );
    expect([error.path.length, error.context.length]).toEqual([30_000, 30_000]);
    expect(error.message).toContain(', in field …inner.inner');
    expect(error.message.length).toBeLessThan(400);
  });
});

describe('an error about binary input', () => {
  const messageOf = (parser: Parser<unknown>, input: string) =>
    errorOf(() => parse(parser, latin1(input))).message;

  test('shows text as text, also without a line end in the grammar or with one odd byte', () => {
    expect(errorOf(() => parse(p.seq(p.textWhile(/\p{L}/u), '='), 'größe?')).message).toContain(
      '  größe?\n       ^',
    );
    expect(messageOf(p.textUntil(';'), 'caf\xe9 au lait;')).toContain('  caf\\xe9 au lait;\n     ^');
  });

  test('shows a signature in hexadecimal, and takes its CR and LF for no line end', () => {
    const error = errorOf(() => parse(p.literal(latin1('\x89PNG\r\n')), latin1('\x89PNG\n\0')));
    expect([error.line, error.message]).toEqual([
      undefined,
      'Expected the bytes 89 50 4e 47 0d 0a at byte 0\n  89 50 4e 47 0a 00    |.PNG..|\n  ^^',
    ]);
  });

  test('shows hexadecimal also where a grammar with lines meets binary input', () => {
    expect(messageOf(p.seq('GET', p.newline), '\x16\x03\x01\x02\0')).toContain('16 03 01 02 00');
  });

  test('gives tags in the base that suits them', () => {
    expect(messageOf(p.dispatch(p.u16be, { 2: '', 256: '' }), '\0\x1f')).toContain(
      'one of 0x0002, 0x0100 rather than 0x001f',
    );
    expect(messageOf(p.dispatch(p.u8, { 1: '', 2: '' }), '\x0c')).toContain('one of 1, 2 rather than 12');
    expect(messageOf(p.dispatch(p.integer, { 200: '', 404: '' }), '500')).toContain(
      'one of 200, 404 rather than 500',
    );
  });

  test('counts the bytes that are left in a block', () => {
    expect(messageOf(p.sized(p.u8, p.u8), '\x03abc')).toContain(
      '2 bytes are left in the sized block at byte 2',
    );
  });

  test('tells apart what looks alike', () => {
    expect(messageOf(p.literal('\x89PNG'), '\x89PNG')).toMatch(
      /is c2 89 50 4e 47 in UTF-8.*give a Uint8Array/,
    );
    expect(errorOf(() => parse('caf\u00e9', 'cafe\u0301')).message).toContain('has 65 in place of c3');
    expect(errorOf(() => parse('pay', 'p\u0430y')).message).toContain('has d0 in place of 61');
    expect(errorOf(() => parse('a b', 'a\u00a0b')).message).toContain('a\\xa0b');
  });
});

test('an exceeded limit is named in a field', () => {
  expect(errorOf(() => parse(p.rest, 'abc', { maxRecordBytes: 2 })).limit).toBe('maxRecordBytes');
  expect(errorOf(() => parse(p.rest.limit(2, 'maxName'), 'abc')).limit).toBe('maxName');
  expect(errorOf(() => parse('a', 'b'))).not.toHaveProperty('limit');
});

test.each([true, false])('a promise from a test is refused, with compile: %s', (compile) => {
  expect(() =>
    parseAll(
      p.u8.filter(async () => false),
      'a',
      { compile },
    ),
  ).toThrow(
    expect.objectContaining({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('returned a promise'),
    }),
  );
});
