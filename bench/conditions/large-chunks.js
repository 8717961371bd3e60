import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fromFile, lineByLine, throughDecoder, throughPipeline } from '../support/drivers.js';
import { asFile } from '../support/inputs.js';
import { load } from '../support/load.js';
import { matchLine } from '../support/log-parsers.js';
import { grammar, logInput, SPLIT2_AND_REGEXP, transforms } from './shared.js';

const { ours, split2 } = transforms(fromFile);

const passingThrough =
  (getPipeline) =>
  ({ objects }) =>
    throughPipeline(objects, () => new PassThrough({ objectMode: true }), getPipeline(), {
      objectMode: true,
    });

export default [
  {
    name: 'log grammar, from a file',
    inputs: logInput(asFile, 8e6),
    contenders: { chunkwise: ours(grammar), [SPLIT2_AND_REGEXP]: split2(matchLine) },
    floors: { [SPLIT2_AND_REGEXP]: 1.6 },
  },
  {
    name: 'lines, from a file',
    inputs: logInput(asFile, 8e6),
    contenders: { chunkwise: ours(() => load('chunkwise/lines').lines()), split2: split2() },
    floors: { split2: 1.1 },
  },
  {
    name: 'log grammar, compile: false',
    inputs: logInput(),
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, grammar(), { compile: false }),
      'split and a regular expression': (chunks) => lineByLine(chunks, matchLine),
    },
    floors: { 'split and a regular expression': 0.6 },
  },
  {
    name: 'objects through a PassThrough, in our pipeline',
    inputs: {
      '100,000 objects': () => ({
        objects: Array.from({ length: 1e5 }, (_, index) => ({ index })),
        size: 1e5,
        unit: 'M values',
      }),
    },
    contenders: {
      chunkwise: passingThrough(() => load('chunkwise/node').pipeline),
      "Node's pipeline": passingThrough(() => pipeline),
    },
    floors: { "Node's pipeline": 0.8 },
  },
];
