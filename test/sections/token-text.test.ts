import { decode, type Flow, flow, p } from 'chunkwise';
import * as s from 'chunkwise/sections';
import { encodeXml, type XmlCdata, type XmlText, type XmlToken, xml } from 'chunkwise/xml';
import { expect, expectTypeOf, test } from 'vitest';

const PAGE = '<p><a>red fox</a><a>owl</a><!--fox--><a id="fox">fo<![CDATA[x 12]]></a></p>';
const tokens = () => decode(PAGE, xml());

/** The document with brackets around each section. */
async function shown(splitter: s.Splitter<XmlToken, unknown>): Promise<string> {
  const pieces = tokens()
    .pipe(s.mark(splitter))
    .map((value): XmlToken => {
      return typeof value === 'symbol' ? { type: 'text', text: value === s.sectionStart ? '{' : '}' } : value;
    })
    .pipe(encodeXml());
  return (await pieces.toArray()).join('').replace(/<!\[CDATA\[|\]\]>| id="fox"|<\/?p>/g, '');
}

test.each<[string, s.Splitter<XmlToken, unknown>, string]>([
  ['matches', s.matches('fox'), '<a>red {fox}</a><a>owl</a><!--fox--><a>{fox} 12</a>'],
  ['a parser', s.matches(p.integer), '<a>red fox</a><a>owl</a><!--fox--><a>fox {12}</a>'],
  ['no match across a tag', s.matches('foxowl'), '<a>red fox</a><a>owl</a><!--fox--><a>fox 12</a>'],
  [
    'containing',
    s.containing(s.elements('a'), s.matches('fox')),
    '{<a>red fox</a>}<a>owl</a><!--fox-->{<a>fox 12</a>}',
  ],
  [
    'consistingOf',
    s.consistingOf(s.elementContent('a'), s.letters()),
    '<a>red fox</a><a>{owl}</a><!--fox--><a>fox 12</a>',
  ],
  [
    'within',
    s.within(s.elements('a'), s.first(s.letters())),
    '<a>{red} fox</a><a>{owl}</a><!--fox--><a>{fox} 12</a>',
  ],
  [
    'and',
    s.and(
      s.where((token: XmlToken) => token.type === 'cdata'),
      s.letters(),
    ),
    '<a>red fox</a><a>owl</a><!--fox--><a>fo{x} 12</a>',
  ],
  [
    'followedBy',
    s.followedBy(s.letters(), s.whitespace()),
    '<a>{red }fox</a><a>owl</a><!--fox--><a>{fox }12</a>',
  ],
])('%s', async (_, splitter, expected) => {
  expect(await shown(splitter)).toBe(expected);
});

test('a token is cut only at the edge of a section', async () => {
  const found = tokens().pipe(s.select(s.containing(s.elements('a'), s.matches('d f'))));
  expect(await found.toArray()).toStrictEqual([
    { type: 'open', name: 'a', attributes: {} },
    { type: 'text', text: 'red fox' },
    { type: 'close', name: 'a' },
  ]);
});

test('whole gives one token for each section, which a pipe can edit', async () => {
  const texts: string[] = [];
  const shout = (found: Flow<XmlText | XmlCdata>) =>
    found.map((token) => ({ ...token, text: token.text.toUpperCase() }));
  const edited = await tokens()
    .pipe(s.wherever(s.whole(s.matches<XmlToken>('fox')), shout))
    .toArray();
  for (const token of edited) if (token.type === 'text') texts.push(token.text);
  expect(texts).toEqual(['red ', 'FOX', 'owl', 'FOX']);
  await expect(
    tokens()
      .pipe(s.select(s.whole(s.not(s.letters()))))
      .toArray(),
  ).rejects.toThrow('holds markup');
});

test('the type of the input decides that of the sections', async () => {
  expectTypeOf(await tokens().pipe(s.select(s.digits())).toArray()).toEqualTypeOf<(XmlText | XmlCdata)[]>();
  expectTypeOf(await flow(['a1']).pipe(s.select(s.digits())).toArray()).toEqualTypeOf<string[]>();
});
