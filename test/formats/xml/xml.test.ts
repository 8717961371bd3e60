import { gzipSync } from 'node:zlib';
import { createDecoder, decode, parseAll } from 'chunkwise';
import { type XmlToken, xml } from 'chunkwise/xml';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1, utf8 } from '../../support/bytes.ts';
import { expectResult, withFields } from '../../support/cases.ts';
import { close, open, text } from './tokens.ts';

describe('tokens', () => {
  test('a four-byte character', () => {
    expectResult(xml(), '<w>\xf0\x9f\x8c\xb1</w>', { values: [open('w'), text('🌱'), close('w')] });
  });

  test('line ends are normalized, references are not', () => {
    expectResult(xml(), '<m>one\r\ntwo\rthree&#13;</m>', {
      values: [open('m'), text('one\ntwo\nthree\r'), close('m')],
    });
  });

  test('every kind of token, and none for the declaration or the space around the root', () => {
    const input = `<?xml version="1.0"?>\n<!DOCTYPE a>\n<?go  far\r\n?><a b = 'c' ><![CDATA[<&\r]]]]><b/><!--x\r\ny--></a\n>\n<?end?>`;
    expect(parseAll(xml(), input)).toStrictEqual([
      { type: 'doctype', name: 'a', publicId: null, systemId: null, subset: null },
      { type: 'instruction', target: 'go', text: 'far\n' },
      open('a', { b: 'c' }),
      { type: 'cdata', text: '<&\n]]' },
      open('b'),
      close('b'),
      { type: 'comment', text: 'x\ny' },
      close('a'),
      { type: 'instruction', target: 'end', text: '' },
    ]);
    expectResult(xml(), input, { values: parseAll(xml(), input) }, { open: true });
  });

  test('a run of text with references is one token', () => {
    expectResult(xml(), '<a>&lt;&gt;&amp;amp;&quot;&apos; &#65;&#x1F331;&#0000066; ]] > ]]&gt;</a>', {
      values: [open('a'), text(`<>&amp;"' A🌱B ]] > ]]>`), close('a')],
    });
  });

  test('white space in attributes becomes spaces, unless it is a reference', () => {
    expectResult(xml(), `<a b=" 1\t2\r\n3\r4\n" c='&#9;&#10;&#13;">' d=""/>`, {
      values: [open('a', { b: ' 1 2 3 4 ', c: '\t\n\r">', d: '' }), close('a')],
    });
  });

  test('attributes are own properties, whatever they are called', () => {
    const [token] = parseAll(xml(), '<a __proto__="1" constructor="2"/>');
    expect(token.type === 'open' && Object.entries(token.attributes)).toEqual([
      ['__proto__', '1'],
      ['constructor', '2'],
    ]);
  });

  test('names that begin alike or have the same hash are told apart', () => {
    const names = [
      'ab',
      'ab',
      'abc',
      'ab',
      'a',
      'Aa',
      'BB',
      'Aa',
      'long-1-name',
      'long-1-name',
      'long-2-name',
      'é',
      'éé',
    ];
    expectResult(xml(), utf8(`<r>${names.map((name) => `<${name} ${name}="1"/>`).join('')}</r>`), {
      values: [open('r'), ...names.flatMap((name) => [open(name, { [name]: '1' }), close(name)]), close('r')],
    });
  });

  test('more names than it remembers', () => {
    const names = Array.from({ length: 10_000 }, (_, index) => `n${index}`);
    const attributes = names.map((name) => ` ${name}=""`).join('');
    expect(parseAll(xml(), `<r>${names.map((name) => `<${name}></${name}>`).join('')}</r>`)).toEqual([
      open('r'),
      ...names.flatMap((name) => [open(name), close(name)]),
      close('r'),
    ]);
    expect(() => parseAll(xml(), `<r${attributes} n0=""/>`)).toThrow('"n0" is given twice');
  });

  test('each character is judged alike at every place in a word of four bytes', () => {
    for (const code of [...Array(0x100).keys(), 0xf000, 0xfffd, 0xfffe, 0xffff]) {
      const character = String.fromCharCode(code);
      if ('\t\n\r"'.includes(character)) continue;
      for (const before of ['', 'é', '#', '##x']) {
        const content = `${before}${character} and more`;
        const inText = () => parseAll(xml(), `<a>${content}</a>`)[1];
        const inValue = () => parseAll(xml(), `<a b="${content}"/>`)[0];
        if (code < 0x20 || code > 0xfffd || '<&'.includes(character)) {
          expect(inText).toThrow('at line 1');
          expect(inValue).toThrow('at line 1');
        } else {
          expect([inText(), inValue()]).toEqual([text(content), open('a', { b: content })]);
        }
      }
    }
  });

  test('an early stop leaves the bytes after the token', () => {
    expectResult(xml(), '<a>b<c/></a>', { values: [open('a'), text('b')], rest: '<c/></a>' }, { take: 2 });
  });
});

describe('ill-formed documents', () => {
  test.each([
    ['<a></b>', 1, 3, 'Expected "</a>", but found "</b>"'],
    ['<ab></abc>   ', 1, 4, 'but found "</abc>"'],
    ['<a/></a>', 2, 4, 'has no start tag'],
    ['<a/><b/>', 2, 4, 'only one root'],
    ['<a/> x', 2, 5, 'Text cannot follow'],
    ['{"a":1}', 0, 0, 'Expected the root element'],
    ['<1a/>', 0, 1, '"1a" is not a valid name'],
    ['<a\xc3\x97/>', 0, 1, 'not a valid name'],
    ['< a/>', 0, 1, 'Expected the name of an element'],
    ['<a b="1" b="2"/>', 0, 9, '"b" is given twice'],
    ['<a b="1"c="2"/>', 0, 8, 'white space'],
    ['<a b=1/>', 0, 5, 'a value in quotes'],
    ['<a b/>', 0, 4, '"="'],
    ['<a/ >', 0, 3, '">"'],
    ['<a b="<"/>', 0, 6, '&lt;'],
    ['<a>R & D</a>', 1, 5, '&amp;'],
    ['<a b="?x&y=1"/>', 0, 8, '&amp;'],
    ['<a>&nbsp;</a>', 1, 3, 'option "entities"'],
    ['<a>&constructor;</a>', 1, 3, 'not declared'],
    ['<a>&#0;</a>', 1, 3, 'U+0000'],
    ['<a>&#xD800;</a>', 1, 3, 'U+D800'],
    ['<a>&#x100000041;</a>', 1, 3, 'beyond Unicode'],
    ['<a>&#X41;</a>', 1, 5, 'a digit'],
    ['<a>x]]></a>', 1, 4, '"]]>"'],
    ['<a>\x1b</a>', 1, 3, 'U+001B'],
    ['<a><!--\xef\xbf\xbf--></a>', 1, 7, 'U+FFFF'],
    ['<a><![CDATA[\0]]></a>', 1, 12, 'U+0000'],
    ['<!-- a -- b --><a/>', 0, 7, '"--"'],
    ['<![CDATA[x]]><a/>', 0, 0, '<!DOCTYPE'],
    ['<a><!DOCTYPE a></a>', 1, 3, '<![CDATA['],
    ['<!DOCTYPE a><!DOCTYPE a><a/>', 1, 12, '<!--'],
    ['\n<?xml version="1.0"?><a/>', 0, 1, 'comes first'],
    ['<?xml version="2.0"?><a/>', 0, 15, 'a version such as 1.0'],
    ['<?pi"x"?><a/>', 0, 4, '"?>"'],
  ])('%j is refused without waiting for the end', (input, goodCount, offset, message) => {
    const values = Array(goodCount).fill(withFields({ name: expect.stringMatching(/^ab?$/) }));
    const error = expectResult(xml(), input, { values, error: 'UNEXPECTED_INPUT', offset }, { open: true });
    expect(error?.message).toContain(message);
  });

  test('an error has its line and column', () => {
    expectResult(xml(), utf8('<a>\r\n<b/>\ré&;</a>'), {
      values: [open('a'), text('\n'), open('b'), close('b')],
      error: 'UNEXPECTED_INPUT',
      line: 3,
      column: 2,
    });
  });

  test('a document that is cut anywhere is an error, after whole tokens only', () => {
    const whole = `<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "f">]><a b="&e;">t&#65;<![CDATA[c]]><!--d--><?p q?><b/></a>`;
    const tokens = parseAll(xml(), whole);
    for (let length = 0; length < whole.length; length++) {
      const values: XmlToken[] = [];
      const decoder = createDecoder(xml(), (token) => values.push(token));
      decoder.write(whole.slice(0, length));
      expect(() => decoder.end()).toThrow(expect.objectContaining({ code: 'UNEXPECTED_END' }));
      expect(values).toEqual(tokens.slice(0, values.length));
    }
  });
});

describe('encodings', () => {
  const declaring = (encoding: string, content = 'é€') =>
    `<?xml version="1.0" encoding='${encoding}'?><a>${content}</a>`;
  const values = [open('a'), text('é€'), close('a')];
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');

  test.each([
    ['a declared code page', latin1(declaring('windows-1252', '\xe9\x80'))],
    ['another one', latin1(declaring('ISO-8859-15', '\xe9\xa4'))],
    ['UTF-16LE', utf16(`\ufeff${declaring('UTF-16')}`)],
    ['UTF-16BE', utf16(`\ufeff${declaring('UTF-16')}`).swap16()],
    ['UTF-8 that says it is UTF-16', utf8(declaring('utf-16'))],
    ['a byte-order mark, which overrules the declaration', utf8(`\ufeff${declaring('ISO-8859-1')}`)],
  ])('%s', (_, bytes) => {
    expectResult(xml(), bytes, { values }, { open: true });
  });

  test('characters of several bytes', () => {
    expectResult(xml(), declaring('Shift_JIS', '\x93\x8c\x8b\x9e'), {
      values: [open('a'), text('東京'), close('a')],
    });
  });

  test('the option, a charset and being a string all overrule the declaration', async () => {
    const input = declaring('ISO-8859-1');
    expectResult(xml(), utf8(input), { values }, { encoding: 'utf-8' });
    expect(parseAll(xml(), input)).toEqual(values);
    const response = new Response(utf8(input), { headers: { 'content-type': 'text/xml; charset=utf-8' } });
    expect(await decode(response, xml()).toArray()).toEqual(values);
  });

  test('only the declaration names an encoding', () => {
    expectResult(xml(), utf8('<?xml-model encoding="latin1"?><a>é€</a>'), {
      values: [{ type: 'instruction', target: 'xml-model', text: 'encoding="latin1"' }, ...values],
    });
    expectResult(xml(), utf8('<?xml version="1.0"?><a encoding="latin1">é€</a>'), {
      values: [open('a', { encoding: 'latin1' }), ...values.slice(1)],
    });
  });

  test('it does not wait without end for a declaration to close', () => {
    const expected = { values: [], error: 'UNEXPECTED_INPUT', offset: 6 };
    expectResult(xml(), `<?xml ${'x'.repeat(1020)}`, expected, { open: true, singleCuts: 20 });
  });

  test.each([
    ['an unknown encoding', latin1(declaring('EBCDIC-X', '')), 'option "encoding"'],
    ['an undeclared code page', latin1('<a b="\xe9"/>'), "encoding: 'windows-1252'"],
    ['the same in a name', latin1('<caf\xe9/>'), "encoding: 'windows-1252'"],
    ['the same in a doctype', latin1('<!DOCTYPE a [<!-- \xe9 -->]><a/>'), "encoding: 'windows-1252'"],
    ['UTF-16 without a mark', utf16('<a/>'), "encoding: 'utf-16le'"],
    ['gzip', gzipSync('<a/>'), 'Decompress'],
  ])('%s is an error with its remedy', (_, bytes, remedy) => {
    expect(expectResult(xml(), bytes, { values: [], error: 'INVALID_ENCODING' })?.message).toContain(remedy);
  });

  test('invalid text can be replaced', () => {
    const expected = { values: [open('a', { b: '\ufffd' }), text('\ufffd&'), close('a')] };
    expectResult(xml(), '<a b="\xe9">\xef&amp;</a>', expected, { invalidText: 'replace' });
  });
});

describe('limits', () => {
  const shapes: [string, (filler: string) => string][] = [
    ['text', (filler) => filler.replaceAll('>', ';')],
    ['tag', (filler) => `<b c="${filler}"/>`],
    ['comment', (filler) => `<!--${filler}-->`],
    ['CDATA section', (filler) => `<![CDATA[${filler}]]>`],
    ['instruction', (filler) => `<?p ${filler}?>`],
  ];

  test.each(shapes)('maxRecordBytes is inclusive: %s', (kind, make) => {
    for (const token of [make('x>'.repeat(5)), make('x>'.repeat(300))]) {
      const input = `<a>${token}</a>`;
      const options = { maxRecordBytes: token.length, singleCuts: 50, open: true };
      expectResult(xml(), input, { values: parseAll(xml(), input) }, options);
      const expected = { values: [open('a')], error: 'LIMIT_EXCEEDED', offset: 3 };
      const error = expectResult(xml(), input, expected, { ...options, maxRecordBytes: token.length - 1 });
      expect(error?.message).toContain(`The ${kind} exceeds maxRecordBytes`);
    }
  });

  // Reading these again for each chunk would take minutes.
  test.each(shapes)('a 12 MB %s in small chunks is delivered with its last one', (_, make) => {
    const tokens: XmlToken[] = [];
    const decoder = createDecoder(xml(), (token) => tokens.push(token));
    for (const chunk of chunksOf(utf8(`<a>${make(`é &amp;>'\r\n`.padEnd(119, 'x').repeat(1e5))}<`), 1024))
      decoder.write(chunk);
    const token = tokens[1];
    const content = token.type === 'open' ? token.attributes.c : 'text' in token ? token.text : '';
    expect(content.split('é')).toHaveLength(1e5 + 1);
  });

  test('maxDepth is inclusive, and the call stack is no limit', () => {
    expectResult(
      xml(),
      '<a><b/></a>',
      { values: [open('a'), open('b'), close('b'), close('a')] },
      { maxDepth: 2 },
    );
    expectResult(
      xml(),
      '<a><b/></a>',
      { values: [open('a')], error: 'LIMIT_EXCEEDED', offset: 3 },
      { maxDepth: 1 },
    );
    expect(parseAll(xml(), '<a>'.repeat(1e5) + '</a>'.repeat(1e5), { maxDepth: 1e5 })).toHaveLength(2e5);
  });
});

test.each([
  [{ namespace: true }, 'namespace'],
  [{ namespaces: 1 }, 'namespaces'],
  [{ entities: { '&nbsp;': ' ' } }, 'entities'],
  [{ entities: new Map([['a', 'b']]) }, 'entities'],
  [{ maxExpansionBytes: -1 }, 'maxExpansionBytes'],
])('the options %j are refused', (options, name) => {
  expect(() => xml(options as never)).toThrow(`option "${name}"`);
});
