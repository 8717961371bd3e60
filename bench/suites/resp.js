import { throughDecoder } from '../support/drivers.js';
import { generatedText } from '../support/inputs.js';
import { load } from '../support/load.js';

const bulk = (text) => `$${Buffer.byteLength(text)}\r\n${text}\r\n`;
const array = (length, item) => `*${length}\r\n${Array.from({ length }, item).join('')}`;

/** What a cache answers: GET, SET, INCR, a miss, and HGETALL. */
export function mixedReply({ below, word, words }) {
  const kind = below(10);
  if (kind < 4) return bulk(words(1 + below(12)));
  if (kind < 6) return '+OK\r\n';
  if (kind < 8) return `:${below(1e6)}\r\n`;
  return kind < 9 ? '$-1\r\n' : array(10, () => bulk(word()));
}

const ascii = (record) => generatedText(record, { size: 4e6 })['generated, ASCII'];

/** The types of RESP2 that the inputs have, with integers that are exact only below 2^53. */
function grammar() {
  const { p } = load('chunkwise');
  const line = (parser) => p.between('', parser, '\r\n');
  const nothing = p.literal('-1\r\n').as(null);
  const value = p.lazy(() =>
    p.dispatch(p.u8, {
      43: line(p.textUntil('\r\n')),
      58: line(p.integer),
      36: p.alt(nothing, line(p.text(line(p.integer)))),
      42: p.alt(nothing, p.counted(line(p.integer), value)),
    }),
  );
  return value;
}

export function redisParser(options) {
  return async (chunks) => {
    const { default: Parser } = await import('redis-parser');
    return (emit) => {
      const parser = new Parser({ returnReply: emit, returnError: emit, ...options });
      for (const chunk of chunks) parser.execute(chunk);
    };
  };
}

export default [
  {
    name: 'RESP replies',
    inputs: {
      ...generatedText(mixedReply, { size: 4e6 }),
      'arrays of 1,000 strings': ascii(({ words }) => array(1000, () => bulk(words(2)))),
      'strings of 4 kB': ascii(({ words }) => bulk(words(650))),
      integers: ascii(({ below }) => `:${below(1e6)}\r\n`),
    },
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/resp').resp()),
      'chunkwise, with combinators': async (chunks) => throughDecoder(chunks, grammar()),
      'redis-parser': redisParser({}),
    },
    floors: { 'redis-parser': 1.3 },
  },
  {
    name: 'RESP replies, as bytes',
    inputs: { 'generated, ASCII': ascii(mixedReply) },
    contenders: {
      chunkwise: async (chunks) => throughDecoder(chunks, load('chunkwise/resp').resp({ bulk: 'bytes' })),
      'redis-parser': redisParser({ returnBuffers: true }),
    },
    floors: { 'redis-parser': 1.3 },
    // The peer gives simple strings as bytes too.
    normalize: (value) => (typeof value === 'string' ? Buffer.from(value) : value),
  },
];
