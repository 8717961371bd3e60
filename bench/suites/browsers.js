import { contendersOf } from '../browser/contenders.js';
import { generatedText, repeated } from '../support/inputs.js';
import { logLine, realLog } from '../support/logs.js';
import { ORDER_HEADER, order } from './csv.js';
import { record } from './json.js';
import { deltaEvent, normalize } from './sse.js';

const SIZE = 6e6;

function rowOf(format, [floor, floorBeyondAscii], line, { head, corpora, ...more } = {}) {
  const contenders = contendersOf[format];
  const [, peer] = Object.keys(contenders);
  return {
    name: `${format} in a browser`,
    inBrowsers: true,
    format,
    inputs: { ...corpora, ...generatedText(line, { head, size: SIZE }) },
    contenders,
    floors: { [peer]: floor },
    floorsOn: { 'generated, non-ASCII': { [peer]: floorBeyondAscii } },
    ...more,
  };
}

export default [
  rowOf('CSV', [1.2, 0.75], (random, index) => `${order(random, index)}\n`, { head: ORDER_HEADER }),
  rowOf('NDJSON', [0.9, 0.85], (random, index) => `${record(random, index)}\n`),
  rowOf('SSE', [0.8, 0.65], deltaEvent, { normalize }),
  rowOf('A log grammar', [1.2, 0.85], logLine, {
    corpora: { 'real log': realLog && (() => repeated(realLog(), SIZE)) },
  }),
];
