import { createDecoder, decode, ParseError, type Parser, p, parseAll } from 'chunkwise';
import { findAll, replace, splitCapture } from 'chunkwise/replace';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { chunksOf, latin1, textOf, utf8 } from '../../support/bytes.ts';
import { expectResult, withFields } from '../../support/cases.ts';

const data = (text: string) => ({ type: 'data', bytes: latin1(text) });
const match = (text: string, offset: number, more = {}) =>
  withFields({ type: 'match', bytes: latin1(text), offset, ...more });
const word = p.textWhile(/[a-z]/, { min: 1 });
const placeholder = p.between('{{', word, '}}');
const FEW_CUTS = { singleCuts: 8, randomCuts: 3 };

describe('splitCapture', () => {
  test('gives the matches and the bytes between them', () => {
    expectResult(splitCapture(placeholder), 'a {{b}}{{c}} {{ {{{d}} {{e', {
      values: [
        data('a '),
        match('{{b}}', 2, { value: 'b' }),
        match('{{c}}', 7),
        data(' {{ {'),
        match('{{d}}', 17),
        data(' {{e'),
      ],
    });
  });

  test.each([
    ['text', 'cat'],
    ['a parser', p.seq('ca', 't')],
  ])('holds back only what may start a match of %s', (_, pattern) => {
    expectResult(
      splitCapture(pattern),
      'cow cat ca',
      { values: [data('cow '), match('cat', 4), data(' ')] },
      { open: true },
    );
    expectResult(splitCapture(pattern), 'cat', { values: [match('cat', 0)] }, { open: true });
  });

  test('leaves the rest unread after an early stop', () => {
    expectResult(splitCapture('-'), '-b-c', { values: [match('-', 0)], rest: 'b-c' }, { take: 1 });
  });

  test('delivers the bytes before an error', () => {
    expectResult(
      splitCapture(placeholder),
      '{{abcd}} and {{abcde}}',
      { values: [match('{{abcd}}', 0), data(' and ')], error: 'LIMIT_EXCEEDED', offset: 13 },
      { maxRecordBytes: 8 },
    );
  });

  test('does not count unmatched bytes against maxRecordBytes', () => {
    expectResult(
      splitCapture(placeholder),
      'x'.repeat(50),
      { values: [data('x'.repeat(50))] },
      { maxRecordBytes: 8 },
    );
  });
});

describe('findAll', () => {
  test('gives the value, the bytes and the offset', () => {
    const { values } = checkChunking(findAll(p.integer), 'é 12 and -3');
    expect(values).toEqual([
      withFields({ value: 12, bytes: utf8('12'), offset: 3 }),
      withFields({ value: -3, bytes: utf8('-3'), offset: 10 }),
    ]);
    expectTypeOf(values[0].value).toEqualTypeOf<number>();
  });

  test.each([['aa'], [utf8('aa')], [p.seq('a', 'a')]])('matches do not overlap (%#)', (pattern) => {
    expectResult(findAll(pattern), 'aaaaa', {
      values: [withFields({ offset: 0 }), withFields({ offset: 2 })],
    });
  });

  test('an empty match does not count', () => {
    expectResult(findAll(p.textWhile(/\d/)), 'a12b', { values: [withFields({ value: '12' })] });
    expectResult(findAll(p.lookahead('a')), 'aa', { values: [] });
    expectResult(findAll(p.literal('')), 'aa', { values: [] });
  });

  test('a failed cut ends one attempt, not the search', () => {
    expectResult(findAll(p.seq('<', p.cut('a'))), '<b<a', { values: [withFields({ offset: 2 })] });
  });

  test('a pattern can ask for the end of the input, and for its offset', () => {
    expectResult(findAll(p.seq(p.offset, 'a', p.end)), 'aba', {
      values: [withFields({ value: [2, 'a', undefined] })],
    });
  });

  test('a filter is tried again inside a run', () => {
    expectResult(findAll(word.filter((text) => text === 'cat')), 'bobcat', {
      values: [withFields({ offset: 3 })],
    });
  });

  test('text is not matched from the middle of a character', () => {
    expectResult(findAll(p.seq(p.char(/./), '!')), utf8('é? 東!'), {
      values: [withFields({ value: ['東', '!'] })],
    });
    expectResult(findAll(p.seq(p.char(/[^é]/), 'x')), utf8('éx'), { values: [] }, { invalidText: 'replace' });
    expectResult(findAll(p.seq(p.not('é'), p.textWhile(/[^ ]/), ' ')), utf8('éa '), {
      values: [withFields({ offset: 2 })],
    });
  });

  test('bytes are matched from the middle of a character', () => {
    for (const pattern of [latin1('\xa9x'), p.seq(p.u8, 'x'), p.seq(p.literal(latin1('\xa9')), word)]) {
      expectResult(findAll(pattern), utf8('éx'), { values: [withFields({ offset: 1 })] });
    }
  });

  test('invalid text that the pattern reads is an error, unless it may be replaced', () => {
    const secret = findAll(p.between('key=', p.textUntil(';'), ';'));
    expectResult(secret, '\xff key=a\xe9;', { values: [], error: 'INVALID_ENCODING', offset: 7 });
    expectResult(
      secret,
      '\xff key=a\xe9;',
      { values: [withFields({ value: 'a\ufffd' })] },
      { invalidText: 'replace' },
    );
  });

  test('maxDepth holds in a pattern', () => {
    const nested: Parser<unknown> = p.lazy(() => p.between('(', p.many(nested), ')'));
    expectResult(
      findAll(nested),
      `x ${'('.repeat(9)}`,
      { values: [], error: 'LIMIT_EXCEEDED' },
      { maxDepth: 5 },
    );
  });

  const twins: [Parser<unknown> | string, RegExp][] = [
    ['aba', /aba/g],
    [p.seq(p.many('a'), 'b'), /a*b/g],
    [p.seq(p.textWhile(/[ab]/, { min: 2 }), 'c'), /[ab]{2,}c/g],
    [p.seq(p.textWhile(/a/, { min: 1, max: 2 }), 'b'), /a{1,2}b/g],
    [p.seq(p.many(p.char(/[aé]/), { min: 1 }), 'c'), /[aé]+c/g],
    [p.seq(p.many('ab'), 'bc'), /(?:ab)*bc/g],
    [p.alt(p.seq(p.many('a'), 'c'), 'a', 'éb'), /a*c|a|éb/g],
    [p.seq('a', p.textUntil('c'), 'c'), /a[^c]*c/g],
    [p.literalIgnoreCase('AÉ'), /aé/g],
  ];
  test.each(twins)('agrees with a regular expression (%#)', (pattern, expression) => {
    const texts = fc.string({ unit: fc.constantFrom('a', 'a', 'b', 'c', 'é'), maxLength: 24, size: 'max' });
    const agrees = (text: string) => {
      const { values } = checkChunking(findAll(pattern), text, FEW_CUTS);
      expect(values.map(({ bytes, offset }) => [bytes, offset])).toEqual(
        [...text.matchAll(expression)].map((found) => [
          utf8(found[0]),
          utf8(text.slice(0, found.index)).length,
        ]),
      );
    };
    fc.assert(fc.property(texts, agrees), { seed: 1, numRuns: 60 });
  });
});

describe('the cost of a search', () => {
  test.each([
    ['many', p.many('a')],
    ['textWhile', p.textWhile(/a/, { min: 1 })],
  ])('a run that opens the pattern (%s) is passed once', async (_, run) => {
    const input = chunksOf(utf8(`${'a'.repeat(200_000)} aab`), 1024);
    const found = await decode(input, findAll(p.seq(run, 'b'), { maxRescans: 2 })).toArray();
    expect(found).toMatchObject([{ offset: 200_001 }]);
  });

  const lookingFar = p.seq('a', p.skipWhile(/a/), 'b');

  test.each([
    ['fail', lookingFar],
    ['match a little', p.alt(lookingFar, 'a')],
  ])('attempts that look far ahead and %s end in the same error for every cut', (_, pattern) => {
    const { error } = checkChunking(
      splitCapture(pattern, { maxRescans: 2 }),
      `ab ${'a'.repeat(5000)}`,
      FEW_CUTS,
    );
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', offset: 70 });
    expect(error?.message).toContain('maxRescans (2)');
  });

  test('by default a long run is refused after a bounded number of attempts', () => {
    const input = 'a'.repeat(1_000_000);
    expect(() => parseAll(findAll(lookingFar), input)).toThrow(
      expect.objectContaining({ code: 'LIMIT_EXCEEDED', offset: 65 }),
    );
  });

  test('the allowance is earned back, but not saved up without end', () => {
    const search = findAll(lookingFar, { maxRescans: 2 });
    const quiet = ' '.repeat(300_000);
    expect(parseAll(search, `${`${'a'.repeat(700)}${quiet}`.repeat(8)}ab`)).toHaveLength(1);
    expect(() => parseAll(search, quiet.repeat(8) + 'a'.repeat(1500))).toThrow(ParseError);
  });

  test('a higher limit finds the match', () => {
    const input = `${'a'.repeat(3000)} ab`;
    expect(parseAll(findAll(lookingFar, { maxRescans: Infinity }), input)).toMatchObject([{ offset: 3001 }]);
  });

  test('long matches are never refused, in however small chunks', () => {
    const lengths: number[] = [];
    const decoder = createDecoder(findAll(lookingFar, { maxRescans: 2 }), ({ bytes }) =>
      lengths.push(bytes.length),
    );
    for (const chunk of chunksOf(utf8(`${'a'.repeat(2 ** 21)}b`.repeat(3)), 1024)) decoder.write(chunk);
    decoder.end();
    expect(lengths).toEqual(Array(3).fill(2 ** 21 + 1));
  });
});

test('bad arguments are refused by name', () => {
  expect(() => findAll('')).toThrow(
    'findAll: the pattern must be a string or a Uint8Array that is not empty',
  );
  expect(() => splitCapture(/a/ as never)).toThrow('Use p.char() or p.textWhile()');
  expect(() => findAll('a', { maxRescans: 1 })).toThrow('option "maxRescans"');
  expect(() => findAll('a', { take: 1 } as never)).toThrow('unknown option "take"');
  expect(() => parseAll(findAll('a'), 'a', { encoding: 'utf-16le' })).toThrow('reads raw bytes');
  expect(() => replace('a', 1 as never)).toThrow('replace: the editor must be');
  expect(textOf(parseAll(findAll('a', { maxRescans: undefined }), 'a')[0].bytes)).toBe('a');
});
