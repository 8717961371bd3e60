import { createEncoder, p, parse } from 'chunkwise';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const written = (options: Parameters<typeof p.quoted>[0], text: string) =>
  new TextDecoder().decode(createEncoder(p.quoted(options))(text));

test('a listed escape is written', () => {
  expect(written({ escapes: { ']': ']' } }, 'a]b')).toBe('"a\\]b"');
  expect(written({ escapes: { r: '\r', l: '\r\n', e: '' } }, '\r\r\n')).toBe('"\\r\\l"');
  expect(written({ escapes: { '\n': '\n', n: '\n' } }, '\n')).toBe('"\\n"');
});

test('a quote or an escape with another meaning is written within a longer escape, or refused', () => {
  expect(written({ escapes: { '\\': '\\\\' } }, '\\d\\\\')).toBe('"\\d\\\\"');
  expect(written({ escapes: { '"': 'a"', b: 'ba' } }, 'ba"')).toBe('"b\\""');
  expect(() => written({ escapes: { '"': 'x' } }, '"')).toThrow(/that its escapes cannot spell/);
});

test('whatever was read can be written, and nothing is misread', () => {
  const character = fc.constantFrom('"', '\\', 'a', 'b', '🌱');
  const text = (maxLength: number) => fc.string({ unit: character, maxLength });
  const options = fc.record({
    escape: fc.constantFrom('\\', '"'),
    escapes: fc.dictionary(character, text(3)),
  });
  fc.assert(
    fc.property(options, text(8), (given, raw) => {
      const parser = p.quoted(given);
      const write = createEncoder(parser, { whole: true });
      const whole = p.alt(
        p.terminated(parser, p.end),
        p.rest.map(() => undefined),
      );
      const value = parse(whole, `"${raw}"`);
      if (value !== undefined) expect(parse(parser, write(value))).toBe(value);
      let bytes: Uint8Array;
      try {
        bytes = write(raw);
      } catch (error) {
        expect(error).toMatchObject({ code: 'CANNOT_ENCODE' });
        return;
      }
      expect(parse(parser, bytes)).toBe(raw);
    }),
    { numRuns: 3000 },
  );
});
