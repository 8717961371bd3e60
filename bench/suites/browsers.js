import { contendersOf } from '../browser/contenders.js';
import { generatedText } from '../support/inputs.js';
import { logLine } from '../support/logs.js';
import { ORDER_HEADER, order } from './csv.js';
import { record } from './json.js';
import { deltaEvent, normalize } from './sse.js';

/** Two rows for a format, since ASCII and other text have floors of their own. */
function rowsOf(format, floors, line, { head, ...more } = {}) {
  const contenders = contendersOf[format];
  const [, peer] = Object.keys(contenders);
  return Object.entries(generatedText(line, { head, size: 6e6 })).map(([input, make], index) => ({
    name: `${format} in a browser`,
    inBrowsers: true,
    format,
    inputs: { [input]: make },
    contenders,
    floors: { [peer]: floors[index] },
    ...more,
  }));
}

export default [
  ...rowsOf('CSV', [1.2, 0.75], (random, index) => `${order(random, index)}\n`, { head: ORDER_HEADER }),
  ...rowsOf('NDJSON', [0.9, 0.85], (random, index) => `${record(random, index)}\n`),
  ...rowsOf('SSE', [0.8, 0.65], deltaEvent, { normalize }),
  ...rowsOf('A log grammar', [1.2, 0.85], logLine),
];
