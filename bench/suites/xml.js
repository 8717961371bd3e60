import { throughDecoder } from '../support/drivers.js';
import { corpus, generatedText, generator } from '../support/inputs.js';
import { load } from '../support/load.js';
import { quickestDecoder } from '../support/text.js';

const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<catalog xmlns="urn:shop" xmlns:m="urn:media">\n';
const TAIL = '</catalog>\n';

const product = ({ below, word, words }, index) => `  <product id="p${index}" stock="${below(500)}">
    <name>${words(3)}</name>
    <price currency="EUR">${below(1000)}.${below(10)}0</price>
    <m:image href="https://example.com/images/${index}.png" alt="${words(2)}"/>
    <description>${words(5 + below(20))}${below(4) === 0 ? ` &amp; ${word()}` : ''}</description>
  </product>
`;

const generated = generatedText(product, { head: HEAD, tail: TAIL });
const inputs = {
  ...generated,
  'gl.xml': corpus('xml/opengl-registry/gl.xml'),
  'PhoneNumberMetadata.xml': corpus('xml/libphonenumber/PhoneNumberMetadata.xml'),
};

const withChunkwise = (options) => async (chunks) =>
  throughDecoder(chunks, load('chunkwise/xml').xml(options));

/** Runs saxes on the chunks. `listen` sets its handlers. */
async function throughSaxes(chunks, options, listen) {
  const { SaxesParser } = await import('saxes');
  const openDecoder = quickestDecoder(chunks);
  return (emit) => {
    const parser = new SaxesParser({ position: false, ...options });
    const decode = openDecoder();
    listen(parser, emit);
    for (const chunk of chunks) parser.write(decode(chunk));
    parser.close();
  };
}

/** Its events are passed on as they come. Only `normalize`, outside the timing, asks which each was. */
function withSaxes(options) {
  return (chunks) =>
    throughSaxes(chunks, options, (parser, emit) => {
      let depth = 0;
      parser.on('opentag', (tag) => {
        depth++;
        emit(tag);
      });
      parser.on('closetag', () => {
        depth--;
        emit(null);
      });
      parser.on('text', (text) => depth > 0 && emit(text));
      parser.on('cdata', emit);
      parser.on('comment', (text) => emit(text));
    });
}

function normalize(value) {
  if (value === null || value.type === 'close') return null;
  if (value.type === 'doctype') return undefined;
  if (value.attributes === undefined) return value.text ?? value;
  const attributes = Object.entries(value.attributes).map(([name, given]) => [name, given.value ?? given]);
  return [value.name, value.uri, value.local, attributes];
}

/** Just enough for the generated input. It does not check names, characters or nesting. */
async function withCombinators(chunks) {
  const { p } = load('chunkwise');
  const name = p.textWhile(/[\w:.-]/, { min: 1 });
  const gap = p.skipWhile(/[ \t\r\n]/);
  const resolved = (text) => (text.includes('&') ? text.replaceAll('&amp;', '&') : text);
  const attribute = p.seq(name, '="', p.textUntil('"').map(resolved), '"', gap);
  const attributes = p.foldMany(
    attribute,
    () => ({}),
    (all, parts) => {
      all[parts[0]] = parts[2];
      return all;
    },
  );
  const token = p.alt(
    p.struct({ type: p.succeed('text') }, { text: p.textWhile(/[^<]/, { min: 1 }).map(resolved) }),
    p.struct('</', { type: p.succeed('close') }, { name }, '>'),
    p.struct('<', { type: p.succeed('open') }, { name }, gap, { attributes }, { end: p.alt('>', '/>') }),
    p.seq('<?', p.textUntil('?>'), '?>').as({ type: 'declaration' }),
  );
  const run = throughDecoder(chunks, token);
  return (emit) => {
    let depth = 0;
    run((value) => {
      if (value.type === 'open') depth++;
      if (depth > 0) emit(value);
      if (value.end === '/>') emit({ type: 'close', name: value.name });
      if (value.end === '/>' || value.type === 'close') depth--;
    });
  };
}

function saxesTrees(chunks) {
  return throughSaxes(chunks, {}, (parser, emit) => {
    const open = [];
    parser.on('opentag', ({ name, attributes }) => {
      if (open.length === 0 && name !== 'product') return;
      const element = { type: 'element', name, attributes, children: [], text: '' };
      open.at(-1)?.children.push(element);
      open.push(element);
    });
    parser.on('text', (text) => {
      if (open.length === 0) return;
      open.at(-1).children.push(text);
      open.at(-1).text += text;
    });
    parser.on('closetag', () => {
      const element = open.pop();
      if (open.length > 0) open.at(-1).text += element.text;
      else if (element !== undefined) emit(element);
    });
  });
}

/** Made as it is read, so that the input itself takes no memory. */
function hugeDocument() {
  const random = generator({ ascii: false });
  const block = Buffer.from(Array.from({ length: 200 }, (_, index) => product(random, index)).join(''));
  const count = Math.ceil(1e9 / block.length);
  return {
    size: count * block.length,
    products: count * 200,
    *[Symbol.iterator]() {
      yield Buffer.from(HEAD);
      for (let index = 0; index < count; index++) yield Buffer.from(block);
      yield Buffer.from(TAIL);
    },
  };
}

export default [
  {
    name: 'tokens',
    inputs,
    contenders: { chunkwise: withChunkwise(), saxes: withSaxes() },
    floors: { saxes: 1.3 },
    normalize,
  },
  {
    name: 'namespaces',
    inputs: generated,
    contenders: { chunkwise: withChunkwise({ namespaces: true }), saxes: withSaxes({ xmlns: true }) },
    floors: { saxes: 1.3 },
    normalize,
  },
  {
    name: 'elements',
    inputs: generated,
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/xml').xmlElements('product')),
      saxes: saxesTrees,
    },
    floors: { saxes: 1.3 },
  },
  {
    name: 'scanner against grammar',
    inputs: generated,
    contenders: { chunkwise: withChunkwise(), 'chunkwise, with combinators': withCombinators },
    normalize,
  },
  {
    name: '1 GB through a 64 MB heap',
    inputs: { 'generated, non-ASCII': hugeDocument },
    coldRuns: 1,
    nodeOptions: ['--max-old-space-size=64'],
    contenders: {
      chunkwise: async (document) => async (emit) => {
        let count = 0;
        const products = load('chunkwise').decode(document, load('chunkwise/xml').xmlElements('product'));
        for await (const _product of products) count++;
        if (count !== document.products) throw new Error(`${count} of ${document.products} elements`);
        emit(count);
      },
    },
  },
];
