import { format, ParseError, p, parse, parseAll } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { grammars, inputs } from '../support/grammars.ts';

// agreement.soak.test.ts runs these with many more grammars.
const numRuns = Number(process.env.PROPERTY_RUNS ?? 300);
const limits = fc.record(
  {
    maxRecordBytes: fc.nat(8),
    maxDepth: fc.nat(3),
    invalidText: fc.constant('replace' as const),
    copy: fc.boolean(),
  },
  { requiredKeys: [] },
);

test('both engines give the same values and errors for every cut', () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(grammars, inputs, limits, fc.boolean(), ({ parser }, input, options, open) => {
      const { values, error } = checkChunking(parser, input, { ...options, open, randomCuts: 3 });
      if (error !== undefined) expect(error).toBeInstanceOf(ParseError);
      outcomes.add(error?.code ?? (values.length > 0 ? 'values' : 'nothing'));
    }),
    { seed: 1, numRuns },
  );
  expect(outcomes.size).toBe(7);
});

test('they meet maxItems and maxRescans at the same values', () => {
  const counts = fc.record({ maxItems: fc.nat(3), maxRescans: fc.nat(1) }, { requiredKeys: [] });
  const met = new Set();
  fc.assert(
    fc.property(grammars, inputs, counts, ({ parser }, input, options) => {
      const list = p.many(p.alt(p.seq(parser, p.u8), p.u8));
      met.add(checkChunking(list, input, { ...options, randomCuts: 2 }).error?.limit);
    }),
    { seed: 4, numRuns: Math.ceil(numRuns / 3) },
  );
  expect([...met]).toEqual(expect.arrayContaining([undefined, 'maxItems', 'maxRescans']));
});

test('parse gives the same for a string, for bytes and with options', () => {
  const outcome = (run: () => unknown) => {
    try {
      return run();
    } catch (error) {
      return (error as ParseError).message;
    }
  };
  fc.assert(
    fc.property(grammars, inputs, ({ parser }, input) => {
      const start = p.seq(parser, p.rest);
      const text = Buffer.from(input).toString();
      const expected = outcome(() => parse(start, text, { compile: false }));
      expect(outcome(() => parse(start, text))).toEqual(expected);
      expect(outcome(() => parse(start, Buffer.from(text)))).toEqual(expected);
    }),
    { seed: 5, numRuns: Math.ceil(numRuns / 3) },
  );
});

test('they agree when bad records are skipped up to a marker', () => {
  fc.assert(
    fc.property(grammars, inputs, ({ parser }, input) => {
      const recovering = parser.recover(p.lookahead(p.alt('a', 'é')));
      expect(checkChunking(recovering, input, { onBadRecord() {}, randomCuts: 2 }).error).toBeUndefined();
    }),
    { seed: 6, numRuns: Math.ceil(numRuns / 5) },
  );
});

test('they agree when bad records are skipped', () => {
  fc.assert(
    fc.property(grammars, inputs, limits, ({ parser }, input, options) => {
      const recovering = parser.recover(p.alt(',', p.newline));
      const { error } = checkChunking(recovering, input, { ...options, onBadRecord() {}, randomCuts: 3 });
      // Only the search for the line end can fail, where a limit is too small for it.
      if (error !== undefined) expect(options.maxRecordBytes).toBeLessThan(2);
    }),
    { seed: 2, numRuns: Math.ceil(numRuns / 3) },
  );
});

test('a generator that repeats a grammar gives the values of that grammar', () => {
  fc.assert(
    fc.property(grammars, inputs, ({ parser }, input) => {
      const record = p.seq(p.u8, parser);
      const repeated = format(function* ({ emit }) {
        while (!(yield* p.atEnd)) emit(yield* record);
      });
      const [direct, generated] = [record, repeated].map((each) =>
        checkChunking(each, input, { randomCuts: 1 }),
      );
      expect(generated.values).toEqual(direct.values);
      expect([generated.error?.code, generated.error?.offset]).toEqual([
        direct.error?.code,
        direct.error?.offset,
      ]);
    }),
    { seed: 3, numRuns: Math.ceil(numRuns / 3) },
  );
});

test('compiled code that reads repeated texts gives what the interpreter does', () => {
  const field = fc.constantFrom(
    p.textUntil(' '),
    p.textUntil('ab'),
    p.textUntil('é'),
    p.textWhile(/[ab]/),
    p.textWhile(/[^ ]/, { min: 2, max: 5 }),
    p.textWhile(/[aé]/),
    p.sized(p.succeed(13), p.textWhile(/[^ ]/)),
  );
  const word = fc.string({ unit: fc.constantFrom('a', 'a', 'a', 'b', ' ', 'é', '\0'), maxLength: 14 });
  const text = fc
    .tuple(
      fc.array(word, { minLength: 3, maxLength: 3 }),
      fc.array(fc.nat(2), { minLength: 30, maxLength: 60 }),
    )
    .map(([words, order]) => order.map((index) => words[index]).join(' '));
  fc.assert(
    fc.property(field, text, (parser, input) => {
      const everywhere = p.seq(p.optional(p.lookahead(parser)), p.u8);
      const options = { invalidText: 'replace' } as const;
      expect(parseAll(everywhere, input, { ...options, compile: true })).toEqual(
        parseAll(everywhere, input, { ...options, compile: false }),
      );
    }),
    { seed: 1, numRuns: Math.ceil(numRuns / 3) },
  );
});

test('fields whose text is mostly the same give what the same fields give alone', () => {
  const field = fc.constantFrom(
    p.textUntil(' '),
    p.textUntil('b '),
    p.textWhile(/[ab]/),
    p.textWhile(/[^ ]/, { min: 2, max: 3 }),
    p.textWhile(/[aé]/),
  );
  const word = fc.string({ unit: fc.constantFrom('a', 'a', 'a', 'b', 'é'), maxLength: 5 });
  const words = fc.array(word, { maxLength: 8 });
  fc.assert(
    fc.property(field, word, words, fc.nat(12), (parser, usual, others, size) => {
      // Only a field that is a direct part of a sequence takes its delimiter with it.
      const [direct, alone] = [parser, parser.label('alone')].map((part) => {
        const record = p.struct({ part }, ' ');
        return p.alt(p.sized(size, p.seq(record, record, p.rest)), record, p.u8);
      });
      const steady = `${usual}b `.repeat(40);
      const input = `${steady}${others.join(' ')} ${steady}`;
      const options = { invalidText: 'replace', compile: false } as const;
      const expected = parseAll(alone, input, options);
      expect(parseAll(direct, input, options)).toEqual(expected);
      expect(parseAll(direct, input, { ...options, compile: true })).toEqual(expected);
    }),
    { seed: 7, numRuns: Math.ceil(numRuns / 5) },
  );
});
