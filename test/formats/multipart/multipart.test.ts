import { createDecoder, parseAll } from 'chunkwise';
import { multipart } from 'chunkwise/multipart';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1, textOf, utf8 } from '../../support/bytes.ts';
import { expectResult, withFields } from '../../support/cases.ts';
import { field, fieldHead, form } from '../../support/multipart.ts';

const format = multipart({ boundary: 'zq' });
const part = (name: string | null) => withFields({ type: 'part', name });
const data = (text: string) => ({ type: 'data', bytes: latin1(text) });
const end = { type: 'end' };
const withHeaders = (lines: string) => `--zq\r\n${lines}\r\n\r\nx\r\n--zq--\r\n`;
const withDisposition = (value: string) => utf8(withHeaders(`Content-Disposition: ${value}`));

describe('framing', () => {
  test.each([
    [
      'two fields',
      form(field('a', '1'), field('b', '2')),
      [part('a'), data('1'), end, part('b'), data('2'), end],
    ],
    ['no parts', '--zq--', []],
    [
      'a preamble and an epilogue',
      `hi --zq\r\n${form(field('a', '1'))}--zq\r\nbye`,
      [part('a'), data('1'), end],
    ],
    ['an empty body', form(field('a', ''), field('b', '')), [part('a'), end, part('b'), end]],
    ['no body at all', form(fieldHead('a'), fieldHead('b')), [part('a'), end, part('b'), end]],
    ['no headers', '--zq\r\n\r\nx\r\n--zq\r\n\r\n--zq--', [part(null), data('x'), end, part(null), end]],
    [
      'padding',
      '--zq \t\r\n\r\nx\r\n--zq  \r\n\r\n\r\n--zq-- ',
      [part(null), data('x'), end, part(null), end],
    ],
  ])('%s', (_, input, values) => {
    expectResult(format, input, { values, rest: '' });
  });

  test.each([
    '\r\n\r\n',
    '\r',
    '--zqx',
    'a--zq\r\n',
    '\n--zq\r\n',
    '\r\n--z',
    '\r\n--zq-x',
    '\r\n--zq\rx',
    '\r\n--zq_1--',
  ])('%j is content', (content) => {
    expectResult(format, form(field('a', content)), { values: [part('a'), data(content), end] });
  });

  test('values come without waiting for more input', () => {
    expectResult(format, fieldHead('a'), { values: [part('a')] }, { open: true });
    expectResult(format, `${fieldHead('a')}abc\r\n--`, { values: [part('a'), data('abc')] }, { open: true });
    expectResult(format, `${field('a', '1')}--zq--`, { values: [part('a'), data('1'), end] }, { open: true });
  });

  test('every truncation is an error at the end of the input', () => {
    const whole = `${field('a', 'one')}--zq \r\n\r\ntwo\r\n--zq--`;
    for (let length = 0; length < whole.length; length++) {
      const { error } = checkChunking(format, whole.slice(0, length), { singleCuts: 10, randomCuts: 2 });
      expect(error?.code).toBe('UNEXPECTED_END');
      expect(error?.offset).toBeGreaterThanOrEqual(length - 1);
    }
  });

  test.each([
    ['--zq\n\nx\n--zq--', 4],
    ['--zq x\r\n\r\n\r\n--zq--', 5],
  ])('the delimiter line of %j is refused', (input, offset) => {
    expectResult(format, input, { values: [], error: 'UNEXPECTED_INPUT', offset, line: undefined });
  });

  test('the wrong boundary is named', () => {
    expect(() => parseAll(format, '--other--')).toThrow(/Expected the boundary "--zq"/);
  });

  test('a boundary of any length is found at any distance, among near misses', () => {
    for (const length of [1, 14, 15, 16, 38, 70, 200]) {
      const boundary = '----WebKitFormBoundary7MA4YWxk'
        .repeat(7)
        .slice(0, length - 1)
        .concat('Z');
      const long = multipart({ boundary });
      for (const filler of ['\r.', `\r\n--${boundary.slice(0, -1)}`, `\r\n--${boundary}x`]) {
        for (let size = 0; size < 1100; size += size < 420 ? 1 : 67) {
          const content = `${filler.repeat(size).slice(0, size)}.`;
          const [, piece, ...rest] = parseAll(long, `--${boundary}\r\n\r\n${content}\r\n--${boundary}--`);
          expect([piece.type === 'data' && textOf(piece.bytes), rest]).toEqual([content, [end]]);
        }
      }
    }
  });

  test('a body larger than maxRecordBytes streams through', () => {
    let size = 0;
    const decoder = createDecoder(
      format,
      (event) => {
        if (event.type === 'data') size += event.bytes.length;
      },
      { maxRecordBytes: 100 },
    );
    for (const chunk of chunksOf(latin1(form(field('a', '\r\n--z'.repeat(2_400_000)))), 1024))
      decoder.write(chunk);
    decoder.end();
    expect(size).toBe(12_000_000);
  });
});

describe('headers', () => {
  test('a field may have a content type', () => {
    const headers = [
      ['content-DISPOSITION', 'form-data; name="hue"'],
      ['Content-Type', 'text/plain; charset=utf-8'],
      ['X-Empty', ''],
      ['X-Folded', 'a \tb'],
    ];
    const input = withHeaders(
      'content-DISPOSITION:form-data; name="hue" \r\nContent-Type: text/plain; charset=utf-8\r\nX-Empty:\r\nX-Folded:\r\n a \r\n\tb',
    );
    const head = {
      type: 'part',
      name: 'hue',
      filename: null,
      contentType: 'text/plain; charset=utf-8',
      headers,
    };
    expectResult(format, input, { values: [head, data('x'), end] });
  });

  test.each([
    ['form-data; name="doc"; filename="menü.txt"', 'doc', 'menü.txt'],
    ['form-data; name="名前"; filename="🌱\u00a0\u2028.txt"', '名前', '🌱\u00a0\u2028.txt'],
    ['form-data; name=""; filename=""', '', ''],
    ['Form-Data ;FILENAME = a.txt;Name=doc;', 'doc', 'a.txt'],
    ['form-data;\r\n name="doc"', 'doc', null],
    ['attachment', null, null],
    ['form-data; filename="a; name=b"; name="c"', 'c', 'a; name=b'],
    ['form-data; name="a%22b"; filename="%0D%0A 100%25 %41"', 'a"b', '\r\n 100%25 %41'],
    [String.raw`form-data; name="a"; filename="C:\new\\table.txt"`, 'a', String.raw`C:\new\\table.txt`],
    [String.raw`form-data; name="a\"; filename="b\"`, 'a\\', 'b\\'],
    [String.raw`form-data; name="a"; filename="5\" \\ disk\"; x"`, 'a', '5" \\ disk"; x'],
    [`form-data; name=a; filename*=UTF-8''%E2%82%AC%20%2522.txt; filename="EUR.txt"`, 'a', '€ %22.txt'],
    [`form-data; name*=utf-8''%C3%A9; filename*=iso-8859-1'de'men%FC`, 'é', 'menü'],
    [`form-data; name=a; filename="plain"; filename*=utf-8''%FF`, 'a', 'plain'],
  ])('%s', (value, name, filename) => {
    expectResult(format, withDisposition(value), {
      values: [withFields({ name, filename }), data('x'), end],
    });
  });

  test.each([
    '',
    'form-data; name="a',
    'form-data; name="a"b',
    'form-data; name',
    'form-data; name=a; NAME=b',
    `form-data; name=a; filename*=klingon''x`,
    `form-data; name=a; filename*=utf-8''%4`,
  ])('the disposition %j is refused', (value) => {
    expectResult(format, withDisposition(value), { values: [], error: 'UNEXPECTED_INPUT', offset: 6 });
  });

  test.each([
    ['A : b', 7],
    [': b', 6],
    [' A: b', 6],
    ['A', 7],
    ['A: b\nC: d', 10],
    ['A: b\rC: d', 11],
    ['A: b\0', 10],
    ['Content-Type: a/b\r\ncontent-type: a/b', 25],
    ['Content-Disposition: a\r\nContent-Disposition: b', 30],
  ])('%j is refused', (lines, offset) => {
    expectResult(format, withHeaders(lines), { values: [], error: 'UNEXPECTED_INPUT', offset });
  });

  test('a name that is not UTF-8 is an error, unless it may be replaced', () => {
    const input = form(field('men\xfc', 'x'));
    const error = expectResult(format, input, { values: [], error: 'INVALID_ENCODING', offset: 47 });
    expect(error?.message).toContain("invalidText: 'replace'");
    expectResult(format, input, { values: [part('men\ufffd'), data('x'), end] }, { invalidText: 'replace' });
  });

  test('the limit is inclusive, applies to each part, and does not wait for the end of the head', () => {
    const limited = multipart({ boundary: 'zq', maxHeaderBytes: 8 });
    const values = [part(null), end, part(null), end];
    expectResult(limited, '--zq\r\nA: b\r\n\r\n--zq\r\nA: b\r\n\r\n--zq--', { values });
    const refused = { values: [], error: 'LIMIT_EXCEEDED', offset: 6 };
    expect(expectResult(limited, withHeaders('A: bc'), refused)?.message).toContain('maxHeaderBytes (8)');
    expectResult(limited, '--zq\r\nA: bcdefg', refused, { open: true });
    const error = expectResult(format, withHeaders('A: bc'), refused, { maxRecordBytes: 8 });
    expect(error?.message).toContain('maxRecordBytes (8)');
  });

  test('the default limit is 32 KiB', () => {
    const ofSize = (size: number) => withHeaders(`A: ${'b'.repeat(size - 7)}`);
    expect(parseAll(format, ofSize(32_768))).toHaveLength(3);
    expect(() => parseAll(format, ofSize(32_769))).toThrow(/maxHeaderBytes/);
  });
});

test.each([
  {},
  { boundary: '' },
  { boundary: 'a ' },
  { boundary: 'a\r\n' },
  { boundary: 'é' },
  { boundary: 'a'.repeat(201) },
])('the options %j are refused', (options) => {
  expect(() => multipart(options as never)).toThrow(/option "boundary" must be/);
});

test('reads back what FormData writes', async () => {
  const name = fc.string({ unit: fc.constantFrom(...'a é🌱";=\\%\t\''), minLength: 1 });
  const content = fc.string({ unit: fc.constantFrom('\r', '\n', '--', 'a', '\xff', '\0'), size: 'medium' });
  const roundTrip = fc.asyncProperty(
    fc.array(fc.tuple(name, name, content), { minLength: 1 }),
    async (files) => {
      const sent = new FormData();
      for (const [key, filename, text] of files) sent.append(key, new Blob([latin1(text)]), filename);
      const response = new Response(sent);
      const boundary = response.headers.get('content-type')?.split('boundary=')[1] as string;
      const values = files.flatMap(([key, filename, text]) => [
        withFields({ name: key, filename }),
        ...(text === '' ? [] : [data(text)]),
        end,
      ]);
      const body = new Uint8Array(await response.arrayBuffer());
      expectResult(multipart({ boundary }), body, { values }, { singleCuts: 10, randomCuts: 3 });
    },
  );
  await fc.assert(roundTrip, { seed: 7578, numRuns: 60 });
});

test('damaged input gives the same result however it is cut', () => {
  const pieces = ['--zq', '\r\n', '\r\n--zq\r\n', '\r', '\n', '-', ' ', 'A:', 'b', '\xff', fieldHead('a')];
  const anyCut = fc.property(
    fc.array(fc.constantFrom(...pieces), { maxLength: 14, size: 'max' }),
    (chosen) => {
      const input = latin1(`--zq\r\n${chosen.join('')}\r\n--zq--`);
      const { error } = checkChunking(multipart({ boundary: 'zq', maxHeaderBytes: 48 }), input, {
        randomCuts: 2,
      });
      expect(error?.name ?? 'ParseError').toBe('ParseError');
    },
  );
  fc.assert(anyCut, { seed: 2046, numRuns: 150 });
});
