// The ways of running a format on Node's streams, each with the table of guarantees.

import { get } from 'node:http';
import { Readable, Writable } from 'node:stream';
import { pipeline as nativePipeline } from 'node:stream/promises';
import { decode } from 'chunkwise';
import { pipeline, toTransform } from 'chunkwise/node';
import { forEach, throughFramed, throughReader } from './drivers.js';
import { guaranteeChecks } from './guarantees.js';

const responses = {
  open: (url) => new Promise((resolve, reject) => get(url, resolve).on('error', reject)),
  adopt: (stream) => Readable.from(stream, { objectMode: false }),
};

export function sinkOf(onValue) {
  return new Writable({
    objectMode: true,
    write: (value, _encoding, done) => void Promise.resolve(onValue(value)).then(() => done(), done),
  });
}

export const pipelines = { "the runtime's pipeline": nativePipeline, 'our pipeline': pipeline };

export const nodeGuaranteeChecks = [
  ...guaranteeChecks('decode of a Node stream', {
    ...responses,
    run: (source, format, options, onValue) => forEach(decode(source, format, options), onValue),
  }),
  ...Object.entries(pipelines).flatMap(([title, run]) =>
    guaranteeChecks(`toTransform in ${title}`, {
      ...responses,
      // After the error of another stream, as the manual says.
      outrunsFinalizer: run === nativePipeline,
      run: (source, format, options, onValue) => run(source, toTransform(format, options), sinkOf(onValue)),
    }),
  ),
  ...guaranteeChecks('the reader on a Node stream', { ...responses, run: throughReader }),
  ...guaranteeChecks('framed on a Node stream', {
    ...responses,
    run: throughFramed,
    lacks: ['onProgress', 'takeWhile', 'batch', 'located'],
  }),
];
