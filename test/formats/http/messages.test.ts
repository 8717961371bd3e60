import { createDecoder, parseAll } from 'chunkwise';
import { httpRequests, httpResponses } from 'chunkwise/http';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1 } from '../../support/bytes.ts';
import { expectResult, withFields } from '../../support/cases.ts';
import { messagesOf } from '../../support/http-messages.ts';

const head = (...lines: string[]) => `${lines.join('\r\n')}\r\n\r\n`;
const data = (text: string) => ({ type: 'data', bytes: latin1(text) });
const HEAD = withFields({ type: 'head' });
const END = { type: 'end', trailers: [] };
const GET = head('GET / HTTP/1.1');
const CHUNKED = head('POST / HTTP/1.1', 'Transfer-Encoding: chunked');
const OPEN = { open: true };

describe('httpRequests', () => {
  test('delivers pipelined requests without waiting for more', () => {
    const input = `\r\n${head('PUT /a?b=%20 HTTP/1.1', 'hOST:x', 'A: \t1  2\xa0 \t', 'A:', 'content-LENGTH: 03')}abc\r\n${GET}`;
    const { values } = checkChunking(httpRequests(), latin1(input), OPEN);
    const headers = [
      ['hOST', 'x'],
      ['A', '1  2\xa0'],
      ['A', ''],
      ['content-LENGTH', '03'],
    ];
    expect(values).toStrictEqual([
      { type: 'head', method: 'PUT', target: '/a?b=%20', version: '1.1', headers },
      data('abc'),
      END,
      { type: 'head', method: 'GET', target: '/', version: '1.1', headers: [] },
      END,
    ]);
  });

  test('reads chunks with extensions and trailers', () => {
    const body = `2;a ; b = c;d="\xff;\\""\r\nhi\r\n00A\r\n0\r\n\r\n56789\r\n0;last\r\n${head('Sum: 7 ')}`;
    const values = [HEAD, data('hi0\r\n\r\n56789'), { type: 'end', trailers: [['Sum', '7']] }, HEAD, END];
    expectResult(httpRequests(), CHUNKED + body + GET, { values }, OPEN);
  });

  test('leaves the codings before chunked on the body', () => {
    const input = `${head('POST / HTTP/1.1', 'Transfer-Encoding: gzip,', 'transfer-encoding: CHUNKED')}1\r\nz\r\n0\r\n\r\n`;
    expectResult(httpRequests(), input, { values: [HEAD, data('z'), END] });
  });

  test.each([
    [['Content-Length: 1', 'Transfer-Encoding: chunked'], 'both'],
    [['Content-Length: 1', 'Content-Length: 1'], 'Content-Length must be one'],
    ...['', '+1', '-1', '0x1', '1e1', '1.0', '1 1', '1,1', '1\xa0', '9007199254740992'].map(
      (value): [string[], string] => [[`Content-Length: ${value}`], 'Content-Length must be one'],
    ),
    [['Transfer-Encoding: gzip'], 'must end in chunked'],
    [['Transfer-Encoding: chunked', 'Transfer-Encoding: identity'], 'must end in chunked'],
    ...['', 'chunked, chunked', 'chunked;a=b', '"chunked"', '\xa0chunked'].map(
      (value): [string[], string] => [[`Transfer-Encoding: ${value}`], 'must list codings'],
    ),
    [['Content-Length : 1'], 'Expected ":"'],
    [[' Content-Length: 1'], 'a header name'],
    [['A: 1', '\t2'], 'a header name'],
    [[': 1'], 'a header name'],
    ...['\n', '\r', '\0', '\x7f'].map((control): [string[], string] => [[`A: 1${control}B: 2`], '"\\r\\n"']),
  ])('refuses %j and delivers none of that request', (headers, message) => {
    const input = GET + head('POST / HTTP/1.1', ...headers);
    const error = expectResult(
      httpRequests(),
      input,
      { values: [HEAD, END], error: 'UNEXPECTED_INPUT' },
      OPEN,
    );
    expect(error?.message).toContain(message);
  });

  test.each([
    'GET  / HTTP/1.1\r\n',
    'GET / HTTP/1.1\n',
    'GET /a b HTTP/1.1\r\n',
    'GET /\xe9 HTTP/1.1\r\n',
    'GET / HTTP/2.0\r\n',
    'GET / HTTP/1.10\r\n',
    'GET / http/1.1\r\n',
    '\x16\x03\x01',
    head('POST / HTTP/1.0', 'Transfer-Encoding: chunked'),
    head('CONNECT a:1 HTTP/1.1', 'Content-Length: 1'),
  ])('refuses %j at once', (input) => {
    expectResult(httpRequests(), input, { values: [], error: 'UNEXPECTED_INPUT' }, OPEN);
  });

  test.each([
    '\r\n',
    ' 1\r\n',
    '1 \r\n',
    '1\n',
    '-1',
    '0x1',
    '1;\r\n',
    '1;a\nb',
    '1;a="\r\n"',
    '1;a=\r\n',
    '20000000000000\r\n',
  ])('refuses the chunk line %j', (line) => {
    expectResult(httpRequests(), CHUNKED + line, { values: [HEAD], error: 'UNEXPECTED_INPUT' }, OPEN);
  });

  test('refuses a chunk that is longer than it says', () => {
    const expected = { values: [HEAD, data('a')], error: 'UNEXPECTED_INPUT', offset: CHUNKED.length + 4 };
    expectResult(httpRequests(), `${CHUNKED}1\r\nab`, expected, OPEN);
  });

  test.each([
    `${CHUNKED}2;a="b"\r\nhi\r\n0\r\nA: b\r\n\r\n`,
    `${head('PUT / HTTP/1.1', 'Content-Length: 2')}hi`,
  ])('takes every truncation of %j for one', (input) => {
    for (let length = 1; length < input.length; length++) {
      expect(() => parseAll(httpRequests(), input.slice(0, length))).toThrow(
        expect.objectContaining({ code: 'UNEXPECTED_END' }),
      );
    }
  });

  test.each([
    [['GET / HTTP/1.1', 'Connection: TE, Close'], false],
    [['GET / HTTP/1.1', 'Connection: keep-alive', 'Connection: close'], false],
    [['GET / HTTP/1.0'], false],
    [['GET / HTTP/1.0', 'Connection: Keep-Alive'], true],
    [['GET / HTTP/1.1', 'Connection: closer'], true],
    [['GET / HTTP/1.2'], true],
  ])('after %j, allows another request: %s', (lines, persists) => {
    const expected = persists
      ? { values: [HEAD, END, HEAD, END] }
      : { values: [HEAD, END], error: 'UNEXPECTED_INPUT' };
    expectResult(httpRequests(), head(...lines) + GET, expected);
    expectResult(httpRequests(), `${head(...lines)}\r\n`, { values: [HEAD, END] });
  });

  test('is not done after a closing request, which would close the socket before the answer', () => {
    const decoder = createDecoder(httpRequests(), () => {});
    decoder.write(head('GET / HTTP/1.0'));
    expect(decoder.done).toBe(false);
  });
});

describe('upgrades', () => {
  const upgrade = ['Connection: keep-alive, Upgrade', 'Upgrade: websocket'];
  const accepting = httpRequests({ acceptUpgrade: () => true });

  test('hand back the bytes after the request and its body', () => {
    const input = `${head('POST / HTTP/1.1', ...upgrade, 'Content-Length: 2')}hi\r\n\x81`;
    expectResult(accepting, input, { values: [HEAD, data('hi'), END], rest: '\r\n\x81' }, OPEN);
    expectResult(accepting, head('CONNECT a:1 HTTP/1.1') + GET, { values: [HEAD, END], rest: GET }, OPEN);
  });

  test('are declined by default, and where the callback says so', () => {
    const declined = head('GET /no HTTP/1.1', ...upgrade);
    expectResult(httpRequests(), declined + GET, { values: [HEAD, END, HEAD, END], rest: '' });
    const format = httpRequests({ acceptUpgrade: ({ target }) => target === '/yes' });
    const input = `${declined}${head('GET /yes HTTP/1.1', ...upgrade)}x`;
    expectResult(format, input, { values: [HEAD, END, HEAD, END], rest: 'x' });
  });

  test.each([{}, { acceptUpgrade: () => false }])('leave no request after a declined CONNECT', (options) => {
    const connect = head('CONNECT a:1 HTTP/1.1');
    expectResult(httpRequests(options), connect, { values: [HEAD, END] });
    expect(() => parseAll(httpRequests(options), connect + GET)).toThrow(
      expect.objectContaining({ code: 'UNEXPECTED_INPUT', offset: connect.length }),
    );
  });

  test.each([
    head('GET / HTTP/1.1', upgrade[0]),
    head('GET / HTTP/1.1', upgrade[1]),
    head('GET / HTTP/1.0', ...upgrade),
  ])('are not asked for by %j', (input) => {
    expectResult(accepting, input + GET, { values: [HEAD, END, HEAD, END], rest: '' });
  });

  test('refuse an async callback, whose promise would count as true', () => {
    const format = httpRequests({ acceptUpgrade: (async () => false) as never });
    expect(() => parseAll(format, head('CONNECT a:1 HTTP/1.1'))).toThrow(
      '"acceptUpgrade" must return true or false',
    );
  });
});

describe('httpResponses', () => {
  const OK = `${head('HTTP/1.1 200 OK', 'Content-Length: 2')}ok`;
  const ok = [withFields({ type: 'head', status: 200, reason: 'OK', version: '1.1' }), data('ok'), END];

  test.each(['HTTP/1.1 404', 'HTTP/1.1 404 '])('reads %j, which has no reason', (line) => {
    const values = [withFields({ type: 'head', status: 404, reason: '' }), data('no'), END];
    expectResult(httpResponses(), `${head(line, 'Content-Length: 2')}no`, { values });
  });

  test('keeps header bytes, as Latin-1', () => {
    const headers = [
      ['X-Dish', 'cr\xc3\xaape'],
      ['Content-Length', '0'],
    ];
    const input = head('HTTP/1.1 200 OK', 'X-Dish: cr\xc3\xaape', 'Content-Length: 0');
    expectResult(httpResponses(), input, { values: [withFields({ type: 'head', headers }), END] }, OPEN);
  });

  test('reads a folded line as a space', () => {
    const input = head('HTTP/1.1 204 None', 'A: 1 ', ' \t2', '\t3', 'B:', ' 4');
    expectResult(
      httpResponses(),
      input,
      {
        values: [
          withFields({
            headers: [
              ['A', '1 2 3'],
              ['B', '4'],
            ],
          }),
          END,
        ],
      },
      OPEN,
    );
  });

  test.each([100, 103, 204, 304])('gives a %i no body, whatever its headers say', (status) => {
    for (const headers of [[], ['Content-Length: 5'], ['Transfer-Encoding: chunked']]) {
      const input = head(`HTTP/1.1 ${status} X`, ...headers) + OK;
      expectResult(
        httpResponses(),
        input,
        { values: [withFields({ type: 'head', status }), END, ...ok] },
        OPEN,
      );
    }
  });

  test.each([[[]], [['Transfer-Encoding: chunked, gzip']]])(
    'with %j reads the body until the close',
    (headers) => {
      const input = head('HTTP/1.1 200 OK', ...headers) + OK;
      expectResult(httpResponses(), input, { values: [HEAD, data(OK)] }, OPEN);
      expectResult(httpResponses(), input, { values: [HEAD, data(OK), END] });
    },
  );

  test('asks for the method once for each final response, however the input is cut', () => {
    const input = `${head('HTTP/1.1 100 Continue')}${OK.slice(0, -2)}${OK}${OK.slice(0, -2)}`;
    for (const size of [1, 7, 1000]) {
      const methods = ['HEAD', 'GET', 'HEAD', 'unused'];
      const values: unknown[] = [];
      const format = httpResponses({ requestMethod: () => methods.shift() });
      const decoder = createDecoder(format, (event) => event.type !== 'data' && values.push(event.type));
      for (const chunk of chunksOf(latin1(input), size)) decoder.write(chunk);
      decoder.end();
      expect([values.join(' '), methods]).toEqual(['head end head end head end head end', ['unused']]);
    }
  });

  test('is done after a 101, and after a CONNECT that succeeds', () => {
    expectResult(
      httpResponses(),
      `${head('HTTP/1.1 101 Go')}\r\nx`,
      { values: [HEAD, END], rest: '\r\nx' },
      OPEN,
    );
    const denied = `${head('HTTP/1.1 407 Who', 'Content-Length: 1')}?`;
    const expected = { values: [HEAD, data('?'), END, HEAD, END], rest: 'ok' };
    expectResult(httpResponses({ requestMethod: () => 'CONNECT' }), denied + OK, expected, OPEN);
  });

  test.each([
    'HTTP/1.1 20 OK',
    'HTTP/1.1 2000',
    'HTTP/1.1 200 OK\n',
    head('HTTP/1.1 200 OK', ' A: b'),
    head('HTTP/1.1 200 OK', 'A : b'),
    head('HTTP/1.1 200 OK', 'Content-Length: 1', ' 2'),
    head('HTTP/1.1 200 OK', 'Transfer-Encoding: chunked', 'Content-Length: 1'),
  ])('refuses %j', (input) => {
    expectResult(httpResponses(), input, { values: [], error: 'UNEXPECTED_INPUT' }, OPEN);
  });

  test('refuses an async callback', () => {
    const format = httpResponses({ requestMethod: (async () => 'HEAD') as never });
    expect(() => parseAll(format, OK)).toThrow('"requestMethod" must return a string');
  });
});

describe('limits', () => {
  const filler = 'x'.repeat(60);

  test.each([
    ['a head', '\r\n', head('GET / HTTP/1.1', `A: ${filler}`), ''],
    ['a chunk line', `${CHUNKED}1\r\na\r\n`, `1;${filler}\r\n`, 'b\r\n0\r\n\r\n'],
    ['trailers', `${CHUNKED}0\r\n`, head(`A: ${filler}`), ''],
  ])('maxHeaderBytes is inclusive for %s', (_what, before, part, after) => {
    const run = (maxHeaderBytes: number) =>
      checkChunking(httpRequests({ maxHeaderBytes }), before + part + after, OPEN);
    expect(run(part.length)).toMatchObject({
      error: undefined,
      values: expect.arrayContaining([expect.objectContaining({ type: 'end' })]),
    });
    expect(run(part.length - 1).error).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('maxHeaderBytes'),
    });
  });

  test('an endless head is refused after 32 KiB', () => {
    const decoder = createDecoder(httpResponses(), () => {});
    decoder.write('HTTP/1.1 200 '.padEnd(32 * 1024 - 1, 'x'));
    expect(() => decoder.write('xx')).toThrow('maxHeaderBytes (32768)');
  });

  test('a body is not held, so no limit applies to it', () => {
    const input = head('PUT / HTTP/1.1', 'Content-Length: 5000') + 'x'.repeat(5000);
    expect(messagesOf(parseAll(httpRequests(), input, { maxRecordBytes: 100 }))[0].body).toHaveLength(5000);
  });

  test('a head of 12 MB can arrive in small chunks', () => {
    const input = head(
      'GET / HTTP/1.1',
      `A: a${' '.repeat(6e6)}b`,
      ...Array(6e4).fill(`B: ${'b'.repeat(95)}`),
    );
    let count = 0;
    const decoder = createDecoder(httpRequests({ maxHeaderBytes: Infinity }), (event) => {
      if (event.type === 'head') count = event.headers.length;
    });
    for (const chunk of chunksOf(latin1(input), 1024)) decoder.write(chunk);
    expect(count).toBe(60_001);
  });

  test('options are checked', () => {
    expect(() => httpRequests({ requestMethod: () => 'GET' } as never)).toThrow(
      'unknown option "requestMethod"',
    );
    expect(() => httpResponses({ maxHeaderBytes: -1 })).toThrow('option "maxHeaderBytes"');
  });
});

test('damaged messages give the same values and error for every cut', { tags: 'slow' }, () => {
  const requests = `${CHUNKED}2;a="b"\r\nhi\r\n0\r\nA: b\r\n\r\n${head('PUT / HTTP/1.0', 'Content-Length: 1')}x`;
  const responses = requests.replace(/\w+ \/ (HTTP\/1.\d)/g, '$1 200 OK');
  const damage = fc.tuple(
    fc.nat(requests.length),
    fc.nat(2),
    fc.constantFrom(...'\r\n :;"0\0\xff', '', '\r\n '),
  );
  fc.assert(
    fc.property(damage, fc.integer({ min: 40, max: 60 }), ([at, removed, added], maxHeaderBytes) => {
      const damaged = (text: string) => latin1(text.slice(0, at) + added + text.slice(at + removed));
      const errors = [
        checkChunking(httpRequests({ maxHeaderBytes }), damaged(requests)).error,
        checkChunking(httpResponses({ maxHeaderBytes }), damaged(responses)).error,
      ];
      for (const error of errors) expect(error?.name ?? 'ParseError').toBe('ParseError');
    }),
    { seed: 1, numRuns: 40 },
  );
});
