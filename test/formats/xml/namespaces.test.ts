import { parseAll } from 'chunkwise';
import { xml } from 'chunkwise/xml';
import { expect, test } from 'vitest';
import { expectResult, withFields } from '../../support/cases.ts';

const format = xml({ namespaces: true });
const XML = 'http://www.w3.org/XML/1998/namespace';

test('a binding lasts as long as its element', () => {
  const input =
    '<a xmlns="u" xmlns:p="v"><p:b p:c="1" xmlns:p="w"/><p:b/><c xmlns="" xml:lang="en"/><d/></a>';
  const tokens = parseAll(format, input);
  const tags = tokens.filter((token) => token.type === 'open');
  expect(tags.map(({ name, uri, local }) => [name, uri, local])).toEqual([
    ['a', 'u', 'a'],
    ['p:b', 'w', 'b'],
    ['p:b', 'v', 'b'],
    ['c', '', 'c'],
    ['d', 'u', 'd'],
  ]);
  expect(tags[1].attributes).toEqual({ 'p:c': '1', 'xmlns:p': 'w' });
  expect(tags[1].namespaces).toEqual({ xml: XML, '': 'u', p: 'w' });
  expect(Object.isFrozen(tags[1].namespaces)).toBe(true);
  expectResult(format, input, { values: tokens });
});

test('a default of the doctype binds too', () => {
  expectResult(format, '<!DOCTYPE a [<!ATTLIST a xmlns CDATA "u">]><a/>', {
    values: [{ type: 'doctype' }, { type: 'open', uri: 'u' }, { type: 'close' }].map(withFields),
  });
});

test('any name can be a prefix', () => {
  const input = '<a xmlns:__proto__="u"><__proto__:b xmlns:c="v"/></a>';
  expectResult(format, input, {
    values: [{ name: 'a' }, { name: '__proto__:b', uri: 'u' }, { type: 'close' }, { type: 'close' }].map(
      withFields,
    ),
  });
});

test.each([
  ['<p:a/>', 'not bound'],
  ['<constructor:a/>', 'not bound'],
  ['<a p:b=""/>', 'not bound'],
  ['<a:b:c xmlns:a="u"/>', 'not a valid name'],
  ['<a:1 xmlns:a="u"/>', 'not a valid name'],
  ['<a xmlns:="u"/>', 'not a valid name'],
  ['<a xmlns:p=""/>', 'bound to nothing'],
  ['<a xmlns:xml="u"/>', 'belong to each other'],
  [`<a xmlns="${XML}"/>`, 'belong to each other'],
  ['<a xmlns:xmlns="u"/>', 'cannot be declared'],
  ['<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>', 'given twice'],
  ['<?a:b?><a/>', 'colon'],
  ['<!DOCTYPE a [<!ENTITY a:b "">]><a/>', 'colon'],
])('%s is refused with namespaces only', (input, message) => {
  expect(expectResult(format, input, { values: [], error: 'UNEXPECTED_INPUT' })?.message).toContain(message);
  expect(parseAll(xml(), input).at(-1)?.type).toBe('close');
});

test('many bindings, inherited by many tags that declare more, are not quadratic', () => {
  const bindings = Array.from({ length: 2000 }, (_, index) => ` xmlns:a-long-prefix-${index}="u"`).join('');
  expect(() => parseAll(format, `<a${bindings}>${'<b xmlns="v"/>'.repeat(1e5)}</a>`)).toThrow(
    'maxExpansionBytes',
  );
});
