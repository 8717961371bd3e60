import { parseAll } from 'chunkwise';
import { xml } from 'chunkwise/xml';
import { describe, expect, test } from 'vitest';
import { utf8 } from '../../support/bytes.ts';
import { expectResult, withFields } from '../../support/cases.ts';
import { close, open, text } from './tokens.ts';

const doctype = withFields({ type: 'doctype' });
const having = (subset: string, root = '<a/>') => `<!DOCTYPE a [${subset}]>${root}`;

test('a doctype is one token, whatever it holds', () => {
  const subset = `\n<!ENTITY e "]>"><!-- ]> ' --><?p ]>?><!ELEMENT a ((b|c)+,d?)*><!NOTATION n PUBLIC "n">`;
  expectResult(xml(), `<!DOCTYPE a PUBLIC "-//x" 'a>.dtd' [\r${subset}] ><a/>`, {
    values: [
      { type: 'doctype', name: 'a', publicId: '-//x', systemId: 'a>.dtd', subset },
      open('a'),
      close('a'),
    ],
  });
});

describe('entities', () => {
  test('text, tags and other entities, with one token for each run of text', () => {
    const subset = `<!ENTITY e "1<b c='&f;'>&f;</b>2"><!ENTITY f "é&g;"><!ENTITY g "!"><!ENTITY g "?"><!ENTITY n "">`;
    const inner = [open('b', { c: 'é!' }), text('é!'), close('b')];
    expectResult(xml(), utf8(having(subset, '<a>x&e;&e;y<i>&n;</i></a>')), {
      values: [
        doctype,
        open('a'),
        text('x1'),
        ...inner,
        text('21'),
        ...inner,
        text('2y'),
        open('i'),
        close('i'),
        close('a'),
      ],
    });
  });

  test('character references are resolved where it is declared, and again where it is used', () => {
    const subset = `<!ENTITY e "&#60;b/>&#38;#60;&#13;\r\n"><!ENTITY q '"&#13;&#10;&#38;#10;'>`;
    expectResult(xml(), having(subset, '<a b="&q;">&e;</a>'), {
      values: [doctype, open('a', { b: '"  \n' }), open('b'), close('b'), text('<\r\n'), close('a')],
    });
  });

  test('the tokens of an entity come with its reference, also after a long text', () => {
    const long = 'x'.repeat(600);
    const values = [doctype, open('a'), text(long), open('b'), close('b')];
    expectResult(
      xml(),
      having('<!ENTITY e "<b/>">', `<a>${long}&e;`),
      { values },
      { open: true, singleCuts: 50 },
    );
  });

  test('a parameter entity makes declarations', () => {
    expectResult(
      xml(),
      having(`<!ENTITY % p "<!ENTITY e 'v'>"><!ENTITY % q "&#37;p;"> %q; %q;`, '<a>&e;</a>'),
      {
        values: [doctype, open('a'), text('v'), close('a')],
      },
    );
  });

  test('what follows an unread parameter entity counts only in a document that stands alone', () => {
    const input = having('<!ENTITY % p SYSTEM "p.dtd">%p;<!ENTITY e "v">', '<a>&e;</a>');
    expect(() => parseAll(xml(), input)).toThrow('not declared in what is read of the doctype');
    expect(parseAll(xml(), `<?xml version="1.0" standalone="yes"?>${input}`)[2]).toEqual(text('v'));
  });

  test('the option gives plain text for those that the document does not define', () => {
    const format = xml({ entities: { nbsp: '\xa0', outer: '<&x;>', own: 'no', amp: 'no' } });
    const subset = '<!ENTITY outer SYSTEM "outer.xml"><!ENTITY own "yes">';
    expectResult(format, having(subset, '<a b="&nbsp;">&outer;&own;&amp;</a>'), {
      values: [doctype, open('a', { b: '\xa0' }), text('<&x;>yes&'), close('a')],
    });
  });

  test.each([
    ['<!ENTITY e SYSTEM "e.xml">', 'is external, and so is not loaded'],
    ['<!ENTITY e SYSTEM "e.gif" NDATA gif>', 'unparsed'],
    ['<!ENTITY e "&f;"><!ENTITY f "&e;">', 'refers to itself'],
    ['<!ENTITY e "&f;">', 'in &e;'],
    ['<!ENTITY e "&#38;">', 'ends inside a reference'],
    ['<!ENTITY e "<b">', 'in &e;'],
    ['<!ENTITY e "</a><a>">', 'in &e;'],
  ])('%s is refused at the reference', (subset, message) => {
    for (const [root, values] of [
      ['<a>&e;</a>', [doctype, open('a')]],
      ['<a b="&e;"/>', [doctype]],
    ] as const) {
      const input = having(subset, root);
      const expected = { values: [...values], error: 'UNEXPECTED_INPUT', offset: input.lastIndexOf('&') };
      expect(expectResult(xml(), input, expected)?.message).toContain(message);
    }
  });

  test('an entity closes what it opens', () => {
    const expected = { values: [doctype, open('a'), open('b')], error: 'UNEXPECTED_INPUT' };
    expectResult(xml(), having('<!ENTITY e "<b>">', '<a>&e;</b></a>'), expected);
  });
});

test('attributes get their defaults, and are normalized by their types', () => {
  const subset = `<!ENTITY e "v"><!ATTLIST a b CDATA " &e; " c (x|y) #FIXED " x " d NMTOKENS #IMPLIED f CDATA "1">
    <!ATTLIST a b CDATA "later" g ID #REQUIRED __proto__ CDATA "p">`;
  const input = having(subset, '<a d=" 1  2&#10; " f="2"/>');
  const attributes = { d: '1 2\n', f: '2', b: ' v ', c: 'x', ['__proto__']: 'p' };
  expect(parseAll(xml(), input)[1]).toEqual(open('a', attributes));
  expectResult(xml(), input, { values: [doctype, open('a', attributes), close('a')] });
});

test.each([
  '<!ELEMENT a (b|c,d)>',
  '<!ELEMENT a (#PCDATA|b)>',
  '<!ATTLIST a b TEXT #IMPLIED>',
  '<!ATTLIST a b CDATA "<">',
  '<!ATTLIST a b CDATA "&e;"><!ENTITY e "late">',
  '<!ENTITY e "a & b">',
  '<!ENTITY e "&#1;">',
  '<!ENTITY % p "x"><!ENTITY e "%p;">',
  '<!ENTITY % p "<!ELEMENT a"> %p; ANY>',
  '<!ENTITY % p "&#37;p;"> %p;',
  '<![INCLUDE[]]>',
  '<!-- \x01 -->',
  '<?xml version="1.0"?>',
])('the subset %j is refused', (subset) => {
  expectResult(xml(), having(subset), { values: [], error: 'UNEXPECTED_INPUT', line: 1 });
});

describe('limits', () => {
  const levels = (count: number, declare: (level: number) => string) =>
    Array.from({ length: count }, (_, level) => declare(level + 1)).join('');
  const tenfold = (leaf: string) =>
    `<!ENTITY e0 "${leaf}">${levels(12, (level) => `<!ENTITY e${level} "${`&e${level - 1};`.repeat(10)}">`)}`;
  const parameters = levels(12, (level) => `<!ENTITY % e${level} "${`&#37;e${level - 1};`.repeat(10)}">`);
  const defaults = levels(500, (level) => ` b${level} CDATA "value"`);

  test.each([
    ['text', having(tenfold('ha'), '<a>&e12;</a>')],
    ['nothing', having(tenfold(''), '<a>&e12;</a>')],
    ['elements', having(tenfold('<b/>'), '<a>&e12;</a>')],
    ['an attribute', having(tenfold('ha'), '<a b="&e12;"/>')],
    ['a default', having(`${tenfold('ha')}<!ATTLIST a b CDATA "&e12;">`)],
    ['declarations', having(`<!ENTITY % e0 "">${parameters}%e12;`)],
    [
      'one long entity, used often',
      having(`<!ENTITY e "${'x'.repeat(1e4)}">`, `<a>${'&e;<b/>'.repeat(1e4)}</a>`),
    ],
    ['many defaults, used often', having(`<!ATTLIST b${defaults}>`, `<a>${'<b/>'.repeat(1e4)}</a>`)],
  ])('runaway expansion is stopped: %s', (_, input) => {
    expect(() => parseAll(xml(), input)).toThrow(
      expect.objectContaining({
        code: 'LIMIT_EXCEEDED',
        message: expect.stringContaining('maxExpansionBytes'),
      }),
    );
  });

  test('maxExpansionBytes is inclusive, and a token that is read twice counts once', () => {
    const input = having('<!ENTITY e "12345">', '<a b="&e;">&e; and more</a>');
    expectResult(xml({ maxExpansionBytes: 10, maxExpansionRatio: 0 }), input, {
      values: [doctype, open('a', { b: '12345' }), text('12345 and more'), close('a')],
    });
    expectResult(xml({ maxExpansionBytes: 9, maxExpansionRatio: 0 }), input, {
      values: [doctype, open('a', { b: '12345' })],
      error: 'LIMIT_EXCEEDED',
      offset: input.lastIndexOf('&'),
    });
  });

  test('a long document may use entities throughout', () => {
    const input = having(`<!ENTITY e "${'x'.repeat(100)}">`, `<a>${'<b>&e;</b>'.repeat(20_000)}</a>`);
    expect(parseAll(xml(), input)).toHaveLength(60_003);
  });

  test.each(['<a>&e3;</a>', '<a b="&e3;"/>'])('maxRecordBytes holds after expansion: %s', (root) => {
    expect(() => parseAll(xml(), having(tenfold('ha'), root), { maxRecordBytes: 1000 })).toThrow(
      'maxRecordBytes',
    );
  });

  test('a long chain of entities needs no call stack', () => {
    const chain = `<!ENTITY e0 "v">${levels(20_000, (level) => `<!ENTITY e${level} "&e${level - 1};">`)}`;
    const tokens = parseAll(xml(), having(chain, '<a b="&e20000;">&e20000;</a>'));
    expect(tokens.slice(1)).toEqual([open('a', { b: 'v' }), text('v'), close('a')]);
  });

  test('a doctype is held to maxRecordBytes and maxDepth', () => {
    expectResult(
      xml(),
      having('<!ELEMENT a ANY>'),
      { values: [], error: 'LIMIT_EXCEEDED' },
      { maxRecordBytes: 30 },
    );
    expectResult(
      xml(),
      having('<!ELEMENT a ANY>'),
      { values: [doctype, open('a'), close('a')] },
      { maxRecordBytes: 31 },
    );
    expect(() => parseAll(xml(), having(`<!ELEMENT a ${'('.repeat(1e5)}`))).toThrow('maxDepth');
  });
});
