import { throughDecoder } from '../support/drivers.js';
import { corpus, generatedText, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';

const message = (lines, body = '') => `${lines.join('\r\n')}\r\n\r\n${body}`;

export function browserRequest({ below, word, words }, index) {
  const body = index % 5 === 0 ? JSON.stringify({ note: words(20) }) : '';
  const content = body
    ? ['Content-Type: application/json', `Content-Length: ${Buffer.byteLength(body)}`]
    : [];
  const lines = [
    `${body ? 'POST' : 'GET'} /${encodeURIComponent(word())}/${below(1e6)}?page=${below(50)} HTTP/1.1`,
    'Host: shop.example.com',
    'Connection: keep-alive',
    'User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0',
    'Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
    'Accept-Encoding: gzip, deflate, br',
    'Accept-Language: en-GB,en;q=0.5',
    `Cookie: session=${below(2 ** 31).toString(16)}; basket=${word()}`,
    ...content,
  ];
  return message(lines, body);
}

const shortRequest = ({ below }) =>
  message([`GET /items/${below(1e6)} HTTP/1.1`, 'Host: localhost', 'Accept: */*']);

function chunkedResponse({ words }) {
  const chunks = Array.from({ length: 8 }, () => words(30));
  return message(
    [
      'HTTP/1.1 200 OK',
      'Date: Tue, 06 Jan 2026 10:00:00 GMT',
      'Content-Type: text/plain',
      'Transfer-Encoding: chunked',
    ],
    `${chunks.map((text) => `${Buffer.byteLength(text).toString(16)}\r\n${text}\r\n`).join('')}0\r\n\r\n`,
  );
}

/** The peer reads its flat list of headers as Latin-1 too, and is spared building events. */
function httpParserJs(kind) {
  return async (chunks) => {
    const { HTTPParser } = (await import('http-parser-js')).default;
    HTTPParser.encoding = 'latin1';
    // It counts whole chunks toward the size of a head, so pipelined messages would exceed its limit.
    HTTPParser.maxHeaderSize = Infinity;
    return (emit) => {
      const parser = new HTTPParser(kind);
      parser[HTTPParser.kOnHeadersComplete] = (info) => void emit(info);
      parser[HTTPParser.kOnBody] = (bytes) => emit(bytes);
      parser[HTTPParser.kOnMessageComplete] = () => emit('end');
      for (const chunk of chunks) {
        const result = parser.execute(chunk);
        if (result instanceof Error) throw result;
      }
      parser.finish();
    };
  };
}

export function normalize(value, contender) {
  if (contender !== 'chunkwise')
    return value.headers ? [value.url ?? value.statusCode, value.headers] : value;
  if (value.type === 'head') return [value.target ?? value.status, value.headers.flat()];
  return value.bytes ?? value.type;
}

const formField = ({ word, words, below }, index) =>
  `${new URLSearchParams([[`field${index % 50}`, [word(), words(6), below(1e6)][index % 3]]])}&`;

export default [
  {
    name: 'HTTP requests',
    inputs: {
      ...generatedText(browserRequest),
      'short heads': generatedText(shortRequest, { size: 4e6 })['generated, ASCII'],
      'a Firefox request': corpus('http/gunicorn/003.http', (bytes) => repeated(bytes)),
    },
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/http').httpRequests()),
      'http-parser-js': httpParserJs('REQUEST'),
    },
    floors: { 'http-parser-js': 2 },
    normalize,
  },
  {
    name: 'HTTP responses, chunked',
    inputs: generatedText(chunkedResponse),
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/http').httpResponses()),
      'http-parser-js': httpParserJs('RESPONSE'),
    },
    normalize,
  },
  {
    name: 'URL-encoded form',
    inputs: generatedText(formField, { size: 4e6 }),
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/http').urlEncoded()),
      'URLSearchParams, whole': async (chunks) => (emit) => {
        for (const field of new URLSearchParams(Buffer.concat(chunks).toString())) emit(field);
      },
    },
  },
];
