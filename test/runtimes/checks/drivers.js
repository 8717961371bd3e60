// The ways of running a format that every runtime has, each with the table of guarantees.

import { createReader, decode, framed } from 'chunkwise';
import { toTransformStream } from 'chunkwise/web';
import { connect, guaranteeChecks, numberLine } from './guarantees.js';
import { equal, turns } from './harness.js';

export async function forEach(values, onValue) {
  for await (const value of values) await onValue(value);
}

export async function throughReader(source, format, options, onValue) {
  const reader = createReader(source);
  try {
    await forEach(reader.decode(format, options), onValue);
  } finally {
    await reader.close();
  }
}

/** It has `take` and `finally` as the methods of `messages`. After a failure it drops the connection. */
export async function throughFramed(readable, format, options, onValue) {
  const dropping = new AbortController();
  const { take = Infinity, finally: finalizer = () => {}, signal = dropping.signal, ...others } = options;
  const connection = { readable, writable: new WritableStream() };
  const peer = framed(connection, format, { encode: String, closeTimeout: 1, signal, ...others });
  try {
    await forEach(peer.messages.finally(finalizer).take(take), onValue);
  } catch (error) {
    dropping.abort(error);
    throw error;
  } finally {
    await peer.close();
  }
}

/** Firefox keeps the connection of a body that is cancelled. There the cancel aborts the fetch, which the server then sees. */
async function fetchResponse(url) {
  if (!globalThis.navigator?.userAgent.includes('Firefox')) return fetch(url);
  const fetching = new AbortController();
  const reader = (await fetch(url, { signal: fetching.signal })).body.getReader();
  async function pull(controller) {
    const { done, value } = await reader.read();
    if (done) controller.close();
    else controller.enqueue(value);
  }
  return new Response(new ReadableStream({ pull, cancel: () => fetching.abort() }, { highWaterMark: 0 }));
}

export const fetchBody = async (url) => (await fetchResponse(url)).body;
const bodies = { open: fetchBody, adopt: (stream) => stream };

/** `readerOf` gives a function that asks for a value and one that cancels. */
const cancelCheck = (title, readerOf) => [
  `${title}: cancelling does not wait behind a pending read, and closes the connection`,
  async (context) => {
    const { source, closed } = await connect(context, fetchBody, '1\n', 'idles');
    const outcomes = [];
    const [next, cancel] = readerOf(source, {
      ...context.options,
      finally: (outcome) => outcomes.push(outcome),
    });
    equal((await next()).value, 1);
    const pending = next();
    await turns(2);
    await cancel();
    equal([(await pending).done, outcomes], [true, [{ reason: 'stop' }]]);
    await closed();
  },
];

export const portableGuaranteeChecks = [
  ...guaranteeChecks('decode', {
    ...bodies,
    open: fetchResponse,
    run: (source, format, options, onValue) => forEach(decode(source, format, options), onValue),
  }),
  ...guaranteeChecks('toTransformStream with for await', {
    ...bodies,
    run: (source, format, options, onValue) =>
      forEach(source.pipeThrough(toTransformStream(format, options)), onValue),
  }),
  ...guaranteeChecks('toTransformStream with pipeTo', {
    ...bodies,
    run: (source, format, options, write) =>
      source.pipeThrough(toTransformStream(format, options)).pipeTo(new WritableStream({ write })),
  }),
  ...guaranteeChecks('toTransformStream of a Pipe', {
    ...bodies,
    run: (source, format, { ...options }, onValue) =>
      forEach(source.pipeThrough(toTransformStream((input) => input.decode(format, options))), onValue),
  }),
  ...guaranteeChecks('the reader', { ...bodies, run: throughReader }),
  ...guaranteeChecks('framed', {
    ...bodies,
    run: throughFramed,
    lacks: ['onProgress', 'takeWhile', 'batch', 'located'],
  }),
  cancelCheck('decode', (source, options) => {
    const iterator = decode(source, numberLine, options)[Symbol.asyncIterator]();
    return [() => iterator.next(), () => iterator.return()];
  }),
  cancelCheck('toTransformStream', (source, options) => {
    const reader = source.pipeThrough(toTransformStream(numberLine, options)).getReader();
    return [() => reader.read(), () => reader.cancel()];
  }),
];
