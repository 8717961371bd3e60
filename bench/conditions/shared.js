import { generatedText, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';
import { logGrammar } from '../support/log-parsers.js';
import { logLine, realLog } from '../support/logs.js';

export const SPLIT2_AND_REGEXP = 'split2 and a regular expression';

export const grammar = () => logGrammar(load('chunkwise').p);

/** The real log as the only input, or a generated one of its size where the corpora are absent. */
export function logInput(shape = (make) => make, size = 2.3e6) {
  const make = realLog ?? generatedText(logLine, { size: 2.3e6 })['generated, ASCII'];
  return { [realLog ? 'real log' : 'generated log']: shape(() => repeated(make(), size)) };
}

/** Contenders that hand `drive(input, makeTransform)` a Node Transform: ours, or split2 with an optional mapper. */
export function transforms(drive) {
  return {
    ours: (makeFormat) => (input) => {
      const { toTransform } = load('chunkwise/node');
      const format = makeFormat();
      return drive(input, () => toTransform(format));
    },
    split2: (mapper) => async (input) => {
      const { default: split } = await import('split2');
      return drive(input, () => (mapper ? split(mapper) : split()));
    },
  };
}
