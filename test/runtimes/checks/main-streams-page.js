// The entry point for `chunkwise/node` in a browser, where `toTransform` is a stream of readable-stream.

import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { toTransform } from 'chunkwise/node';
import { PassThrough, pipeline, promises, Readable, Transform, Writable } from 'readable-stream';
import { fetchBody } from './drivers.js';
import { guaranteeChecks } from './guarantees.js';
import { bytesOf, equal, failureOf, runChecks, turns, upTo, watchGlobalEvents } from './harness.js';
import { toReadableChecks } from './to-readable.js';

/** Runs an open source through `parser` into a slow destination. */
async function run(content, parser) {
  const source = new PassThrough();
  const result = { values: [], hasEnded: false };
  const sink = new Writable({
    objectMode: true,
    write: (value, _encoding, done) => void turns(1).then(() => result.values.push(value) && done()),
  });
  source.on('end', () => Object.assign(result, { hasEnded: true })).write(bytesOf(content));
  const error = await new Promise((resolve) => pipeline(source, parser, sink, resolve));
  return { ...result, code: error?.code, isClosed: source.destroyed };
}

const numbers = `${upTo(30).join('\n')}\n`;

const checks = {
  async 'it is a Transform that takes bytes and strings in any encoding'() {
    const parser = toTransform(lines());
    parser.write('é\n');
    parser.write('620a', 'hex');
    parser.end(bytesOf('c'));
    equal([parser instanceof Transform, await parser.toArray()], [true, ['é', 'b', 'c']]);
  },
  async 'an early stop is a success that closes the source'() {
    const expected = { values: upTo(20), hasEnded: false, code: undefined, isClosed: true };
    equal(await run(numbers, toTransform(ndjson(), { take: 20 })), expected);
  },
  async 'good values come before an error, also from a Pipe'() {
    const expected = { values: upTo(30), hasEnded: false, code: 'UNEXPECTED_INPUT', isClosed: true };
    for (const stage of [ndjson(), (input) => input.decode(ndjson())])
      equal(await run(`${numbers}bad\n`, toTransform(stage)), expected);
  },
  async "onStop: 'keep' puts the unread bytes back"() {
    const source = new PassThrough().end(bytesOf('title\nthe rest'));
    equal(await source.pipe(toTransform(lines(), { take: 1, onStop: 'keep' })).toArray(), ['title']);
    equal(String(await source.toArray()), 'the rest');
  },
  async 'a loop gets the error of a piped source'() {
    const source = new PassThrough();
    const reading = failureOf(source.pipe(toTransform(lines())).toArray());
    source.destroy(new Error('cut'));
    equal((await reading).message, 'cut');
  },
};

/** As a program would put a web stream behind readable-stream. */
function readableOf(stream) {
  const reader = stream.getReader();
  return new Readable({
    read() {
      reader.read().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(error),
      );
    },
    destroy: (error, done) =>
      void reader.cancel().then(
        () => done(error),
        () => done(error),
      ),
  });
}

const table = guaranteeChecks("toTransform in readable-stream's pipeline", {
  open: async (url) => readableOf(await fetchBody(url)),
  adopt: readableOf,
  outrunsFinalizer: true,
  run(source, format, options, onValue) {
    const write = (value, _encoding, done) => void Promise.resolve(onValue(value)).then(() => done(), done);
    return promises.pipeline(source, toTransform(format, options), new Writable({ objectMode: true, write }));
  },
});

const context = { origin: location.origin, options: {} };
export const report = runChecks(
  [...Object.entries(checks), ...table, ...toReadableChecks],
  context,
  watchGlobalEvents,
);
