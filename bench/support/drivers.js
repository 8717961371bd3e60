// The ways of feeding chunks to a contender. Each returns a contender's `run(emit)`.

import { createReadStream } from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { load } from './load.js';
import { quickestDecoder } from './text.js';

/** Through `createDecoder`, the counterpart of a callback parser. */
export function throughDecoder(chunks, format, options) {
  const { createDecoder } = load('chunkwise');
  return (emit) => {
    const decoder = createDecoder(format, emit, options);
    for (const chunk of chunks) decoder.write(chunk);
    decoder.end();
  };
}

function sinkOf(emit) {
  return new Writable({
    objectMode: true,
    write(value, _encoding, done) {
      emit(value);
      done();
    },
  });
}

/** Through Node's own `pipeline()`, or another, from a Readable to a Writable. */
export function throughPipeline(chunks, makeTransform, run = pipeline, sourceOptions = {}) {
  return (emit) => {
    let index = 0;
    const source = new Readable({
      ...sourceOptions,
      read() {
        this.push(chunks[index++] ?? null);
      },
    });
    return run(source, makeTransform(), sinkOf(emit));
  };
}

/** As `throughPipeline`. A Readable in object mode never joins the chunks that it has buffered. */
export function chunkByChunk(chunks, makeTransform) {
  return throughPipeline(chunks, makeTransform, pipeline, { objectMode: true });
}

/** Through Node's own `pipeline()`, from a file that is read 64 KiB at a time. */
export function fromFile({ path }, makeTransform) {
  return (emit) => pipeline(createReadStream(path), makeTransform(), sinkOf(emit));
}

/** Through `pipeThrough()`, from a ReadableStream to a reader. */
export function throughWebStream(chunks, makeTransform) {
  return async (emit) => {
    let index = 0;
    const source = new ReadableStream({
      pull: (controller) =>
        index < chunks.length ? controller.enqueue(chunks[index++]) : controller.close(),
    });
    const reader = source.pipeThrough(makeTransform()).getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) emit(next.value);
  };
}

/** The usual hand-written loop: decode, split, and carry the last piece over. */
export function lineByLine(chunks, parseLine) {
  const openDecoder = quickestDecoder(chunks);
  return (emit) => {
    const decode = openDecoder();
    let carried = '';
    for (const chunk of chunks) {
      const lines = (carried + decode(chunk)).split('\n');
      carried = lines.pop();
      for (const line of lines) emit(parseLine(line));
    }
  };
}
