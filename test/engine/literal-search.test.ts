import { createDecoder } from 'chunkwise';
import { delimited } from 'chunkwise/lines';
import fc from 'fast-check';
import { expect, test } from 'vitest';

/** Few letters, so that near misses and overlapping occurrences are common. */
const letters = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom('a', 'a', 'b', '\r'), minLength, maxLength, size: 'max' });

test('a literal of any length is found where split() finds it, before and after the search starts to stride', () => {
  const piece = fc.oneof(letters(0, 40), fc.nat(100));
  const anyText = fc.property(
    fc.oneof(letters(1, 8), letters(9, 100)),
    fc.array(piece, { minLength: 20, maxLength: 60 }),
    fc.integer({ min: 1, max: 700 }),
    (literal, pieces, chunkLength) => {
      const mixed = pieces.map((each) => (typeof each === 'number' ? literal.slice(0, each) : each)).join('');
      const text = `${mixed}${'x'.repeat(5000)}${mixed}`;
      const records: string[] = [];
      const decoder = createDecoder(delimited(literal), (record) =>
        records.push(Buffer.from(record).toString()),
      );
      for (let at = 0; at < text.length; at += chunkLength)
        decoder.write(Buffer.from(text.slice(at, at + chunkLength)));
      decoder.end();
      const expected = text.split(literal);
      expect(records).toEqual(expected.at(-1) === '' ? expected.slice(0, -1) : expected);
    },
  );
  fc.assert(anyText, { seed: 11, numRuns: 300 });
});
