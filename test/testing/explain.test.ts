import { type Parser, p, parse } from 'chunkwise';
import { explain } from 'chunkwise/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { latin1 } from '../support/bytes.ts';
import { grammars, inputs } from '../support/grammars.ts';

const shape = p.struct({
  head: p.bits({ kind: 4, flags: 4 }),
  name: p.text(p.u8),
  points: p.counted(p.u8, p.struct({ x: p.u16be, y: p.u16be })),
});

test('shows the offset, the bytes and the value of each field', () => {
  expect(explain(shape, latin1('\x12\x02hi\x01\0\x01\0\x02'))).toMatchInlineSnapshot(`
    "0  12              head
    0  12                kind: 1
    0  12                flags: 2
    1  02 68 69        name: "hi"
    4  01 00 01 00 02  points
    5  00 01 00 02       [0]
    5  00 01               x: 1
    7  00 02               y: 2"
  `);
});

test('goes up to the failure, and then gives the message', () => {
  expect(explain(shape, latin1('\x12\x02hi\x02\0\x01\0\x02\0\x03\0'))).toMatchInlineSnapshot(`
    " 0  12                       head
     0  12                         kind: 1
     0  12                         flags: 2
     1  02 68 69                 name: "hi"
     4  02 00 01 00 02 00 03 00  points (failed)
     5  00 01 00 02                [0]
     5  00 01                        x: 1
     7  00 02                        y: 2
     9  00 03 00                   [1] (failed)
     9  00 03                        x: 3
    11  00                           y (failed)
    Expected 2 bytes, but the input ended at byte 12, in field points[1].y
      02 00 01 00 02 00 03 00    |........|
                              ^^"
  `);
});

test('goes up to invalid text or a limit', () => {
  expect(explain(shape, latin1('\x12\x02h\xff\0'))).toMatch(
    /flags: 2\n.*name \(failed\)\nThe text is not valid UTF-8/,
  );
  expect(explain(shape, latin1('\x12\0\x09'), { maxItems: 3 })).toMatch(
    /name: ""\n.*points \(failed\)\n.*maxItems/,
  );
});

test('shows text as text, and leaves out the options that failed', () => {
  const key = p.struct({ name: p.textWhile(/\p{L}/u, { min: 1 }) }).label('a key');
  const setting = p.alt(p.struct({ flag: key }, '!'), p.struct({ key }, '=', { value: p.integer }));
  expect(explain(p.sepBy(setting, '\n'), 'größe=12\nb=3')).toMatchInlineSnapshot(`
    " 0  größe=12  [0]
     0  größe       key (a key)
     0  größe         name: "größe"
     8  12          value: 12
    11  b=3       [1]
    11  b           key (a key)
    11  b             name: "b"
    13  3           value: 3"
  `);
});

test('shows a value that has no fields, and what was read before trailing input', () => {
  expect(explain(p.integer, '12')).toBe('0  12  value: 12');
  expect(explain(p.struct({ size: p.integer }), '12x')).toMatch(
    /^0 {2}12 {2}size: 12\nExpected the end of the input/,
  );
});

test('copes with deep nesting', () => {
  const list: Parser<unknown> = p.lazy(() => p.between('[', p.many(list), ']'));
  expect(explain(list, `${'['.repeat(900)}${']'.repeat(900)}`).split('\n')).toHaveLength(899);
});

test('ends with the message of parse, for any grammar', () => {
  fc.assert(
    fc.property(grammars, inputs, ({ parser }, input) => {
      const shown = explain(parser, input);
      try {
        parse(parser, input);
      } catch (error) {
        return shown.endsWith((error as Error).message);
      }
      return shown !== '' && !shown.includes('(failed)');
    }),
    { seed: 1, numRuns: 500 },
  );
});
