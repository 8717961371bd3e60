// Files here are long enough for compiled code to take over from the tokenizer.

import { execFileSync } from 'node:child_process';
import { p, parseAll } from 'chunkwise';
import { type CsvOptions, csv } from 'chunkwise/csv';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { latin1, textOf, utf8 } from '../../support/bytes.ts';

const textFrom = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));

/** Compiled code searches only windows of ASCII. */
const toAscii = (text: string) => text.replace(/\P{ASCII}/gu, 'z');

/** RFC 4180 as one regular expression, for input that is well formed and ends in a line end. */
function reference(text: string): string[][] {
  const rows: string[][] = [[]];
  for (const [whole, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r\n?|\n)/gy)) {
    const row = rows[rows.length - 1];
    if (row.length === 0 && whole === end && end !== ',') continue;
    row.push(quoted?.replaceAll('""', '"') ?? bare);
    if (end !== ',') rows.push([]);
  }
  return rows.slice(0, -1);
}

test('well-formed files give what a regular expression makes of them', () => {
  const letters = ['a', 'bcde', ' ', 'é', '東', '🌱', '\ufffd'];
  const field = fc.oneof(
    textFrom([...letters, 'x"'], 5),
    textFrom([...letters, ',', '""', '""', '\r\n'], 4).map((text) => `"${text}"`),
  );
  const file = fc.constantFrom(1, 2, 3, 5, 33).chain((width) => {
    const fields = fc.array(field, { minLength: width, maxLength: width });
    const line = fc.tuple(fields, fc.constantFrom('\n', '\r\n', '\r')).map(([row, end]) => row.join() + end);
    return fc.array(line, { minLength: 40, maxLength: 40 }).map((lines) => lines.join(''));
  });
  const run = fc.constantFrom({}, { copy: true }, { compile: true });
  const agrees = fc.property(file, fc.boolean(), run, (written, isAscii, options) => {
    const text = isAscii ? toAscii(written) : written;
    const expected = reference(text);
    expect(parseAll(csv({ header: false, delimiter: ',' }), text, options)).toEqual(expected);
    const columns = expected[0].map((_, index) => `c${index}`);
    expect(parseAll(csv({ columns, delimiter: ',' }), text, options).map(Object.values)).toEqual(expected);
  });
  fc.assert(agrees, { seed: 1, numRuns: 100 });
});

test('any bytes give the same rows and errors for every cut and on both engines', { tags: 'slow' }, () => {
  const wide = ['é', '🌱'].map((text) => textOf(utf8(text)));
  const field = fc.oneof(
    { weight: 5, arbitrary: textFrom(['1', '23', ...wide], 2) },
    { weight: 2, arbitrary: textFrom(['1', '""', ',', ...wide], 3).map((text) => `"${text}"`) },
    { weight: 1, arbitrary: textFrom(['"', ',', ' ', '#', '\r', '\n', '\xff', '\xc3', '1'], 4) },
  );
  const lines = fc.array(fc.tuple(field, field, field), { maxLength: 8, size: 'max' });
  const dialect = fc.record(
    {
      trim: fc.boolean(),
      ragged: fc.boolean(),
      skipEmptyRows: fc.boolean(),
      comment: fc.constant('#'),
      types: fc.constantFrom<CsvOptions['types']>(
        { b: p.optional(p.integer) },
        { a: String, c: p.textWhile(/[^#]/) },
      ),
    },
    { requiredKeys: [] },
  );
  const options = fc.record(
    {
      maxRecordBytes: fc.integer({ min: 5, max: 20 }),
      invalidText: fc.constant('replace' as const),
      copy: fc.boolean(),
    },
    { requiredKeys: [] },
  );
  const agrees = fc.property(lines, dialect, options, fc.boolean(), (rows, given, limits, isAscii) => {
    const text = `a,b,c\n${'1,2,3\n'.repeat(17)}${rows.map((row) => row.join()).join('\r\n')}`;
    const input = latin1(isAscii ? toAscii(text) : text);
    const run = { ...limits, onBadRecord() {}, singleCuts: 8, randomCuts: 3 };
    const { values, error } = checkChunking(csv(given), input, run);
    expect(error).toBeUndefined();
    expect(values.length).toBeGreaterThanOrEqual(17);
  });
  fc.assert(agrees, { seed: 1, numRuns: 300 });
});

test('files with other names or delimiters do not get each other’s code', () => {
  for (let index = 0; index < 40; index++) {
    const delimiter = ',;'[index % 2];
    const rows = parseAll(csv(), `a${delimiter}b${index >> 1}\n${`1${delimiter}2\n`.repeat(30)}`);
    expect(rows).toEqual(Array(30).fill({ a: '1', [`b${index >> 1}`]: '2' }));
  }
});

test.each([
  [{ compile: false }, 0],
  [{}, 1],
])('where code generation is refused, %j attempts it %i times', (options, attempts) => {
  const script = `
    import { p, parseAll } from 'chunkwise';
    import { csv } from 'chunkwise/csv';
    let attempts = 0;
    globalThis.Function = new Proxy(Function, { construct: (real, source) => (attempts++, new real(...source)) });
    const read = (name) => parseAll(csv({ types: { n: p.integer } }), name + ',n\\n' + 'x,1\\n'.repeat(50), ${JSON.stringify(options)});
    console.log(JSON.stringify([read('a').at(-1), read('b').at(-1), attempts]));`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '--eval', script];
  const output = execFileSync(process.execPath, flags, { cwd: import.meta.dirname, encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([{ a: 'x', n: 1 }, { b: 'x', n: 1 }, attempts]);
});
