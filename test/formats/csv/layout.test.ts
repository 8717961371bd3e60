import { runInThisContext } from 'node:vm';
import { decode, p, parseAll } from 'chunkwise';
import { type CsvOptions, csv, csvTypes, encodeCsv } from 'chunkwise/csv';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { utf8 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';

const valuesOf = (options: CsvOptions, input: string) => {
  const { values, error } = checkChunking(csv(options), input);
  if (error) throw error;
  return values.map((row) => Object.values(row as object).join('/'));
};

describe('a first row with several delimiters', () => {
  test.each<[string, CsvOptions, string, string[]]>([
    ['the next row', {}, 'name;w,h,d\nbox;big\n', ['box/big']],
    ['a later row', {}, 'name;w,h\nbox;1,2\n\nbag;1,2\ncan;3\n', ['box/1,2', 'bag/1,2', 'can/3']],
    ['brackets', {}, 'name;size (w,h,d)\nbox;1,2,3\n', ['box/1,2,3']],
    ['decimal commas', { header: false }, '1,5;2,5\n3,5;4,5\n', ['1,5/2,5', '3,5/4,5']],
    ['a quote', {}, 'a;b,c\n"1";2,3\n', ['1/2,3']],
    ['a tab', {}, 'a\tb,c,d\n1\t2,3,4\n', ['1/2,3,4']],
    ['rows past a comment', { comment: '#' }, 'a;b,c\n# x,"y\n1;2\n', ['1/2']],
    ['the number of columns', { columns: ['a', 'b', 'c'] }, '1,Up,x|y|z|w\n', ['1/Up/x|y|z|w']],
    ['the names in types', { types: { é: String } }, 'é;b,c,d\n1;2,3,4\n', ['1/2,3,4']],
    ['a parser', { header: false, types: [p.integer] }, '1;a,b,c\n2;d,e,f\n', ['1/a,b,c', '2/d,e,f']],
    ['Number', { columns: ['n', 'x'], types: { n: Number } }, '1|a,b\n2|c,d\n', ['1/a,b', '2/c,d']],
  ])('is settled by %s', (_, options, input, rows) => {
    expect(valuesOf(options, input)).toEqual(rows);
  });

  test('is refused if nothing settles it, also under onBadRecord', () => {
    const expected = { values: [], error: 'UNEXPECTED_INPUT', line: 1 };
    expectResult(csv(), `a;b,c\n${'1;2,3\n'.repeat(60)}`, expected, { onBadRecord() {}, open: true });
  });

  test('holds no row once it is settled', () => {
    expectResult(csv(), 'a;b,c\n1;2\n', { values: [{ a: '1', 'b,c': '2' }] }, { open: true });
  });
});

test.each([
  ['pandas', ',colour\nfig,green\nplum,blue\n', ['fig/green', 'plum/blue']],
  ['R', '"","n"\n"fig",NA\n"plum",2\n', ['fig/NA', 'plum/2']],
  [
    'pandas with two index columns',
    ',,colour\nfig,dried,brown\nfig,fresh,green\n',
    ['fig/dried/brown', 'fig/fresh/green'],
  ],
  [
    'a file with an unnamed column of words',
    'name,,city\nAda,Ms,London\nAlan,Mr,Wilmslow\n',
    ['Ada/Ms/London', 'Alan/Mr/Wilmslow'],
  ],
  ['a file with a trailing delimiter', 'a,b,\nx,y,\nz,1,\n', ['x/y/', 'z/1/']],
  [
    'a file that is spaced throughout',
    'name,score\r\r\nAda,absent\r\r\nAlan,3\r\r\n',
    ['Ada/absent', 'Alan/3'],
  ],
  ['a form', 'Name:,City:\nAda,London\n', ['Ada/London']],
])('the header of %s is read', (_, input, rows) => {
  expect(valuesOf({}, input)).toEqual(rows);
});

describe('the remedy in a message cures the file', () => {
  const TABLE = 'item,count,price\nfig,3,2\nplum,4,1\n';
  const ROWS = ['fig/3/2', 'plum/4/1'];
  const price = { types: { price: p.decimal } };

  /** The options that the first remedy of a message spells out. */
  function advised(options: CsvOptions, input: string): CsvOptions {
    const message = checkChunking(csv(options), input).error?.message.split('\n')[0] ?? '';
    const [, call] = /use (csvTypes\.\w+\(.*?\))/.exec(message) ?? [];
    const [, written] = /(?:[Pp]ass|with) (\w+: (?:'.*?'|"'"|\w+)(?: and \w+: \w+)?)/.exec(message) ?? [];
    expect(call ?? written, message).toBeDefined();
    const source = call ? `types: { price: ${call} }` : written.replace(' and ', ', ');
    return { ...options, ...runInThisContext(`(csvTypes) => ({ ${source} })`)(csvTypes) };
  }

  test.each([
    'Sales\n',
    'Sales,,\n,,\n',
    'Sales,,\nPeriod:,March,\nCurrency:,EUR,\n',
    'Period:,March,\nCurrency:,EUR,\n',
    'Exported,2020-03-17,\nSource,till 4,\n',
    'Exported,2020-03-17\nSource,till\n\n',
    'Sales\nExported,2020-03-17\nBy,Ada\nFor,Alan\n',
    'Goods,Figures,\n',
    'Period,March,2024\nCurrency,EUR,net\n\n',
    'Period,March,2024\n,,\n',
    ',,Sales\n',
    '# Exported: 2020-03-17\n# Source: till\n',
    '# Sales, by item, in EUR\n',
    'Sales, March\n\n',
    '"Sales\nby item",,\n',
    'One\nTwo\nThree\nFour\nFive\nSix\nSeven\n',
    'Sales,,\nOne,,\nTwo,,\nThree,,\nFour,,\nFive,,\n',
  ])('for the notes %j', (notes) => {
    for (const delimiter of ',;\t') {
      const input = (notes + TABLE).replace(/,(?! )/g, delimiter);
      if (notes.startsWith('#') && delimiter !== ',') continue;
      for (const options of [{}, price])
        expect(valuesOf(advised(options, input), input), input).toEqual(ROWS);
    }
  });

  test.each<[CsvOptions, string, string[]]>([
    [{}, `\`\`\`csv\n${TABLE}\`\`\`\n`, ROWS],
    [price, `\`\`\`csv\n${TABLE}\`\`\`\n`, ROWS],
    [{}, `${TABLE}# the end\n`, ROWS],
    [{}, `${TABLE},\n`, ROWS],
    [{}, `${TABLE}  \n`, ROWS],
    [{}, `${TABLE}pear\n`, [...ROWS, 'pear']],
    [{}, 'a,b\nx,y,\nz,w,\n', ['x/y/', 'z/w/']],
    [{}, 'a,b\nx,y,z\n', ['x/y/z']],
    [{ ragged: true }, `Sales\n${TABLE}`, ROWS],
    [{ header: false }, 'Sales\n1,2\n3,4\n', ['1/2', '3/4']],
    [{ columns: ['a', 'b'] }, 'Sales\n1,2\n3,4\n', ['1/2', '3/4']],
    [{}, 'a;b,c\n1;2,3\n', ['1/2,3']],
    [{ delimiter: ',' }, 'a;b\nfig;1,50\n', ['fig/1,50']],
    [{ delimiter: ',' }, '"a";"b"\n"1";"2"\n', ['1/2']],
    [{}, 'name, note\nfig, "dried, sweet"\n', ['fig/dried, sweet']],
    [{}, 'name, "note, long"\nfig, dried\n', ['fig/dried']],
    [{}, 'a,b\n"1" ,2\n', ['1/2']],
    [{}, "a,b\n'1,2',3\n", ['1,2/3']],
    [{}, 'a,b\n1,"say \\"hi\\""\n', ['1/say "hi"']],
    [{}, 'a,b\n1,"5\\""\n', ['1/5"']],
    [{}, 'a,b\n1\\,2,3\n', ['1,2/3']],
    [{}, 'a\tb\n"1\t2\n', ['"1/2']],
    [{}, 'a\tb\n"1"x\t2\n', ['"1"x/2']],
    [{}, 'a\tb\n"Up" again\t2\n', ['"Up" again/2']],
    [price, 'item, price\nfig, 2\n', ['fig/2']],
    [price, 'item,price\nfig, 2\n', ['fig/2']],
    [price, 'item,price\nfig,2\n,\n', ['fig/2']],
    [price, 'item;price\nfig;1,50\n', ['fig/1.5']],
    [price, 'item;price\nfig;1.234,50\n', ['fig/1234.5']],
    [price, 'item;price\nfig;1\xa0234,50\n', ['fig/1234.5']],
    [price, 'item;price\nfig;1,234.50\n', ['fig/1234.5']],
    [price, "item;price\nfig;1'234.50\n", ['fig/1234.5']],
    [{ types: { price: Number.parseFloat } }, 'item;price\nfig;1,50\n', ['fig/1.5']],
    [{ types: { price: Number } }, 'item;price\nfig;1,50\n', ['fig/1.5']],
    [{ types: { price: csvTypes.number() } }, 'item;price\nfig;1.234.567\n', ['fig/1234567']],
    [{ types: { price: Date } }, 'price\n31.01.2024\n', [`${new Date('2024-01-31')}`]],
    [{ types: { price: Date } }, 'price\n1/31/2024\n', [`${new Date('2024-01-31')}`]],
    [{ types: { price: Date } }, 'price\n2024/01/31\n', [`${new Date('2024-01-31')}`]],
  ])('for %j on %j', (options, input, rows) => {
    expect(valuesOf(advised(options, input), input)).toEqual(rows);
  });

  test.each<[CsvOptions, string, string, CsvOptions, string[]]>([
    [{}, 'tags\na;b\n', "one column, pass delimiter: ','", { delimiter: ',' }, ['a;b']],
    [{}, 'a;b,c\n1;2,3\n', "or delimiter: ','", { delimiter: ',' }, ['1;2/3']],
    [
      {},
      'a,,\nx,y,z\n',
      'columns: […] and header: true',
      { columns: ['a', 'b', 'c'], header: true },
      ['x/y/z'],
    ],
    [
      {},
      'a,b\nfig,1,2\n',
      'skipLines: 1 and all the names',
      { skipLines: 1, columns: ['i', 'a', 'b'] },
      ['fig/1/2'],
    ],
    [price, 'price,a\n,1\n', 'p.optional()', { types: { price: p.optional(p.decimal) } }, ['/1']],
    [price, 'Price\n1\n', 'Rename "Price" with onHeader', { onHeader: () => ['price'] }, ['1']],
    [
      price,
      'a;price\nx;1,234\n',
      "thousands: ','",
      { types: { price: csvTypes.number({ thousands: ',' }) } },
      ['x/1234'],
    ],
    [
      { types: { n: csvTypes.number() } },
      'n\n9007199254740993\n',
      'BigInt',
      { types: { n: BigInt } },
      ['9007199254740993'],
    ],
  ])('for %j on %j, where it says %j', (options, input, words, cure, rows) => {
    expect(() => parseAll(csv(options), input)).toThrow(words);
    expect(valuesOf({ ...options, ...cure }, input)).toEqual(rows);
  });
});

describe('delimiter and escape', () => {
  test.each<[CsvOptions, string, string[]]>([
    [{ delimiter: '||' }, 'a|b||"c||d"||\n|||||', ['a|b/c||d/', '//|']],
    [{ delimiter: '§' }, 'é§ç\n', ['é/ç']],
    [{ delimiter: ' | ', trim: true }, ' a  | "b"  |  c\n', ['a/b/c']],
    [{ escape: '\\' }, '"a\\"b""c\\\\",d\\,e\\\nf,C:\\new,g""\\', ['a"b"c\\/d,e\nf/C:\\new/g""\\']],
    [{ escape: '"' }, '"a""b"\n', ['a"b']],
    [{ escape: '\\' }, 'a\\;b\\;c,d\n', ['a\\;b\\;c/d']],
  ])('%j on %j', (options, input, rows) => {
    expect(valuesOf({ ...options, header: false }, input)).toEqual(rows);
  });

  test('any fields that are written with them are read back, for every cut', () => {
    const field = fc.string({ unit: fc.constantFrom(...'a|~"\\\r\né '), maxLength: 4 });
    const row = fc.array(fc.tuple(field, fc.boolean()), { minLength: 3, maxLength: 3 });
    const file = fc.array(row, { minLength: 20, maxLength: 20 });
    const agrees = fc.property(file, fc.constantFrom('|', '|~|', '~|'), (rows, delimiter) => {
      const special = new RegExp(`[${delimiter[0]}"\\\\\r\n]`, 'g');
      const written = ([text, isQuoted]: [string, boolean]) =>
        isQuoted ? `"${text.replace(/["\\]/g, '\\$&')}"` : text.replace(special, '\\$&');
      const input = utf8(rows.map((fields) => fields.map(written).join(delimiter)).join('\r\n'));
      const format = csv({ header: false, delimiter, escape: '\\' });
      const { values, error } = checkChunking(format, input, { singleCuts: 8, randomCuts: 3 });
      expect(error).toBeUndefined();
      expect(values).toEqual(rows.map((fields) => fields.map(([text]) => text)));
    });
    fc.assert(agrees, { seed: 1, numRuns: 40 });
  });

  test('half a delimiter after a closing quote is an error', () => {
    expectResult(csv({ header: false, delimiter: '||' }), '"a"|', { values: [], error: 'UNEXPECTED_INPUT' });
  });
});

describe('onHeader', () => {
  test('gets the names in the order of the file, also without rows', () => {
    const seen: string[][] = [];
    expect(parseAll(csv({ onHeader: (names) => seen.push(names) }), 'name,2024,2023,,name')).toEqual([]);
    expect(seen).toEqual([['name', '2024', '2023', 'column4', 'name_2']]);
  });

  test('may rename the columns, before types apply', () => {
    const format = csv({
      onHeader: (names) => names.map((name) => name.toLowerCase()),
      types: { n: Number },
    });
    expect(parseAll(format, 'A,a,N\nx,y,1\n')).toEqual([{ a: 'x', a_2: 'y', n: 1 }]);
  });

  test('is refused where it cannot work', () => {
    expect(() => parseAll(csv({ onHeader: () => ['a'] }), 'a,b\n')).toThrow('2 strings');
    expect(() => parseAll(csv({ onHeader: async (names) => names }), 'a,b\n')).toThrow('promise');
    expect(() => csv({ header: false, onHeader() {} })).toThrow('needs header: true');
  });
});

test('columns named by years keep their order on the way to encodeCsv', async () => {
  const input = `name,2024,2023\n${'fig,1,2\n'.repeat(30)}plum,3,4\n`;
  const [row] = parseAll(csv(), input);
  expect(row).toStrictEqual({ name: 'fig', 2024: '1', 2023: '2' });
  expect(Reflect.ownKeys(row)).toHaveLength(3);
  const lines = decode(input, csv())
    .filter(({ name }) => name === 'plum')
    .map((plum) => Object.assign(plum, { total: 7 }))
    .pipe(encodeCsv());
  expect(await lines.toArray()).toEqual(['name,2024,2023,total\r\nplum,3,4,7\r\n']);
});

test('maxItems bounds the fields of a row', () => {
  const expected = { values: [['a', 'b']], error: 'LIMIT_EXCEEDED' };
  const error = expectResult(csv({ header: false, ragged: true }), 'a,b\nc,d,e\n', expected, { maxItems: 2 });
  expect(error).toMatchObject({ limit: 'maxItems' });
});
