import { parseAll } from 'chunkwise';
import { type CsvNumberOptions, csv, csvTypes } from 'chunkwise/csv';
import { expect, expectTypeOf, test } from 'vitest';

test.each<[CsvNumberOptions, string, number | null]>([
  [{}, ' -1.5 ', -1.5],
  [{}, '1.2E+3', 1200],
  [{}, '−.5', -0.5],
  [{}, '', null],
  [{ decimal: ',' }, '1,50', 1.5],
  [{ decimal: ',', thousands: '.' }, '1.234.567,5', 1234567.5],
  [{ decimal: ',', thousands: ' ' }, '1\u202f234,5', 1234.5],
  [{ thousands: ',' }, '12,34,567', 1234567],
])('number(%j) reads %j', (options, text, value) => {
  expect(csvTypes.number(options)(text)).toBe(value);
});

test.each<[CsvNumberOptions, string]>([
  [{}, '1,5'],
  [{}, '0x10'],
  [{}, '12 kg'],
  [{}, 'NaN'],
  [{}, '1e999'],
  [{ decimal: ',' }, '1.5'],
  [{ decimal: ',', thousands: '.' }, '1.5'],
  [{ thousands: ',' }, '1,50'],
  [{ thousands: ',' }, '0,125'],
])('number(%j) refuses %j', (options, text) => {
  expect(() => csvTypes.number(options)(text)).toThrow('number');
});

test.each([
  [undefined, '2024-02-29', '2024-02-29T00:00:00.000Z'],
  [undefined, '2024-01-31 10:20', '2024-01-31T10:20:00.000Z'],
  [undefined, '2024-01-31T00:20:30.123456+0130', '2024-01-30T22:50:30.123Z'],
  ['DD.MM.YYYY', '01.02.2024', '2024-02-01T00:00:00.000Z'],
  ['M/D/YYYY h:mm A', '1/2/2024 12:05 am', '2024-01-02T00:05:00.000Z'],
  ['D MMM YYYY [at] HH:mm:ss Z', '3 FEB 2024 at 10:20:30 -05', '2024-02-03T15:20:30.000Z'],
  ['MMMM YYYY', 'September 2024', '2024-09-01T00:00:00.000Z'],
  ['YYYYMMDD', '20240131', '2024-01-31T00:00:00.000Z'],
])('date(%j) reads %j', (pattern, text, iso) => {
  expect(csvTypes.date(pattern)(text)?.toISOString()).toBe(iso);
});

test.each([
  [undefined, '01/02/2024'],
  [undefined, '2023-02-29'],
  [undefined, '2024-01-31 25:00'],
  [undefined, '45322'],
  ['DD/MM/YYYY', '01/31/2024'],
  ['D MMM YYYY', '3 Foo 2024'],
])('date(%j) refuses %j', (pattern, text) => {
  expect(() => csvTypes.date(pattern)(text)).toThrow('date');
});

test.each(['DD/MM/YY', 'dd/MM/yyyy', 'YYYY-mm-DD', 'YYYY-MM-DD hh:mm', 'YYYYMD', 'YYYY-MM-MM'])(
  'the pattern %j is refused',
  (pattern) => {
    expect(() => csvTypes.date(pattern)).toThrow(TypeError);
  },
);

test('Date and Boolean give what the field says', () => {
  const format = csv({ types: { day: Date, paid: Boolean, sent: csvTypes.boolean() } });
  const rows = parseAll(format, 'day,paid,sent\n2020-01-31,FALSE,yes\n,,\n');
  expect(rows).toEqual([
    { day: new Date('2020-01-31'), paid: false, sent: true },
    { day: null, paid: false, sent: null },
  ]);
  expectTypeOf(rows[0].day).toEqualTypeOf<Date | null>();
  expectTypeOf(rows[0].paid).toEqualTypeOf<boolean>();
  expectTypeOf(rows[0].sent).toEqualTypeOf<boolean | null>();
  expect(() => parseAll(format, 'day,paid,sent\n,perhaps,\n')).toThrow('Column "paid" cannot be "perhaps"');
});

test.each([Number, Number.parseFloat, Number.parseInt])(
  '%o makes NaN only of a field without digits',
  (type) => {
    const read = (field: string) => parseAll(csv({ types: { price: type } }), `item,price\nfig,${field}\n`);
    expect(read('n/a')).toEqual([{ item: 'fig', price: Number.NaN }]);
    for (const field of ['$12', '１２', 'EUR 1.5']) expect(() => read(field)).toThrow('Expected a number');
  },
);
