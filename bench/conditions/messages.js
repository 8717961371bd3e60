import { browserRequest, normalize as normalizeHttp } from '../suites/http.js';
import { mixedReply, redisParser } from '../suites/resp.js';
import { deltaEvent, normalize as normalizeSse } from '../suites/sse.js';
import { chunkByChunk, throughDecoder } from '../support/drivers.js';
import { recordPerChunk } from '../support/inputs.js';
import { load } from '../support/load.js';
import { matchLine } from '../support/log-parsers.js';
import { eventsourceParser } from '../support/specialists.js';
import { grammar, logInput, SPLIT2_AND_REGEXP, transforms } from './shared.js';

const { ours, split2 } = transforms(chunkByChunk);
const logContenders = { chunkwise: ours(grammar), [SPLIT2_AND_REGEXP]: split2(matchLine) };

const linePerChunk = (make) => () =>
  make()
    .toString()
    .split(/(?<=\n)/)
    .map((line) => Buffer.from(line));

const fortyByteLine = ({ words }) => `${words(9).slice(0, 39)}\n`;
const hundredByteFrame = ({ below }) => [0, 0, 0, 100, ...Array.from({ length: 100 }, () => below(256))];

/** On a real socket the gap to a peer does not show, so the floor is the last release, given as `--baseline`. */
const floors = { baseline: 0.9 };

const smallChunks = (chunkBytes) => ({
  name: `log grammar, ${chunkBytes.toLocaleString('en')}-byte chunks`,
  inputs: logInput(),
  chunkBytes,
  contenders: logContenders,
  floors,
});

/** The parser of Node's own server, without the IncomingMessage that the server then builds. */
function llhttp(chunks) {
  const { HTTPParser } = process.getBuiltinModule('_http_common');
  return (emit) => {
    const parser = new HTTPParser();
    parser.initialize(HTTPParser.REQUEST, {});
    parser[HTTPParser.kOnHeadersComplete] = (_major, _minor, headers, method, url) => {
      emit({ method, url, headers });
      return 0;
    };
    parser[HTTPParser.kOnBody] = (bytes) => emit(bytes);
    parser[HTTPParser.kOnMessageComplete] = () => emit('end');
    for (const chunk of chunks) {
      const result = parser.execute(chunk);
      if (result instanceof Error) throw result;
    }
    parser.close();
  };
}

export default [
  {
    name: 'log grammar, a record per chunk',
    inputs: logInput(linePerChunk),
    contenders: logContenders,
    floors,
  },
  {
    name: 'lines, a record per chunk',
    inputs: { '40-byte lines': recordPerChunk(fortyByteLine, 30_000) },
    contenders: { chunkwise: ours(() => load('chunkwise/lines').lines()), split2: split2() },
    floors,
  },
  {
    name: 'frames, a record per chunk',
    inputs: { '100-byte frames': recordPerChunk(hundredByteFrame, 30_000) },
    contenders: {
      chunkwise: ours(() => load('chunkwise/frames').frames()),
      'frame-stream': async (chunks) => {
        const { decode } = await import('frame-stream');
        return chunkByChunk(chunks, () => decode());
      },
    },
    floors,
  },
  {
    name: 'sse, a record per chunk',
    inputs: { 'generated events': recordPerChunk(deltaEvent, 30_000) },
    normalize: normalizeSse,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/sse').sse()),
      'eventsource-parser': eventsourceParser,
    },
    floors,
  },
  {
    name: 'sse, a string per chunk',
    inputs: { 'generated events': () => recordPerChunk(deltaEvent, 30_000)().map(String) },
    normalize: normalizeSse,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/sse').sse()),
      'eventsource-parser': async (chunks) => {
        const { createParser } = await import('eventsource-parser');
        return (emit) => {
          const parser = createParser({ onEvent: emit });
          for (const chunk of chunks) parser.feed(chunk);
        };
      },
    },
    floors,
  },
  {
    name: 'resp, a record per chunk',
    inputs: { 'short replies': recordPerChunk(mixedReply, 30_000) },
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/resp').resp()),
      'redis-parser': redisParser({}),
    },
    floors,
  },
  {
    name: 'httpRequests, a record per chunk',
    inputs: { "a browser's requests": recordPerChunk(browserRequest, 10_000) },
    normalize: normalizeHttp,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/http').httpRequests()),
      "Node's llhttp": llhttp,
    },
    floors,
  },
  smallChunks(1400),
  smallChunks(64),
];
