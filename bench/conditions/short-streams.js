import { deltaEvent, normalize as normalizeSse } from '../suites/sse.js';
import { chunkByChunk } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';
import { matchLine } from '../support/log-parsers.js';
import { eventsourceParser } from '../support/specialists.js';
import { grammar, logInput, transforms } from './shared.js';

/** `count` streams of `length` records, each stream in one chunk. */
function bodies(count, length, record) {
  return () => {
    const random = generator();
    const body = () => Array.from({ length }, (_, index) => record(random, index)).join('');
    return Array.from({ length: count }, () => Buffer.from(body()));
  };
}

const jsonLine = ({ below, word, words }, id) =>
  `${JSON.stringify({ id, name: words(2), score: below(1000), tags: [word(), word()] })}\n`;

const { ours, split2 } = transforms((chunks, makeTransform) => async (emit) => {
  for (const chunk of chunks) await chunkByChunk([chunk], makeTransform)(emit);
});

const asStrings = (make) => () => {
  const bytes = make();
  return { lines: bytes.toString().split(/(?<=\n)/), size: bytes.length };
};

export default [
  {
    name: 'ndjson, short streams',
    inputs: { '3,000 bodies of 20 records': bodies(3000, 20, jsonLine) },
    contenders: {
      chunkwise: ours(() => load('chunkwise/json').ndjson()),
      'split2 with JSON.parse': split2(JSON.parse),
    },
    floors: { 'split2 with JSON.parse': 1 },
    fewestTurns: 5,
  },
  {
    name: 'sse, short streams',
    inputs: { '10,000 streams of 5 events': bodies(10_000, 5, deltaEvent) },
    normalize: normalizeSse,
    contenders: {
      chunkwise: (chunks) => {
        const { createDecoder } = load('chunkwise');
        const { sse } = load('chunkwise/sse');
        return (emit) => {
          for (const chunk of chunks) {
            const decoder = createDecoder(sse(), emit);
            decoder.write(chunk);
            decoder.end();
          }
        };
      },
      'eventsource-parser': async (chunks) => {
        const parse = await eventsourceParser(chunks);
        return (emit) => {
          for (const chunk of chunks) parse(emit, [chunk]);
        };
      },
    },
    floors: { 'eventsource-parser': 0.7 },
  },
  {
    name: 'parse of one log line, a string',
    inputs: logInput(asStrings),
    contenders: {
      chunkwise: ({ lines }) => {
        const { parse } = load('chunkwise');
        const entry = grammar();
        return (emit) => {
          for (const line of lines) emit(parse(entry, line));
        };
      },
      'a regular expression': ({ lines }) => {
        const bare = lines.map((line) => line.slice(0, -1));
        return (emit) => {
          for (const line of bare) emit(matchLine(line));
        };
      },
    },
    floors: { 'a regular expression': 0.5 },
  },
];
