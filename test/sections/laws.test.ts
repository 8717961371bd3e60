import { type Flow, flow, type Pipe } from 'chunkwise';
import * as s from 'chunkwise/sections';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunkedTexts, type Modelled, splitters } from './model.ts';
import { show } from './show.ts';

type Text = s.Splitter<string>;

/** Makes a splitter of any values read text. */
const onText = (splitter: Text): Text => s.within(s.or(s.all(), s.and(s.none(), s.digits())), splitter);
const joined = async (chunks: string[], pipe: Pipe<string, unknown>) =>
  (await flow(chunks).pipe(pipe).toArray()).join('');

function law(
  name: string,
  check: (splitter: Text, chunks: string[], model: Modelled, other: Text) => Promise<void>,
  numRuns = 300,
) {
  test(name, async () => {
    const property = fc.asyncProperty(splitters, splitters, chunkedTexts, (model, other, chunks) =>
      check(onText(model.splitter), chunks, model, other.splitter),
    );
    await fc.assert(property, { seed: 20_261, numRuns });
  });
}

async function expectSame(one: Text, other: Text, chunks: string[]): Promise<void> {
  expect(await show(one, chunks)).toBe(await show(other, chunks));
}

describe('every splitter', () => {
  law(
    'finds the sections of its definition, however the text is cut',
    { tags: 'slow' },
    async (splitter, chunks, model) => {
      const characters = [...chunks.join('')];
      const marks = Array.from({ length: characters.length + 1 }, () => '');
      for (const [start, end] of model.find(characters)) {
        marks[start] += '[';
        marks[end] += ']';
      }
      const expected = marks.map((edges, index) => edges + (characters[index] ?? '')).join('');
      expect(await show(splitter, chunks)).toBe(expected);
      // A splitter with no part that reads text takes these as values, and must find the same.
      expect(await show(model.splitter, characters)).toBe(expected);
    },
    3000,
  );

  law('loses nothing, and yields only whole characters', async (splitter, chunks) => {
    const pieces = await flow(chunks).pipe(s.mark(splitter)).pipe(s.unmark()).toArray();
    expect(pieces.join('')).toBe(chunks.join(''));
    expect(pieces.filter((piece) => piece === '' || /\p{Cs}/u.test(piece))).toEqual([]);
  });

  law(
    'is its own double negation',
    (splitter, chunks) => expectSame(s.not(s.not(splitter)), splitter, chunks),
    1000,
  );

  law('is unchanged by the neutral combinations', async (splitter, chunks) => {
    for (const same of [
      s.and(splitter, s.all()),
      s.and(splitter, splitter),
      s.or(s.none(), splitter),
      s.or(splitter, splitter),
      s.within(splitter, s.all()),
      s.between(s.startOf(splitter), s.endOf(splitter)),
      s.nested(splitter, s.none()),
      s.whole(splitter),
    ]) {
      await expectSame(same, splitter, chunks);
    }
  });

  law('commutes in and and or', async (splitter, chunks, _, other) => {
    await expectSame(s.and(splitter, other), s.and(other, splitter), chunks);
    await expectSame(s.or(splitter, other), s.or(other, splitter), chunks);
  });

  law('hides the cuts from between and nested', async (splitter, chunks, _, other) => {
    const descent = s.between(s.endOf(s.first(s.each<string>())), s.none());
    const shrinking = s.within(s.containing(other, s.each()), descent);
    for (const combined of [s.between(splitter, other), s.nested(splitter, shrinking)]) {
      const shown = await show(combined, chunks);
      expect(shown).toBe(await show(combined, [chunks.join('')]));
      expect(shown.replace(/\[([^[\]]*)\]/g, '$1')).toBe(chunks.join(''));
    }
  });

  law('selects what its negation excludes, and what its marks enclose', async (splitter, chunks) => {
    const selected = await joined(chunks, s.select(splitter));
    expect(await joined(chunks, s.exclude(s.not(splitter)))).toBe(selected);
    expect(await joined(chunks, (input) => input.pipe(s.mark(splitter)).pipe(s.select(s.marked())))).toBe(
      selected,
    );
  });

  law('changes nothing with pipes that change nothing', async (splitter, chunks) => {
    const same = (input: Flow<string>) => input;
    async function* generated(input: Flow<string>) {
      yield* input;
    }
    for (const pipe of [
      s.wherever(splitter, same),
      s.wherever(splitter, generated),
      s.route(splitter, generated, same),
      s.route(splitter, (input) => input.map(async (piece) => piece), generated),
      s.eachSection(splitter, (input) => input.mapConcurrent(async (piece) => piece)),
    ]) {
      expect(await joined(chunks, pipe)).toBe(chunks.join(''));
    }
  });

  law('gives eachSection the sections that it marks', async (splitter, chunks) => {
    const bracketed = s.eachSection(splitter, (section) => flow(['[']).concat(section, [']']));
    expect(await joined(chunks, bracketed)).toBe(await show(splitter, chunks));
  });
});
