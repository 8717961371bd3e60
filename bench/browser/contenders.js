// The contenders of suites/browsers.js, by format. They are bundled for a browser, and also run on Node.

import { lineByLine, throughDecoder } from '../support/drivers.js';
import { load } from '../support/load.js';
import { logGrammar, matchLine } from '../support/log-parsers.js';
import { eventsourceParser, udsv } from '../support/specialists.js';

const ours = (makeFormat) => (chunks) => throughDecoder(chunks, makeFormat());

export const contendersOf = {
  CSV: { chunkwise: ours(() => load('chunkwise/csv').csv()), uDSV: udsv('stringObjs') },
  NDJSON: {
    chunkwise: ours(() => load('chunkwise/json').ndjson()),
    'split and JSON.parse': (chunks) => lineByLine(chunks, JSON.parse),
  },
  SSE: { chunkwise: ours(() => load('chunkwise/sse').sse()), 'eventsource-parser': eventsourceParser },
  'A log grammar': {
    chunkwise: ours(() => logGrammar(load('chunkwise').p)),
    'split and a regular expression': (chunks) => lineByLine(chunks, matchLine),
  },
};
