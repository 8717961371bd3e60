import {
  createDecoder,
  createReader,
  type Format,
  format,
  ParseError,
  type Parser,
  p,
  parse,
  parseAll,
} from 'chunkwise';
import { findAll } from 'chunkwise/replace';
import type { ChunkingOptions } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

/** The error, whose first line and path must be the same in every engine and for chunks of every size. */
function errorOf(
  parser: Format<unknown>,
  input: string,
  options: Pick<ChunkingOptions<unknown>, 'maxRecordBytes' | 'encoding'> = {},
) {
  const errors = [true, false, undefined].flatMap((compile) =>
    Array.from(input, (_, index) => {
      try {
        const decoder = createDecoder(parser, () => {}, { ...options, compile });
        for (const chunk of chunksOf(latin1(input), index + 1)) decoder.write(chunk);
        decoder.end();
      } catch (error) {
        if (!(error instanceof ParseError)) throw error;
        const { code, offset, path, context, expected } = error;
        return { code, offset, path, context, expected, message: error.message.split('\n')[0] };
      }
      return expect.unreachable();
    }),
  );
  for (const error of errors) expect(error).toEqual(errors[0]);
  return errors[0];
}

describe('invalid text', () => {
  test.each<[Parser<unknown>, string, number]>([
    [p.text(p.u8), '\x02a\xe9', 2],
    [p.text(2, { pad: ' ' }), 'a\xe9', 1],
    [p.text(2, { encoding: 'utf-16le' }), '\0\xd8', 0],
    [p.terminated(p.textUntil('\0'), '\0'), 'a\xe9\0', 1],
    [p.quoted(), '"\\"\xe9"', 3],
    [p.lazy(() => p.u8.chain((count) => p.text(count))), '\x01\xe9', 1],
  ])('has its path and its context: %#', (name, input, offset) => {
    const cell = p.struct({ name: p.alt('-', name) }).label('a cell');
    const error = errorOf(p.struct({ cells: p.counted(p.u8, cell) }), `\x03--${input}`);
    expect(error).toMatchObject({
      code: 'INVALID_ENCODING',
      offset: offset + 3,
      path: ['cells', 2, 'name'],
      context: ['a cell'],
    });
    expect(error.message).toMatch(/in a cell, in field cells\[2\]\.name\. Read the field with p\.bytes/);
    expect(error.message).not.toContain('windows-1252');
  });

  test('has them in a generator, and in transcoded input', () => {
    const record = p.struct({ name: p.textUntil(';') }, ';');
    const reading = format(function* () {
      yield* record;
    });
    expect(errorOf(reading, 'a\xe9;').path).toEqual(['name']);
    expect(errorOf(record, 'a\xc0;', { encoding: 'iso-8859-8' }).path).toEqual(['name']);
  });

  test('gets the advice that suits a grammar without binary numbers', () => {
    expect(errorOf(p.text(1), '\xe9').message).toMatch(/p\.text\(count, .*If all the input is text/);
    expect(errorOf(p.seq(p.textUntil(';'), ';'), '\xe9;').message).toMatch(
      /byte 0\. If all the input is text/,
    );
  });

  const name = p.terminated(p.textUntil(';'), ';');

  test.each<[string, Format<unknown>, string]>([
    ['a search', findAll(p.preceded('#', name)), '#\xe9;'],
    ['a signature', p.seq(Uint8Array.of(0x89, 0x50), name), '\x89P\xe9;'],
    ['bytes', p.seq(p.bytes(1), name), 'a\xe9;'],
    ['a NUL', p.textUntil('\0'), '\xe9\0'],
  ])('gets the advice for a binary grammar from %s', (_, grammar, input) => {
    const { message } = errorOf(grammar, input);
    expect(message).toContain('Read the field with p.bytes');
    expect(message).not.toContain('windows-1252');
  });

  test('gets both kinds of advice in a generator and a reader, whose other steps are not known', async () => {
    const BOTH = /Read the field with p\.bytes.*If all the input is text/;
    const steps = format(function* () {
      yield* p.u8;
      yield* name;
    });
    expect(errorOf(steps, '\x01\xe9;').message).toMatch(BOTH);
    await expect(createReader(latin1('\xe9;')).read(name)).rejects.toThrow(BOTH);
  });

  test("that a callback meets is the callback's error", () => {
    const inner = p.struct({ inner: p.text(1) });
    const outer = p.struct({ id: p.u8, outer: p.bytes(1).map((bytes) => parse(inner, bytes)) });
    expect(errorOf(outer, '\0\xe9')).toMatchObject({ path: ['inner'], offset: 0 });
  });

  test('can be skipped as a bad record', () => {
    const paths: unknown[] = [];
    const record = p.struct({ name: p.textUntil('\n') }, '\n').recover('\n');
    const values = parseAll(record, latin1('\xe9\na\n'), {
      onBadRecord: ({ path }) => void paths.push(path),
    });
    expect([values, paths]).toEqual([[{ name: 'a' }], [['name']]]);
  });
});

test('a byte cannot be taken for a decimal number', () => {
  expect(errorOf(p.literal(Uint8Array.of(0x10)), '\x18').message).toBe('Expected the byte 0x10 at byte 0');
  expect(errorOf(p.bytesUntil(Uint8Array.of(0x10, 0x03)), 'a').message).toContain('the bytes 0x10 0x03,');
  expect(errorOf(p.literal('a'), '\x80').message).toContain(
    'is 0x61 in UTF-8, and the input has 0x80 in place of 0x61',
  );
});

describe('a long list is cut short', () => {
  const tagged = (first: number, count: number) =>
    p.dispatch(p.u8, Object.fromEntries(Array.from({ length: count }, (_, index) => [first + index, p.u8])));

  test('of tags', () => {
    expect(errorOf(tagged(0, 200), '\xff').message).toMatch(
      /^Expected one of 0x00, .*, 0x0a, 189 others rather than 0xff/,
    );
    expect(errorOf(tagged(0, 200), '\xff').expected[0].split(', ')).toHaveLength(200);
    expect(errorOf(tagged(0, 12), '\xff').message).toContain('0x0a, 0x0b rather than');
  });

  test('of options, also if they are few and long', () => {
    const error = errorOf(p.alt(...Array.from({ length: 10 }, (_, index) => tagged(20 * index, 20))), '\xff');
    expect(error.message).toMatch(/^.{100,400} or \d others at byte 0$/);
    expect(error.expected).toHaveLength(10);
  });
});

describe('an unclosed quote says where it opened', () => {
  const setting = (value: Parser<unknown>) => p.struct({ key: p.textUntil('=') }, '=', { value }, p.newline);
  const OPENING = 'in field value. The quote opened at line 2, column 3 (byte 8)';

  test.each([
    [p.quoted(), 'b\nc=d\n'],
    [p.quoted(), 'b\\'],
    [p.quoted({ escape: '"' }), 'b""'],
    [p.alt(p.integer, p.cut(p.quoted())), ''],
    [p.sized(3, p.quoted()), 'bcd"\n'],
  ])('%#', (value, rest) => {
    expect(errorOf(setting(value), `a="1"\nb="${rest}`).message).toContain(OPENING);
  });

  test('if it runs into a limit', () => {
    const error = errorOf(setting(p.quoted()), 'a="1"\nb="0123456789', { maxRecordBytes: 8 });
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(OPENING) });
  });

  test('in a grammar without lines, but not if it is closed or missing', () => {
    expect(errorOf(p.seq(p.u8, p.quoted()), '\0"a').message).toMatch(/The quote opened at byte 1$/);
    for (const input of ['a="1"', 'a=1'])
      expect(errorOf(setting(p.quoted()), input).message).not.toContain('opened');
  });
});

describe('p.range fails as an expectation', () => {
  test('among the other options, with bytes in hexadecimal', () => {
    const tag = p.alt(p.range(p.u8, 0, 0x7f), p.literal(Uint8Array.of(0xc0)), p.range(p.i8, -32, -1));
    expectResult(tag, '\xc1', { values: [], error: 'UNEXPECTED_INPUT', offset: 0 });
    expect(errorOf(p.struct({ tag }), '\xc1').message).toBe(
      'Expected a byte from 0x00 to 0x7f, the byte 0xc0 or a byte from 0xe0 to 0xff, but got 0xc1 at byte 0, in field tag',
    );
  });

  test('also of a byte with a label', () => {
    expect(errorOf(p.range(p.u8.label('a tag'), 0x10, 0x17), '\x18').message).toContain('0x17, but got 0x18');
  });

  test('with other numbers in decimal, or by its label', () => {
    expect(errorOf(p.range(p.u16be, 1, 999), '\0\0').message).toContain('a number from 1 to 999, but got 0');
    expect(errorOf(p.range(p.i8, -5, 5), '\x10').message).toContain('a number from -5 to 5, but got 16');
    expect(errorOf(p.range(p.u8, 1, 12).label('a month'), '\0').message).toBe('Expected a month at byte 0');
  });
});
