import { createDecoder, parseAll } from 'chunkwise';
import { delimited, lines } from 'chunkwise/lines';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { latin1, utf8 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

describe('lines', () => {
  test('end at LF, CRLF, a lone CR or the end of the input, and U+2028 is text', () => {
    expectResult(lines(), 'north\r\n\r\nsouth', { values: ['north', '', 'south'] });
    expectResult(lines(), utf8('a\rb\n\rc\u2028d\n'), { values: ['a', 'b', '', 'c\u2028d'] });
    expectResult(lines(), '', { values: [] });
  });

  test('that end in CR do not wait', () => {
    expectResult(lines(), 'a\r', { values: ['a'] }, { open: true });
    expectResult(lines(), 'a\r\nb', { values: ['a'], rest: 'b' }, { take: 1 });
  });

  test('are limited one by one, without their ends', () => {
    expectResult(
      lines(),
      'ox\nelk\nyak\nemu\n',
      { values: ['ox', 'elk', 'yak', 'emu'] },
      { maxRecordBytes: 8 },
    );
    expectResult(
      lines(),
      'elk\r\nmoose',
      { values: ['elk'], error: 'LIMIT_EXCEEDED', line: 2 },
      { maxRecordBytes: 3, open: true },
    );
  });

  test('keep a character that the end of the input cuts', () => {
    expectResult(
      lines(),
      'caf\xc3\xa9\nend\xe2\x82',
      { values: ['café', 'end\ufffd'] },
      { invalidText: 'replace' },
    );
  });

  test('that are bad are skipped and numbered', () => {
    const { values, badRecords } = checkChunking(lines(), latin1('a\r\ntoo long\r\xff\r\nb\n\xff'), {
      maxRecordBytes: 3,
      onBadRecord() {},
    });
    expect(values).toEqual(['a', 'b']);
    expect(badRecords).toMatchObject([
      { code: 'LIMIT_EXCEEDED', line: 2 },
      { code: 'INVALID_ENCODING', line: 3 },
      { line: 5 },
    ]);
  });

  test('agree with split', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom('a', 'é', '🌱', '\r', '\n'), minLength: 1 }), (text) => {
        expectResult(
          lines(),
          utf8(text),
          { values: text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/) },
          { randomCuts: 2 },
        );
      }),
      { seed: 1 },
    );
  });
});

describe('delimited', () => {
  test('gives the raw bytes between separators', () => {
    expectResult(delimited('aab'), '\xffaaabaabxaa', { values: ['\xffa', '', 'xaa'].map(latin1) });
    expectResult(delimited(Uint8Array.of(0)), 'a\0b\0', { values: ['a', 'b'].map(latin1) }, { open: true });
  });

  test('limits a record without its separator, and can skip it', () => {
    expectResult(
      delimited('--'),
      'ab--a-b--c',
      { values: [latin1('ab')], error: 'LIMIT_EXCEEDED', offset: 4 },
      { maxRecordBytes: 2 },
    );
    expectResult(
      delimited('--'),
      'ab--a-b--c',
      { values: ['ab', 'c'].map(latin1) },
      { maxRecordBytes: 2, onBadRecord() {} },
    );
  });

  test('needs a separator', () => {
    expect(() => delimited('')).toThrow(TypeError);
  });
});

test('long windows of plain lines keep the line numbers, the limit and the unread bytes right', () => {
  const plain = Array.from({ length: 20_000 }, (_, index) => 'x'.repeat(index % 9));
  const text = `${plain.join('\n')}\n`;
  const badLines: unknown[] = [];
  const onBadRecord = ({ line }: { line?: number }) => badLines.push(line);
  const input = Buffer.from(`${text}\xff\n${text}a\rb\n${'y'.repeat(70_001)}\n${text}end`, 'latin1');
  const values = parseAll(lines(), input, { onBadRecord, maxRecordBytes: 70_000 });
  expect(values).toEqual([...plain, ...plain, 'a', 'b', ...plain, 'end']);
  expect(badLines).toEqual([20_001, 40_004]);

  const decoder = createDecoder(lines(), () => {}, { take: 3 });
  decoder.write(text);
  expect(Buffer.from(decoder.rest).toString()).toBe(text.slice('\nx\nxx\n'.length));
});
