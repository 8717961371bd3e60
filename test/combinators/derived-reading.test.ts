import { type Parser, p } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { latin1 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

const head = p.struct({ length: p.u8, id: p.u8 });
const withName = (first: Parser<{ length: number }>) =>
  first.extend((earlier) => p.struct({ name: p.text(earlier.field('length')) }), {
    derived: ['length'],
  });

type Folder = { children: Folder[]; name: string };
const folder: Parser<Folder> = p.struct({ count: p.u8, length: p.u8 }).extend(
  (earlier) =>
    p.struct({
      children: p.counted(
        earlier.field('count'),
        p.lazy(() => folder),
      ),
      name: p.text(earlier.field('length')),
    }),
  { derived: ['count', 'length'] },
);

test.each<[string, Parser<unknown>, string, unknown]>([
  [
    'a field that is not derived stays',
    head.extend((earlier) => p.struct({ name: p.text(earlier.field('length')), copy: earlier.field('id') })),
    '\x01\x07a',
    { length: 1, id: 7, name: 'a', copy: 7 },
  ],
  ['a derived field is left out', withName(head), '\x01\x07a', { id: 7, name: 'a' }],
  ['a head of bits', withName(p.bits({ id: 4, length: 4 })), '\x71a', { id: 7, name: 'a' }],
  [
    'a head whose keys are not known',
    withName(p.u8.map((length) => ({ length, id: 7 }))),
    '\x01a',
    { id: 7, name: 'a' },
  ],
  [
    'a head that is a union',
    withName(p.alt(p.struct('s', { length: p.u8 }), p.struct('l', { length: p.u16be, id: p.u8 }))),
    'l\0\x01\x07a',
    { id: 7, name: 'a' },
  ],
  [
    'a head that is extended itself',
    withName(p.struct({ id: p.u8 }).extend(() => p.struct({ length: p.u8 }))),
    '\x07\x01a',
    { id: 7, name: 'a' },
  ],
  [
    'a field that is adjusted',
    head.extend((earlier) => p.struct({ name: p.text(earlier.field('length').map((total) => total - 2)) }), {
      derived: ['length'],
    }),
    '\x03\x07a',
    { id: 7, name: 'a' },
  ],
  [
    'a callback still sees a derived field',
    head.extend((earlier) => p.struct({ twice: earlier(({ length }) => 2 * length) }), {
      derived: ['length'],
    }),
    '\x03\x07',
    { id: 7, twice: 6 },
  ],
  [
    'a tag and a test',
    head.extend((earlier) =>
      p.struct({ body: p.dispatch(earlier.field('id'), { 7: p.when(earlier.field('length'), p.u8) }) }),
    ),
    '\x01\x07\x09',
    { length: 1, id: 7, body: 9 },
  ],
  [
    'the tail may use the name again',
    head.extend((earlier) => p.struct({ length: p.text(earlier.field('length')) }), { derived: ['length'] }),
    '\x01\x07a',
    { id: 7, length: 'a' },
  ],
  [
    'a tail that adds nothing',
    head.extend((earlier) => p.skip(earlier.field('length')), { derived: ['length'] }),
    '\x01\x07a',
    { id: 7 },
  ],
  [
    'an inner extend reaches the outer head',
    head.extend(
      (outer) =>
        p
          .struct({ length: p.u8 })
          .extend(
            (inner) => p.struct({ a: p.text(inner.field('length')), b: p.text(outer.field('length')) }),
            {
              derived: ['length'],
            },
          ),
      { derived: ['length'] },
    ),
    '\x01\x07\x02aab',
    { id: 7, a: 'aa', b: 'b' },
  ],
  [
    'each level of a recursive grammar has its own',
    folder,
    '\x01\x02\0\x01abc',
    { children: [{ children: [], name: 'a' }], name: 'bc' },
  ],
])('%s', (_, parser, input, value) => {
  const { values, error } = checkChunking(parser, latin1(input.repeat(2)));
  expect(error).toBeUndefined();
  expect(values).toStrictEqual([value, value]);
});

test('a derived field is in the path of its error', () => {
  const parser = withName(p.struct({ length: p.range(p.u8, 0, 9) }));
  expect(expectResult(parser, '\x0a', { values: [], error: 'UNEXPECTED_INPUT' })).toMatchObject({
    path: ['length'],
  });
});

test('an impossible length in a field is a ParseError', () => {
  const parser = withName(p.struct({ length: p.i8 }));
  expect(expectResult(parser, '\xff', { values: [], error: 'UNEXPECTED_INPUT' })?.message).toContain(
    '-1 is not a possible length',
  );
});

test('a field whose name is a number can be named and derived', () => {
  const record = p
    .struct({ 9: p.u8 })
    .extend((earlier) => p.struct({ name: p.text(earlier.field(9)) }), { derived: [9] });
  expectResult(record, '\x02ab', { values: [{ name: 'ab' }] });
});

const tail = () => p.struct({ name: p.u8 });
const fieldCalled = (name: unknown) => head.extend((earlier) => p.struct({ a: earlier.field(name as 'id') }));

test.each<[() => unknown, string]>([
  [() => fieldCalled('size'), 'no earlier field is called "size". There are "length", "id"'],
  [() => fieldCalled(() => 1), 'the name of a field must be a string'],
  [() => head.extend(tail, { derived: ['name' as never] }), 'no earlier field is called "name"'],
  [() => head.extend(tail, { derived: 'length' as never }), 'must be an array of names'],
  [() => head.extend(tail, { derived: [0 as never] }), 'no earlier field is called "0"'],
  [() => head.extend(tail, { derived: [true as never] }), 'the name of a field must be a string'],
  [() => head.extend(tail, ['length'] as never), '{ derived: [...] }'],
  [
    () => head.extend(() => p.struct({})).extend((earlier) => p.struct({ a: earlier.field('size' as 'id') })),
    'no earlier field is called "size"',
  ],
  [() => head.extend(tail, { derive: ['length'] } as never), 'unknown option "derive"'],
  [() => withName(withName(head) as never), 'no earlier field is called "length"'],
])('misuse %# is refused', (build, message) => {
  expect(build).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(message) }),
  );
});
