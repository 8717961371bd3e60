// What the portable entry points have besides formats.

import { createReader, decode, decodeText, flow, format, merge, p, parse, parseTokens } from 'chunkwise';
import { csv, encodeCsv } from 'chunkwise/csv';
import { chooseEncoding, parseCookie, parseMediaType, parseRange, urlEncoded } from 'chunkwise/http';
import { lines } from 'chunkwise/lines';
import { parts } from 'chunkwise/multipart';
import { replace, replaceAsync } from 'chunkwise/replace';
import * as sections from 'chunkwise/sections';
import { checkChunking } from 'chunkwise/testing';
import { toTransformStream } from 'chunkwise/web';
import { encodeXml, xml } from 'chunkwise/xml';
import { bytesOf, equal, failureOf, same, streamOf, turns, upTo } from './harness.js';

const joined = async (texts) => (await texts.toArray()).join('');

export const toolChecks = Object.entries({
  'chunkwise: parse'({ options }) {
    equal(parse(p.sepBy(p.hex, ':'), 'ff:1', options), [255, 1]);
  },

  async 'chunkwise: parseTokens'() {
    const number = p.token((token) => typeof token === 'number', 'a number');
    const sum = p.seq(number, '+', number).map(([left, , right]) => left + right);
    equal(await flow([1, '+', 2]).pipe(parseTokens(sum)).toArray(), [3]);
  },

  async 'chunkwise: flows'() {
    const doubled = flow(streamOf(upTo(3))).map((number) => 2 * number);
    equal((await merge([doubled, flow([1, 3])]).toArray()).toSorted(), upTo(5));
  },

  async 'chunkwise: an endless flow lets timers run'() {
    let hasFired = false;
    setTimeout(() => {
      hasFired = true;
    });
    // Not quite endless, because the harness's timer could not end this check either.
    function* ones() {
      for (let count = 0; !hasFired && count < 1e8; count++) yield 1;
    }
    equal(
      await flow(ones())
        .filter((number) => number !== 1)
        .toArray(),
      [],
    );
    same(hasFired, true);
  },

  async 'chunkwise: a reader'({ options }) {
    const reader = createReader(streamOf(['4:a\n', 'b\n!'].map(bytesOf)), options);
    const [size] = await reader.read(p.seq(p.integer, ':'));
    equal(await reader.take(size).decode(lines(), options).toArray(), ['a', 'b']);
    equal([await reader.read(p.text(1)), await reader.atEnd()], ['!', true]);
    await reader.close();
  },

  async 'chunkwise: a Response is read in its charset'({ origin, options }) {
    equal(await decode(await fetch(`${origin}/windows-1252`), lines(), options).toArray(), ['€é']);
  },

  async 'chunkwise: a Request is read, once, whether or not it has a body stream'({ origin, options }) {
    const request = new Request(origin, { method: 'POST', body: 'a\nb' });
    equal(await decode(request, lines(), options).toArray(), ['a', 'b']);
    equal((await failureOf(decode(request, lines(), options).toArray())).code, 'ALREADY_USED');
  },

  async 'chunkwise: bytes in resizable memory'({ options }) {
    const bytes = new Uint8Array(new ArrayBuffer(3, { maxByteLength: 8 }));
    bytes.set(bytesOf('é\n'));
    equal(await decode(bytes, lines(), options).toArray(), ['é']);
  },

  async 'chunkwise: a Response that is not ok is an error'({ origin, options }) {
    const error = await failureOf(decode(await fetch(`${origin}/missing`), lines(), options).toArray());
    equal([error.code, error.status], ['HTTP_STATUS', 404]);
  },

  async 'chunkwise/web: a TransformStream between those of the platform'({ options }) {
    const rows = toTransformStream(csv(), options);
    same(rows instanceof TransformStream, true);
    const written = new Blob(['a;b\n1,5;=é\n'])
      .stream()
      .pipeThrough(new CompressionStream('gzip'))
      .pipeThrough(new DecompressionStream('gzip'))
      .pipeThrough(rows)
      .pipeThrough(toTransformStream(encodeCsv()))
      .pipeThrough(new TextEncoderStream());
    equal(await new Response(written).text(), 'a,b\r\n"1,5",\'=é\r\n');
  },

  async 'chunkwise/web: the readable side as the body of a Response'({ options }) {
    const body = new Response('one two').body.pipeThrough(toTransformStream(replace('two', '2'), options));
    equal(await new Response(body).text(), 'one 2');
  },

  async 'chunkwise/multipart: the FormData of this runtime'({ origin }) {
    const body = new FormData();
    body.append('title', 'Crème');
    body.append('table', new Blob(['id\n1\n']), 'é.csv');
    const found = [];
    for await (const part of parts(new Request(origin, { method: 'POST', body }))) {
      found.push([part.name, part.filename, await part.text()]);
    }
    equal(found, [
      ['title', null, 'Crème'],
      ['table', 'é.csv', 'id\n1\n'],
    ]);
  },

  async 'chunkwise/http: header values and forms'({ options }) {
    equal(parseMediaType('Text/HTML; Charset="utf-8"'), {
      type: 'text/html',
      parameters: { charset: 'utf-8' },
    });
    equal([...parseCookie('id=7')], [['id', '7']]);
    equal(parseRange('bytes=-100', 1000), [{ start: 900, end: 1000 }]);
    equal(chooseEncoding('br;q=0.5, gzip', ['br', 'gzip']), 'gzip');
    equal(await decode('a=%C3%A9+b', urlEncoded(), options).toArray(), [['a', 'é b']]);
  },

  async 'chunkwise/replace: replaceAsync'({ options }) {
    const doubled = replaceAsync(p.integer, ({ value }) => turns(1).then(() => String(2 * value)), options);
    equal(await joined(flow(['a 2', '1 b'].map(bytesOf)).pipe(doubled).pipe(decodeText())), 'a 42 b');
  },

  async 'chunkwise/sections: text'({ options }) {
    const { containing, digits, matches, wherever, whole, within } = sections;
    const prices = within(containing(sections.lines(), matches('€', options)), digits());
    const doubled = wherever(whole(prices), (texts) => texts.map((text) => String(2 * Number(text))));
    equal(await joined(flow(['aisle 7\ntea 1', '2€\n']).pipe(doubled)), 'aisle 7\ntea 24€\n');
  },

  async 'chunkwise/sections: XML'({ options }) {
    const tokens = decode('<p>a<script>b</script></p>', xml(), options);
    equal(
      await joined(tokens.pipe(sections.exclude(sections.elements('script'))).pipe(encodeXml())),
      '<p>a</p>',
    );
  },

  async 'chunkwise/testing: a format that depends on the cuts is caught'({ options }) {
    const pieceSizes = format(function* ({ emit, passBytes }) {
      yield* passBytes(2, (bytes) => emit(bytes.length));
    });
    const error = await failureOf(Promise.resolve().then(() => checkChunking(pieceSizes, 'ab', options)));
    equal([error.code, error.cuts], ['CHUNKING_MISMATCH', [1]]);
  },
});
