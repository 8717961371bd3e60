import { Readable } from 'node:stream';
import { corpus, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';

const triple = (value) => value * 3;
const isEven = (value) => value % 2 === 0;
const increment = (value) => value + 1;
const add = (total, value) => total + value;

async function* mapped(source, transform) {
  for await (const value of source) yield transform(value);
}

async function* filtered(source, test) {
  for await (const value of source) if (test(value)) yield value;
}

const succeeded = (entry) => entry.status < 400;
const pathOf = (entry) => entry.path;
const isPresent = (path) => path !== null;

function decodingLog(consume) {
  return async (chunks) => {
    const { decode } = load('chunkwise');
    const { accessLog } = load('chunkwise/access-log');
    return (emit) => consume(decode(chunks, accessLog(), { onBadRecord() {} }), emit);
  };
}

export default [
  {
    name: 'map, filter, map, reduce',
    inputs: {
      '5 million numbers': () => ({
        numbers: Array.from({ length: 5e6 }, (_, index) => index),
        size: 5e6,
        unit: 'M values',
      }),
    },
    contenders: {
      chunkwise: async ({ numbers }) => {
        const { flow } = load('chunkwise');
        return async (emit) =>
          emit(await flow(numbers).map(triple).filter(isEven).map(increment).reduce(add, 0));
      },
      'Readable helpers':
        async ({ numbers }) =>
        async (emit) =>
          emit(await Readable.from(numbers).map(triple).filter(isEven).map(increment).reduce(add, 0)),
      'async generators':
        async ({ numbers }) =>
        async (emit) => {
          let total = 0;
          for await (const value of mapped(filtered(mapped(numbers, triple), isEven), increment))
            total = add(total, value);
          emit(total);
        },
    },
    floors: { 'Readable helpers': 10, 'async generators': 5 },
    // The peers take seconds for each run.
    coldRuns: 1,
  },
  {
    name: 'three operators behind decode',
    inputs: { 'real log': corpus('logs/apache-elastic/access.log', repeated) },
    contenders: {
      'as operators': decodingLog((entries, emit) =>
        entries.filter(succeeded).map(pathOf).filter(isPresent).forEach(emit),
      ),
      'in one callback': decodingLog((entries, emit) =>
        entries.forEach((entry) => {
          if (succeeded(entry) && isPresent(pathOf(entry))) emit(pathOf(entry));
        }),
      ),
    },
    floors: { 'in one callback': 0.87 },
  },
];
