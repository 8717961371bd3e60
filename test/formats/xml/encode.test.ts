import { decode, flow, parseAll } from 'chunkwise';
import {
  type EncodeXmlOptions,
  encodeXml,
  type XmlToken,
  type XmlTree,
  xml,
  xmlElements,
} from 'chunkwise/xml';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { utf8 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';
import { close, documents, open, text } from './tokens.ts';

async function encoded(tokens: (XmlToken | XmlTree)[], options?: EncodeXmlOptions) {
  return (await flow(tokens).pipe(encodeXml(options)).toArray()).join('');
}

const inRoot = (token: unknown) => [open('a'), token, close('a')];
const doctype = (fields: object) => ({ type: 'doctype', name: 'a', ...fields });

test('text and attributes are escaped', async () => {
  expect(await encoded([open('a', { b: `"<&'\t\n\r` }), text('<&]]>\r\n"'), close('a')])).toBe(
    `<a b="&quot;&lt;&amp;'&#9;&#10;&#13;">&lt;&amp;]]&gt;&#13;\n"</a>`,
  );
});

test('CDATA cannot be ended by its text', async () => {
  const content = 'a]]><b/>]]\r>]';
  const written = await encoded([open('a'), { type: 'cdata', text: content }, close('a')]);
  expect(parseAll(xmlElements('a'), written)[0].children).toEqual([content]);
});

test.each(['<!DOCTYPE a>', `<!DOCTYPE a SYSTEM '"'>`, '<!DOCTYPE a PUBLIC "p" "s" [<!ENTITY e "]>">]>'])(
  '%s is written back',
  async (prolog) => {
    expect(await encoded(parseAll(xml(), `${prolog}<a/>`))).toBe(`${prolog}<a></a>`);
  },
);

test('each run of one encoder puts its elements into a root', async () => {
  const encoder = encodeXml({ root: 'all', declaration: true });
  const run = (input: string) => decode(input, xmlElements('a')).pipe(encoder).toArray();
  const head = '<?xml version="1.0" encoding="UTF-8"?>\n<all>';
  expect(await run('<r><a b="1">x<c/></a><a/></r>')).toEqual([`${head}<a b="1">x<c/></a>`, '<a/>', '</all>']);
  expect(await run('<r/>')).toEqual([`${head}</all>`]);
});

test('an element needs only its name', async () => {
  const child: XmlTree = { type: 'element', name: 'b', text: '<' };
  expect(await encoded([{ type: 'element', name: 'a', children: [child, child] }])).toBe(
    '<a><b>&lt;</b><b>&lt;</b></a>',
  );
});

test('an element keeps its namespaces outside its document', async () => {
  const input = '<r><s xmlns="u" xmlns:p="v"><a><p:b xmlns:q="w"/></a></s><a/></r>';
  const elements = parseAll(xmlElements('a', { namespaces: true }), input);
  expect(await encoded([open('o', { xmlns: 'u' }), ...elements, close('o')])).toBe(
    '<o xmlns="u"><a xmlns:p="v"><p:b xmlns:q="w"/></a><a xmlns=""/></o>',
  );
});

test('a deep tree needs no call stack', async () => {
  const input = `${'<a>'.repeat(50_000)}x${'</a>'.repeat(50_000)}`;
  expect(await encoded(parseAll(xmlElements('a'), input, { maxDepth: Infinity }))).toBe(input);
});

const circular = { type: 'element', name: 'b', children: [] as unknown[] };
circular.children.push(circular);

test.each<[string, unknown[]]>([
  ['not a valid name', [open('a><b')]],
  ['not a valid name', [open('a', { 'b="" c': '' })]],
  ['must be a string', [open('a', { b: null as never })]],
  ['must be an object', [open('a', new Map() as never)]],
  ['U+0000', inRoot(text('\0'))],
  ['U+D83C', inRoot(text('\ud83c'))],
  ['"--"', inRoot({ type: 'comment', text: '--><b/>' })],
  ['end in "-"', inRoot({ type: 'comment', text: '-' })],
  ['"\\r"', inRoot({ type: 'comment', text: '\r' })],
  ['"?>"', inRoot({ type: 'instruction', target: 'p', text: '?><b/>' })],
  ['start with white space', inRoot({ type: 'instruction', target: 'p', text: ' x' })],
  ['declaration: true', [{ type: 'instruction', target: 'xml', text: '' }]],
  ['malformed', [doctype({ subset: ']><b/><!DOCTYPE a [' })]],
  ['malformed', [doctype({ publicId: '<', systemId: '' })]],
  ['malformed', [doctype({ subset: '<!ENTITY e "R & D">' })]],
  ['both kinds of quote', [doctype({ systemId: `"'` })]],
  ['one doctype', inRoot(doctype({}))],
  ['"a" is open', [open('a'), close('b')]],
  ['no element is open', [close('a')]],
  ['before "a" was closed', [open('a')]],
  ['second root', [open('a'), close('a'), open('a')]],
  ['outside the root', [text('x')]],
  ['outside the root', [{ type: 'cdata', text: '' }]],
  ['no element', []],
  ['expected a token', inRoot('<b/>')],
  ['a child must be', [{ type: 'element', name: 'a', children: [1] }]],
  ['contains itself', [circular]],
])('it refuses what it cannot write: %s', async (message, tokens) => {
  await expect(encoded(tokens as XmlToken[])).rejects.toMatchObject({
    code: 'CANNOT_ENCODE',
    message: expect.stringContaining(message),
  });
});

test('its options are checked, and the input cannot close their root', async () => {
  expect(() => encodeXml({ root: 'a b' })).toThrow('option "root"');
  await expect(encoded([close('r')], { root: 'r' })).rejects.toThrow('no element is open');
});

test('tokens come back from a round trip', async () => {
  const property = fc.asyncProperty(documents, async (tokens) => {
    const written = await encoded(tokens);
    expect(parseAll(xml(), written)).toEqual(tokens);
    expectResult(xml(), utf8(written), { values: tokens }, { singleCuts: 10, randomCuts: 3, compile: false });
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

function readBySaxes(input: string): XmlToken[] {
  const tokens: XmlToken[] = [];
  const parser = new SaxesParser();
  let depth = 0;
  parser.on('opentag', ({ name, attributes }) => {
    depth++;
    tokens.push(open(name, { ...attributes }));
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    tokens.push(close(name));
  });
  parser.on('text', (content) => depth > 0 && tokens.push(text(content)));
  parser.on('cdata', (content) => tokens.push({ type: 'cdata', text: content }));
  parser.on('comment', (content) => tokens.push({ type: 'comment', text: content }));
  parser.on('processinginstruction', ({ target, body }) =>
    tokens.push({ type: 'instruction', target, text: body }),
  );
  parser.write(input).close();
  return tokens;
}

test('it reads damaged documents as saxes does', { tags: 'slow' }, async () => {
  const outcome = (read: () => XmlToken[]) => {
    try {
      return read();
    } catch {
      return 'refused';
    }
  };
  const damage = fc.tuple(
    fc.nat(),
    fc.nat(2),
    fc.constantFrom('', ...'<>&;"\'=/!-] \r\n\0x1', '\r\n', ']]>', '\uffff'),
  );
  const verdicts = new Set<boolean>();
  const property = fc.asyncProperty(
    documents,
    fc.array(damage, { minLength: 10 }),
    async (tokens, damages) => {
      const characters = [...(await encoded(tokens))];
      for (const [place, count, added] of damages) {
        const start = place % characters.length;
        const input = [...characters.slice(0, start), added, ...characters.slice(start + count)].join('');
        // saxes takes `<?target?text?>`, which lacks its white space.
        if (/<\?[^\s?]+\?[^>]/.test(input)) continue;
        const ours = outcome(() => parseAll(xml(), input));
        expect(ours, input).toEqual(outcome(() => readBySaxes(input)));
        verdicts.add(ours === 'refused');
      }
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 300 });
  expect(verdicts.size).toBe(2);
});
