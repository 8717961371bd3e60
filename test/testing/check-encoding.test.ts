import { p } from 'chunkwise';
import { checkEncoding } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { utf8 } from '../support/bytes.ts';

const mismatch = (message: string) =>
  expect.objectContaining({ code: 'ENCODING_MISMATCH', message: expect.stringContaining(message) });

test('it lists what was written and what was refused', () => {
  const { written, refused } = checkEncoding(p.struct({ name: p.textUntil(';') }, ';'), [
    { name: 'a;b' },
    { name: 'c' },
  ]);
  expect(written).toEqual([{ value: { name: 'c' }, bytes: utf8('c;') }]);
  expect(refused).toMatchObject([
    { value: { name: 'a;b' }, error: { code: 'CANNOT_ENCODE', path: ['name'] } },
  ]);
});

test('whole inputs are not joined', () => {
  expect(checkEncoding(p.integer, [1, 2]).refused).toHaveLength(2);
  expect(checkEncoding(p.integer, [1, 2], { whole: true }).written).toHaveLength(2);
});

test('it finds a value that is read back as another', () => {
  // A table that changes between writing and reading, which no encoder can notice.
  const names: string[] = [];
  const name = p.u8.map(
    (index) => names[index],
    (text) => names.unshift(text) && 0,
  );
  expect(() => checkEncoding(name, ['a', 'b'])).toThrow(mismatch('value 0 is read back with "b"'));
});

test('it finds a callback that is not pure', () => {
  let calls = 0;
  expect(() =>
    checkEncoding(
      p.u8.filter(() => calls++ === 0),
      [1],
    ),
  ).toThrow(mismatch('written differently'));
});

test('it finds values that do not survive being joined', () => {
  const first = p.preceded(
    p.offset.filter((offset) => offset === 0),
    p.u8,
  );
  expect(() => checkEncoding(first, [1])).toThrow(mismatch('value 0 followed by value 0 does not parse'));
});
