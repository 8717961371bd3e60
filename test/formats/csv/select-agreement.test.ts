// Holds `select` to its definition: a parse without it, then picking, then `types`. The files are long enough for
// compiled code to take over, and their lines long enough for it to count in blocks.

import { type ParseOptions, parseAll } from 'chunkwise';
import { type CsvOptions, csv, csvTypes } from 'chunkwise/csv';
import { checkChunking } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { Random } from '../../fuzz/random.ts';
import { latin1, textOf, utf8 } from '../../support/bytes.ts';

/** The last two differ from a comma and a quote only in their high bits. */
const WIDE = ['é', '東🌱', '¬', '¢'].map((text) => textOf(utf8(text)));
const BARE = ['', '', '1', '-2.5', '-', '#', 'word', 'a longer text than a block', ...WIDE];
const QUOTED = [...BARE, ',', '""', '"",""'];
const DAMAGE = ['"', '"', ',', ',', '\n', '\r', ' ', '\\', '\xff', '\xc3', '",', ',"'];
const DIALECTS: CsvOptions[] = [
  { ragged: true },
  { skipEmptyRows: true },
  { trim: true },
  { quote: false },
  { escape: '\\' },
];
const RUNS: ParseOptions[] = [{ copy: true }, { maxRecordBytes: 90 }, { invalidText: 'replace' }];

const number = csvTypes.number();
const several = <T>(count: number, make: () => T) => Array.from({ length: count }, make);

function randomLine(random: Random, width: number): string {
  const quotedOfThree = random.pick([0, 0, 1, 3]);
  const text = (pieces: string[]) => several(random.size(2), () => random.pick(pieces)).join('');
  const field = () => (random.below(3) < quotedOfThree ? `"${text(QUOTED)}"` : text(BARE));
  const line = random.oneIn(15) ? ','.repeat(width - 1) : several(width, field).join();
  if (!random.oneIn(3)) return line;
  const at = random.oneIn(5) ? line.length : random.below(line.length);
  return line.slice(0, at) + (random.oneIn(4) ? '' : random.pick(DAMAGE)) + line.slice(at + random.below(2));
}

function randomCase(random: Random) {
  const width = random.pick([2, 3, 5, 9, 14]);
  const columns = [...new Set(several(random.size(4), () => random.below(width)))];
  const lines = [
    ...several(17, () => several(width, () => '1').join()),
    ...several(16, () => randomLine(random, width)),
  ];
  const text = lines.join(random.pick(['\n', '\r\n']));
  return {
    width,
    columns,
    typedCount: Math.min(random.below(3), columns.length),
    // A window of ASCII has code of its own.
    input: latin1(random.oneIn(2) ? text : text.replace(/\P{ASCII}/gu, 'z')),
    dialect: { delimiter: ',', header: false, ...(random.oneIn(2) && random.pick(DIALECTS)) },
    run: random.oneIn(3) ? random.pick(RUNS) : {},
  };
}

type Case = ReturnType<typeof randomCase>;

/** It differs under `select`, where `ragged` would lose fields. */
const WIDTH_ADVICE = /To accept rows of any width.*|If a field holds a delimiter.*/;

/** Each record's offset, with its row or the message of its error. */
function recordsOf(options: CsvOptions, input: Uint8Array, run: Case['run']) {
  const bad: { offset: number; message: string; row?: undefined }[] = [];
  const good = parseAll(csv(options), input, {
    ...run,
    located: true,
    onBadRecord: (error) =>
      void bad.push({ offset: error.record.offset, message: error.message.replace(WIDTH_ADVICE, '') }),
  }).map(({ offset, value }) => ({ offset, row: Object.values(value as string[]) }));
  return [...good, ...bad].sort((one, other) => one.offset - other.offset);
}

function expectedRecords({ columns, typedCount, input, dialect, run }: Case) {
  const records = recordsOf(dialect, input, { ...run, invalidText: 'replace' });
  return records.map((record) => {
    const { offset, row } = record;
    if (row === undefined) return record;
    const texts = columns.map((column) => row[column]);
    if (run.invalidText === undefined && texts.join().includes('\ufffd'))
      return { offset, message: expect.stringContaining('not valid UTF-8') };
    const values: unknown[] = [...texts];
    for (let index = 0; index < typedCount; index++) {
      try {
        if (texts[index] !== undefined) values[index] = number(texts[index]);
      } catch {
        return { offset, message: expect.stringContaining(`Column ${columns[index] + 1} cannot be`) };
      }
    }
    return { offset, row: values };
  });
}

const selecting = ({ columns, typedCount, dialect }: Case): CsvOptions => ({
  ...dialect,
  select: columns,
  types: several(typedCount, () => number),
});

test('rows and errors are those of a whole parse, then picking, then types', () => {
  for (let seed = 0; seed < 200; seed++) {
    const given = randomCase(new Random(1, seed));
    const expected = expectedRecords(given);
    for (const compile of [true, false]) {
      const records = recordsOf(selecting(given), given.input, { ...given.run, compile });
      expect(records, `seed ${seed}`).toEqual(expected);
    }
  }
});

// A short row passes for a good one if a quote is missed, and a long one if a delimiter is.
test.each([
  '"_"",x",y,1',
  '"_",",x",1',
  '"_","x","y","1"',
  `_${WIDE[0]},,x,y,1`,
  `1,_${WIDE[0]},,x,y`,
  '_,x,y,1',
])('the line %j is read alike wherever a block ends in it', (line) => {
  const lines = Array.from({ length: 70 }, (_, length) => line.replace('_', 'a'.repeat(length)));
  const input = latin1(`${'1,1,1,1\n'.repeat(17)}${lines.join('\n')}`);
  for (const columns of [[0], [3]]) {
    const given = {
      width: 4,
      columns,
      typedCount: 0,
      input,
      dialect: { delimiter: ',', header: false },
      run: {},
    };
    expect(recordsOf(selecting(given), input, {})).toEqual(expectedRecords(given));
  }
});

test('objects and errors are the same for every cut and on both engines', { tags: 'slow' }, () => {
  for (let seed = 0; seed < 200; seed++) {
    const { width, columns, typedCount, input, dialect, run } = randomCase(new Random(2, seed));
    const select = columns.map((column) => `c${column}`);
    const format = csv({
      ...dialect,
      columns: Array.from({ length: width }, (_, column) => `c${column}`),
      select,
      types: Object.fromEntries(select.slice(0, typedCount).map((name) => [name, number])),
    });
    const { values, error } = checkChunking(format, input, {
      ...run,
      onBadRecord() {},
      singleCuts: 6,
      randomCuts: 3,
    });
    expect(error).toBeUndefined();
    expect(values.length).toBeGreaterThanOrEqual(17);
  }
});
