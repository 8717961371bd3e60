import { flow, parseAll } from 'chunkwise';
import { csv, type EncodeCsvOptions, encodeCsv, encodeCsvRow } from 'chunkwise/csv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

const write = async (rows: object[], options?: EncodeCsvOptions) =>
  (await flow(rows).pipe(encodeCsv(options)).toArray()).join('');
const refused = expect.objectContaining({ code: 'CANNOT_ENCODE' });

describe('encodeCsvRow', () => {
  test('quotes what needs it', () => {
    expect(encodeCsvRow(['a', 'b,c', 'd"e', 'f\ng', ' h', ''])).toBe('a,"b,c","d""e","f\ng"," h",\r\n');
    expect(encodeCsvRow(['a:b', 'c'], { delimiter: ':', lineEnd: '\n' })).toBe('"a:b":c\n');
    expect(encodeCsvRow([''])).toBe('""\r\n');
    expect(encodeCsvRow(['sep=', ''])).toBe('"sep=",\r\n');
  });

  test('writes other values as text', () => {
    expect(encodeCsvRow([-1.5, 2n, true, null, undefined, new Date(0)])).toBe(
      '-1.5,2,true,,,1970-01-01T00:00:00.000Z\r\n',
    );
  });

  test.each(['=1+1', '+A1', '-2+3', '@SUM(A1)', '\t1', '\r=1', ' =1', '＝1', '-1e'])(
    '%j stays text',
    (text) => {
      const read = (line: string) => parseAll(csv({ header: false }), line);
      expect(read(encodeCsvRow([text]))).toEqual([[`'${text}`]]);
      expect(read(encodeCsvRow([text], { escapeFormulas: false }))).toEqual([[text]]);
    },
  );

  test('plain numbers are left alone', () => {
    expect(encodeCsvRow(['-5', '+1.25', '-.5', '-1e-7', '-1,5', 'a=b'])).toBe(
      '-5,+1.25,-.5,-1e-7,"-1,5",a=b\r\n',
    );
  });

  test('another delimiter cannot start a formula', () => {
    expect(encodeCsvRow(['a;=1', 'b\t=2'])).toBe('"a;=1","b\t=2"\r\n');
  });

  test.each([[[]], [[{}]], [[[1]]], [[new Date(Number.NaN)]], [['\ud800']]])('%j is refused', (fields) => {
    expect(() => encodeCsvRow(fields as never)).toThrow(refused);
  });

  test('arguments are checked', () => {
    expect(() => encodeCsvRow('a' as never)).toThrow('must be an array');
    expect(() => encodeCsvRow(['a'], { delimiter: '"' })).toThrow('delimiter');
    expect(() => encodeCsv({ headers: true } as never)).toThrow('unknown option "headers"');
  });
});

describe('encodeCsv', () => {
  test('takes its header from the first row, afresh for each run', async () => {
    const pipe = encodeCsv();
    const rows = [{ a: 1, '=b': 2 }, { '=b': 4, a: 3 }, { a: 5 }];
    expect(await flow(rows).pipe(pipe).toArray()).toEqual([`a,'=b\r\n1,2\r\n`, '3,4\r\n', '5,\r\n']);
    expect(
      await flow([{ c: 1 }])
        .pipe(pipe)
        .toArray(),
    ).toEqual(['c\r\n1\r\n']);
  });

  test('columns chooses and orders, and is written even without rows', async () => {
    expect(await write([{ a: 1, b: 2, c: 3 }], { columns: ['c', 'a', 'toString'] })).toBe(
      'c,a,toString\r\n3,1,\r\n',
    );
    expect(await write([[1, 2]], { columns: ['a', 'b'] })).toBe('a,b\r\n1,2\r\n');
    expect(await write([], { columns: ['a'], byteOrderMark: true })).toBe('\ufeffa\r\n');
    expect(await write([{ a: 1 }], { header: false })).toBe('1\r\n');
    expect(await write([])).toBe('');
  });

  test('a row may have its keys in any order, lack some or inherit them', async () => {
    const inheriting = Object.assign(Object.create({ b: 8, toString: 9 }), { a: 7 });
    const rows = [{ a: 1, b: 2, toString: 3 }, { a: 4, toString: 6, b: 5 }, { a: 0 }, inheriting];
    expect(await write(rows)).toBe('a,b,toString\r\n1,2,3\r\n4,5,6\r\n0,,\r\n7,8,\r\n');
  });

  test.each([
    [[{ a: 1 }, { a: 2, b: 3 }]],
    [[{ a: 1 }, [1, 2]]],
    [[[1], { a: 1 }]],
    [[new Map([['a', 1]])]],
    [['text']],
  ])('refuses %j, which would lose or misplace a field', async (rows) => {
    await expect(write(rows as object[])).rejects.toEqual(refused);
  });

  test('closes its input when it is stopped', async () => {
    let isClosed = false;
    function* rows() {
      try {
        for (;;) yield { a: 1 };
      } finally {
        isClosed = true;
      }
    }
    expect(await flow(rows).pipe(encodeCsv()).take(2).toArray()).toHaveLength(2);
    expect(isClosed).toBe(true);
  });
});

test('what is written is read back, with the delimiter detected', () => {
  const pieces = fc.constantFrom(
    'a',
    'é🌱',
    '"',
    ',',
    ';',
    '\t',
    '|',
    '\r',
    '\n',
    ' ',
    '\ufeff',
    'sep=',
    '=',
  );
  const field = fc.array(pieces, { maxLength: 3 }).map((chosen) => chosen.join(''));
  const table = fc
    .integer({ min: 1, max: 4 })
    .chain((width) =>
      fc.array(fc.array(field, { minLength: width, maxLength: width }), { maxLength: 30, size: 'max' }),
    );
  const survives = fc.property(
    table,
    fc.constantFrom(',', ';', '\t', '|'),
    fc.boolean(),
    (rows, delimiter, trim) => {
      const text = rows.map((row) => encodeCsvRow(row, { delimiter, escapeFormulas: false })).join('');
      expect(parseAll(csv({ header: false, trim }), text)).toEqual(rows);
    },
  );
  fc.assert(survives, { seed: 1, numRuns: 300 });
});
