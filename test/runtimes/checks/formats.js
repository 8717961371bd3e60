// A sample of every format, cut in every way and through both adapters. The unit suite has the depth. These look
// for what differs between runtimes: text decoding, searching, regular expressions, JSON, dates and streams.

import { decode, format, ParseError, p } from 'chunkwise';
import { accessLog } from 'chunkwise/access-log';
import { csv } from 'chunkwise/csv';
import { encodeFrame, frames } from 'chunkwise/frames';
import { httpRequests, httpResponses } from 'chunkwise/http';
import { encodeNdjson, json, ndjson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import { multipart } from 'chunkwise/multipart';
import { encodeProxyHeader, proxyHeader } from 'chunkwise/proxy-protocol';
import { findAll } from 'chunkwise/replace';
import { encodeResp, resp } from 'chunkwise/resp';
import { encodeSse, sse } from 'chunkwise/sse';
import { checkChunking } from 'chunkwise/testing';
import { toTransformStream } from 'chunkwise/web';
import { xml, xmlElements } from 'chunkwise/xml';
import { bytesOf, equal, failureOf, same, streamOf, upTo } from './harness.js';

const TEXT = 'café 日本 😀';
const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.decimal }, p.newline);
const nested = p.lazy(() => p.alt(p.integer, p.between('[', p.sepBy(nested, ','), ']')));
const counted = format(function* ({ emit }) {
  for (let left = yield* p.u8; left > 0; left--) emit(yield* p.u16be);
  yield* p.end;
});
const addresses = {
  source: { address: '2001:db8::7', port: 40000 },
  destination: { address: '2001:db8::9', port: 443 },
};
const utf16 = (text) => new Uint8Array(Uint16Array.from(text.split(''), (unit) => unit.charCodeAt(0)).buffer);
const wideRows = upTo(300).map((id) => ({
  id,
  note: `\\ ${TEXT} `.repeat(9),
  name: id % 2 ? TEXT : `row ${id}`,
}));
const typeAndBytes = ({ type, bytes }) => bytes ?? type;

/** `view` picks what is compared of a value, `error` is what follows the values, and `options` are the run's. */
const samples = {
  'chunkwise: a text grammar': {
    format: reading,
    input: 'cellar t=11.5\nküche😀 t=-2e1\r\n',
    values: [
      { sensor: 'cellar', celsius: 11.5 },
      { sensor: 'küche😀', celsius: -20 },
    ],
  },
  'chunkwise: a binary grammar': {
    format: p.seq(p.u16be, p.varint, p.i64be, p.f64be, p.bytes(2)),
    input: Uint8Array.of(1, 2, 0xac, 2, ...Array(8).fill(0xff), 0x3f, 0xf8, 0, 0, 0, 0, 0, 0, 0x80, 0x9f),
    values: [[258, 300, -1n, 1.5, Uint8Array.of(0x80, 0x9f)]],
  },
  'chunkwise: a recursive grammar': { format: nested, input: '[1,[2,[]],3]', values: [[1, [2, []], 3]] },
  'chunkwise: nesting beyond the limit': {
    format: nested,
    input: '['.repeat(1100),
    values: [],
    error: { code: 'LIMIT_EXCEEDED' },
    cuts: { singleCuts: 3, randomCuts: 1 },
  },
  'chunkwise: a format with state': {
    format: counted,
    input: Uint8Array.of(2, 0, 1, 1, 0),
    values: [1, 256],
  },
  'chunkwise: the position of an error': {
    format: reading,
    input: 'a t=1\né t=x\n',
    values: [{ sensor: 'a', celsius: 1 }],
    error: { code: 'UNEXPECTED_INPUT', offset: 11, line: 2, column: 5 },
  },
  'chunkwise/lines: UTF-8': {
    format: lines(),
    input: `\ufeffa\r\n${TEXT}\n\ufeffb`,
    values: ['a', TEXT, '\ufeffb'],
  },
  'chunkwise/lines: UTF-16': { format: lines(), input: utf16(`\ufeff${TEXT}\nb`), values: [TEXT, 'b'] },
  'chunkwise/lines: windows-1252': {
    format: lines(),
    input: Uint8Array.of(0x80, 0xe9, 0x0a),
    options: { encoding: 'windows-1252' },
    values: ['€é'],
  },
  'chunkwise/lines: Shift JIS': {
    format: lines(),
    input: Uint8Array.of(0x93, 0xfa, 0x96, 0x7b, 0x0a),
    options: { encoding: 'shift_jis' },
    values: ['日本'],
  },
  'chunkwise/lines: invalid text': {
    format: lines(),
    input: Uint8Array.of(...bytesOf('\ufffd\n'), 0xed, 0xa0, 0x80, 0x0a),
    values: ['\ufffd'],
    error: { code: 'INVALID_ENCODING', offset: 4 },
  },
  'chunkwise/lines: invalid text, replaced': {
    format: lines(),
    input: Uint8Array.of(0x61, 0xe2, 0x82, 0x62, 0xff, 0x0a),
    options: { invalidText: 'replace' },
    values: ['a\ufffdb\ufffd'],
  },
  'chunkwise/lines: delimited': {
    format: delimited('--'),
    input: 'a-b--c--',
    values: ['a-b', 'c'].map(bytesOf),
  },
  'chunkwise/frames: a frame that is cut short': {
    format: frames(),
    input: Uint8Array.of(...encodeFrame(bytesOf(TEXT)), 0, 0, 0, 9, 1),
    values: [bytesOf(TEXT)],
    error: { code: 'UNEXPECTED_END' },
  },
  'chunkwise/access-log: the combined format': {
    format: accessLog(),
    input: '192.0.2.7 - - [10/Oct/2000:13:55:36 -0700] "GET /a HTTP/1.1" 200 2326 "-" "curl/8"\n',
    view: ({ time, path, status, referrer }) => [time, path, status, referrer],
    values: [[new Date('2000-10-10T20:55:36Z'), '/a', 200, null]],
  },
  'chunkwise/csv: enough typed rows to be compiled': {
    format: csv({ types: { id: p.integer } }),
    input: `id;note\r\n${upTo(24)
      .map((id) => `${id};"é;""${id}"\r\n`)
      .join('')}`,
    values: upTo(24).map((id) => ({ id, note: `é;"${id}` })),
  },
  'chunkwise/csv: a column called __proto__': {
    format: csv(),
    input: '__proto__,b\n1,2\n',
    view: Object.keys,
    values: [['__proto__', 'b']],
  },
  'chunkwise/json: NDJSON with a bad line': {
    format: ndjson(),
    input: `${encodeNdjson({ text: TEXT })}null\n[1,]\n`,
    values: [{ text: TEXT }, null],
    error: { code: 'UNEXPECTED_INPUT', line: 3, column: 4 },
  },
  'chunkwise/json: a path': {
    format: json({ path: '$.rows[*]' }),
    input: `{"skip":["]"],"rows":[{"a":"\\u00e9${TEXT}"},-1.5e2]}`,
    values: [{ a: `é${TEXT}` }, -150],
  },
  'chunkwise/json: a member of each item, with enough items for the kernel': {
    format: json({ path: '$.rows[*].name' }),
    input: JSON.stringify({ rows: wideRows }, null, 1).replace(/}$/, '?'),
    values: wideRows.map(({ name }) => name),
    error: { code: 'UNEXPECTED_INPUT', line: 5 * wideRows.length + 4, column: 1 },
    cuts: { singleCuts: 3, randomCuts: 1 },
    chunkBytes: 5000,
  },
  'chunkwise/json: select, with enough lines for the kernel': {
    format: ndjson({ select: ['name', 'id'] }),
    input: wideRows.map(encodeNdjson).join(''),
    values: wideRows.map(({ name, id }) => ({ name, id })),
    cuts: { singleCuts: 3, randomCuts: 1 },
    chunkBytes: 5000,
  },
  'chunkwise/sse: events': {
    format: sse(),
    input: `${encodeSse({ event: 'token', id: '7', data: `${TEXT}\nb` })}: ping\r\ndata: c\r\n\r\n`,
    values: [
      { event: 'token', data: `${TEXT}\nb`, id: '7' },
      { event: 'message', data: 'c', id: '7' },
    ],
  },
  'chunkwise/xml: tokens': {
    format: xml(),
    input: `<?xml version="1.0"?><é lang="a&amp;b">&#233;${TEXT}</é>`,
    view: ({ name, attributes, text }) => text ?? [name, attributes?.lang],
    values: [['é', 'a&b'], `é${TEXT}`, ['é', undefined]],
  },
  'chunkwise/xml: elements': {
    format: xmlElements('item/title'),
    input: '<rss><item><title>a <i>b</i></title></item><item><title><![CDATA[1 < 2]]></title></item></rss>',
    view: ({ text }) => text,
    values: ['a b', '1 < 2'],
  },
  'chunkwise/replace: findAll': {
    format: findAll(p.seq('€', p.integer)),
    input: 'tea €12, € and €7',
    view: ({ value, offset }) => [value[1], offset],
    values: [
      [12, 4],
      [7, 19],
    ],
  },
  'chunkwise/http: a request, whose header bytes are Latin-1': {
    format: httpRequests(),
    input: Uint8Array.of(
      ...bytesOf('GET / HTTP/1.1\r\nHost: a\r\nNote: '),
      0x80,
      0xe9,
      ...bytesOf('\r\n\r\n'),
    ),
    view: ({ type, headers }) => headers?.[1] ?? type,
    values: [['Note', '\x80é'], 'end'],
  },
  'chunkwise/http: a chunked response': {
    format: httpResponses(),
    input: 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n',
    view: typeAndBytes,
    values: ['head', bytesOf('a'), 'end'],
  },
  'chunkwise/multipart: a part': {
    format: multipart({ boundary: 'cut' }),
    input: '--cut\r\nContent-Disposition: form-data; name="f"; filename="é.txt"\r\n\r\na\r\n--cut--\r\n',
    view: (event) => event.filename ?? typeAndBytes(event),
    values: ['é.txt', bytesOf('a'), 'end'],
  },
  'chunkwise/proxy-protocol: both versions': {
    format: proxyHeader,
    input: Uint8Array.from([1, 2].flatMap((version) => [...encodeProxyHeader({ version, ...addresses })])),
    view: ({ source, destination }) => ({ source, destination }),
    values: [addresses, addresses],
  },
  'chunkwise/resp: replies': {
    format: resp(),
    input: Uint8Array.of(...encodeResp([TEXT, 7]), ...bytesOf(':9007199254740993\r\n%1\r\n+a\r\n_\r\n')),
    values: [[TEXT, 7], 9007199254740993n, new Map([['a', null]])],
  },
};

async function checkSample(sample, context) {
  const options = { ...sample.options, ...context.options };
  const expect = (values, error) => {
    same(error instanceof ParseError ? 'ParseError' : error, sample.error && 'ParseError');
    equal(sample.view ? values.map(sample.view) : values, sample.values);
    for (const [key, value] of Object.entries(sample.error ?? {})) equal([key, error[key]], [key, value]);
  };
  const whole = checkChunking(sample.format, sample.input, { ...options, ...sample.cuts });
  expect(whole.values, whole.error);

  const bytes = typeof sample.input === 'string' ? bytesOf(sample.input) : sample.input;
  const { chunkBytes = 1 } = sample;
  const pieces = streamOf(
    upTo(Math.ceil(bytes.length / chunkBytes)).map((index) =>
      bytes.slice(index * chunkBytes, (index + 1) * chunkBytes),
    ),
  );
  for (const run of [
    decode(new Blob([bytes]), sample.format, options),
    pieces.pipeThrough(toTransformStream(sample.format, options)),
  ]) {
    const values = [];
    const reading = (async () => {
      for await (const value of run) values.push(value);
    })();
    expect(values, await (sample.error ? failureOf(reading) : reading));
  }
}

export const formatChecks = Object.entries(samples).map(([name, sample]) => [
  name,
  (context) => checkSample(sample, context),
]);
