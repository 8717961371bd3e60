import { createEncoder, type Parser, p, parse } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { describe, expect, test } from 'vitest';
import { latin1, textOf } from '../support/bytes.ts';

const afterWidth = (pad: string) =>
  p.struct({ width: p.u8 }).extend((earlier) => p.struct({ name: p.text(earlier.field('width'), { pad }) }));

describe.each([true, false])('p.text with a pad, under compile: %s', (compile) => {
  test.each<[Parser<unknown>, unknown, string]>([
    [p.text(6, { pad: ' ' }), ' a b', ' a b  '],
    [p.text(3, { pad: '\0' }), '', '\0\0\0'],
    [p.text(3, { pad: '\0' }), 'abc', 'abc'],
    [p.text(4, { pad: ' ' }), 'é', '\xc3\xa9  '],
    [p.text(5, { pad: '·' }), 'a', 'a\xc2\xb7\xc2\xb7'],
    [p.text(5, { pad: '🌱' }), 'a', 'a\xf0\x9f\x8c\xb1'],
    [p.text(3, { pad: 'ÿ', encoding: 'latin1' }), 'é', '\xe9\xff\xff'],
    [p.text(6, { pad: '\0', encoding: 'utf16le' }), 'a', 'a\0\0\0\0\0'],
    [p.text(6, { pad: ' ', encoding: 'utf-16be' }), '\u2020', '  \0 \0 '],
    [p.text(p.u8, { pad: ' ' }), 'ab', '\x02ab'],
    [p.sized(3, p.text(p.u8, { pad: ' ' })), 'ab', '\x02ab'],
    [afterWidth('*'), { width: 4, name: 'ab' }, '\x04ab**'],
  ])('reads and writes: %#', (parser, value, bytes) => {
    expect(checkChunking(parser, latin1(bytes)).values).toEqual([value]);
    expect(textOf(createEncoder(parser, { compile })(value))).toBe(bytes);
  });

  test.each<[Parser<unknown>, unknown]>([
    [p.text(2, { pad: ' ' }), 'abc'],
    [p.text(2, { pad: ' ' }), 'éa'],
    [p.text(4, { pad: ' ' }), 'a '],
    [p.text(p.u8, { pad: ' ' }), 'a '],
    [p.text(4, { pad: '·' }), 'a'],
    [p.text(3, { pad: ' ', encoding: 'utf-16le' }), 'a'],
    [p.text(4, { pad: ' ' }), 7],
    [afterWidth(' '), { width: 1, name: 'ab' }],
    [afterWidth('·'), { width: 2, name: 'a' }],
  ])('refuses what would not be read back: %#', (parser, value) => {
    expect(() => createEncoder(parser, { compile })(value)).toThrow(
      expect.objectContaining({ code: 'CANNOT_ENCODE' }),
    );
  });
});

test('padding after a length prefix is dropped', () => {
  expect(parse(p.text(p.u8, { pad: ' ' }), '\x03a  ')).toBe('a');
});

test('the pad is one character that the encoding has', () => {
  for (const pad of ['', 'ab', '\ud800', 0])
    expect(() => p.text(1, { pad } as never)).toThrow(/one character/);
  expect(() => p.text(1, { pad: '€', encoding: 'latin1' })).toThrow(/Latin-1/);
});
