import { parseAll } from 'chunkwise';
import { xmlElements } from 'chunkwise/xml';
import { expect, test } from 'vitest';
import { expectResult, withFields } from '../../support/cases.ts';

test('an element is a tree, delivered with its end tag', () => {
  const input = '<r>skipped<a n="1">x<![CDATA[<]]><!--c-->y<b>z</b><?p?><c><![CDATA[]]></c>!</a>';
  const element = (name: string, children: unknown[], text: string) => ({
    type: 'element',
    name,
    attributes: {},
    children,
    text,
  });
  const tree = {
    ...element('a', ['x<y', element('b', ['z'], 'z'), element('c', [], ''), '!'], 'x<yz!'),
    attributes: { n: '1' },
  };
  expectResult(xmlElements('a'), input, { values: [tree] }, { open: true });
  expect(parseAll(xmlElements('a'), `${input}</r>`)).toStrictEqual([tree]);
});

test.each([
  ['a', '1 3 5 6'],
  ['//a', '1 3 5 6'],
  ['/a', ''],
  ['/r', '0'],
  ['*', '0'],
  ['/r/a', '1'],
  ['/r/*/a', '2 3'],
  ['b/a', '3 5'],
  ['b/b/a', '5'],
  ['/r/b//a', '3 5 6'],
  ['a/a', '2'],
  ['p:a', '7'],
])('the path %s selects %j', (path, numbers) => {
  const input =
    '<r n="0"><a n="1"><a n="2"/></a><b><a n="3"/><b><b><a n="5"/></b></b><c><a n="6"/></c></b><p:a n="7"/></r>';
  expect(
    parseAll(xmlElements(path), input)
      .map(({ attributes }) => attributes.n)
      .join(' '),
  ).toBe(numbers);
});

test.each([
  ['{http://x/y}a', ['a', 'p:a']],
  ['/{http://x/y}r/{}*', ['a']],
  ['{*}a', ['a', 'p:a', 'a']],
  ['p:a', ['p:a']],
])('with namespaces, %s selects %j', (path, names) => {
  const input = '<r xmlns="http://x/y" xmlns:p="http://x/y"><a/><p:a/><a xmlns=""/></r>';
  const values = names.map((name) =>
    withFields({ name, local: 'a', namespaces: withFields({ p: 'http://x/y' }) }),
  );
  expectResult(xmlElements(path, { namespaces: true }), input, { values });
});

test.each([
  '',
  '/',
  'a/',
  'a///b',
  'a[1]',
  'a/@b',
  '../a',
  'child::a',
  'a b',
  '{u}a',
  'a/'.repeat(30).concat('a'),
  1,
])('the path %j is refused', (path) => {
  expect(() => xmlElements(path as string)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }));
});

test('the parts that it skips are checked', () => {
  expectResult(xmlElements('a'), '<r><a/><b></c></r>', {
    values: [withFields({ name: 'a' })],
    error: 'UNEXPECTED_INPUT',
  });
  expectResult(xmlElements('a'), '<r><a/><a>', {
    values: [withFields({ name: 'a' })],
    error: 'UNEXPECTED_END',
  });
});

test('maxRecordBytes is inclusive for a whole element', () => {
  const input = '<r><b/><b/><b/><b/><a><b/>x<b/></a></r>';
  expectResult(xmlElements('a'), input, { values: [withFields({ text: 'x' })] }, { maxRecordBytes: 16 });
  const error = expectResult(
    xmlElements('a'),
    input,
    { values: [], error: 'LIMIT_EXCEEDED' },
    { maxRecordBytes: 15 },
  );
  expect(error?.message).toContain('The element "a" exceeds maxRecordBytes');
});

test('what entities add to an element counts', () => {
  const input = `<!DOCTYPE a [<!ENTITY e "${'<b/>'.repeat(10)}">]><a>&e;&e;&e;</a>`;
  expectResult(xmlElements('a'), input, { values: [], error: 'LIMIT_EXCEEDED' }, { maxRecordBytes: 100 });
  expectResult(
    xmlElements('b'),
    input,
    { values: Array(30).fill(withFields({ name: 'b' })) },
    { maxRecordBytes: 100 },
  );
});
