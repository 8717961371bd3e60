// The table of guarantees for a stream of bytes that is made from a flow, and what else sends values out.

import { decode, flow, keepAlive, repeat } from 'chunkwise';
import { csv, encodeCsv } from 'chunkwise/csv';
import { encodeJsonArray } from 'chunkwise/json';
import { toReadableStream } from 'chunkwise/web';
import { atMost, bytesOf, equal, failureOf, same, streamOf, turns, upTo } from './harness.js';

const KIB_64 = 64 * 1024;
const idle = () => new Promise(() => {});
const textOf = (chunks) => new Blob(chunks).text();

async function* oneByOne(values) {
  yield* values;
}

/** A flow with a slow finalizer, and the outcomes that this has seen. */
function watched(source) {
  const reasons = [];
  const chunks = flow(source).finally(({ reason }) => turns(2).then(() => reasons.push(reason)));
  return { chunks, reasons };
}

/**
 * `open(source)` gives `{ read, cancel }`. A read resolves to a chunk, or to undefined at the end and after a cancel,
 * which resolves when the stream says that it is closed.
 */
export function byteStreamChecks(title, open) {
  async function readAll(source, pause = () => {}) {
    const { read } = open(source);
    const chunks = [];
    try {
      for (let chunk = await read(); chunk !== undefined; chunk = await read()) {
        chunks.push(chunk);
        await pause();
      }
      return { chunks };
    } catch (error) {
      return { chunks, error };
    }
  }

  return Object.entries({
    async 'what is ready is joined, also if it comes through promises'() {
      const { chunks } = await readAll(['a', bytesOf('é'), '', [bytesOf('b'), bytesOf('c')], 'd']);
      equal(chunks, [bytesOf('aébcd')]);
      const later = await readAll(oneByOne(upTo(200).map(String)));
      equal(await textOf(later.chunks), upTo(200).join(''));
      // A busy machine may end a turn in the middle.
      atMost(later.chunks.length, 10);
    },

    async 'a chunk has at most 64 KiB'() {
      const pieces = ['é'.repeat(70_000), new Uint8Array(150_000).fill(97), 'z'];
      const { chunks } = await readAll(pieces);
      equal(
        chunks.map(({ length }) => length),
        [KIB_64, KIB_64, KIB_64, KIB_64, 290_001 - 4 * KIB_64],
      );
      same(await textOf(chunks), await textOf(pieces));
    },

    async 'it does not wait to fill a chunk, and a cancel does not wait behind a read'() {
      const { chunks, reasons } = watched(flow(['a', 'b']).concat(idle));
      const { read, cancel } = open(chunks);
      equal(await read(), bytesOf('ab'));
      const pending = read();
      await turns(2);
      await cancel();
      equal([reasons, await pending], [['stop'], undefined]);
    },

    async 'a cancel before the first read closes a source that is open, and starts no other'() {
      let calls = 0;
      const { chunks, reasons } = watched(() => [String(++calls)]);
      const prefetched = open(await chunks.prefetch());
      const lazy = open(chunks);
      await turns(2);
      await lazy.cancel();
      await prefetched.cancel();
      equal([calls, reasons], [1, ['stop']]);
    },

    async 'a cancel after the end does nothing'() {
      const { chunks, reasons } = watched(['a']);
      const { read, cancel } = open(chunks);
      equal([await read(), await read(), reasons], [bytesOf('a'), undefined, ['end']]);
      await cancel();
      equal(reasons, ['end']);
    },

    async "a finalizer's failure is that of the cancel, or of the stream"() {
      const failure = new Error('cleanup');
      const fail = () => Promise.reject(failure);
      const { read, cancel } = open(flow(['a']).concat(idle).finally(fail));
      await read();
      same(await failureOf(cancel()), failure);
      const { chunks, error } = await readAll(flow(['a']).finally(fail));
      equal(chunks, [bytesOf('a')]);
      same(error, failure);
    },

    async 'a slow reader gets every byte before a failure'() {
      const failure = new Error('query');
      const { chunks, reasons } = watched(
        repeat('x'.repeat(1000), 150).concat(() => Promise.reject(failure)),
      );
      const result = await readAll(chunks, () => turns(3));
      equal([(await textOf(result.chunks)).length, reasons], [150_000, ['error']]);
      same(result.error, failure);
    },

    async 'a reader that stalls holds up an endless source'() {
      let taken = 0;
      const { read, cancel } = open(repeat('x'.repeat(1024)).tap(() => taken++));
      await read();
      await turns(5);
      atMost(taken, 2 * 64);
      await cancel();
    },

    async 'timers run beside a source that is always ready, even with nothing'() {
      for (const piece of ['x', '']) {
        let hasFired = false;
        setTimeout(() => {
          hasFired = true;
        });
        // Not quite endless, because the harness's timer could not end this check either.
        await readAll(repeat(piece, 1e8).takeWhile(() => !hasFired));
        equal(hasFired, true);
      }
    },

    async 'a surrogate pair may be cut by a string, a chunk or a pause'() {
      const long = 'x'.repeat(KIB_64 - 1);
      const pieces = flow(['\ud83d', '', new Uint8Array(0), '\ude00', `${long}\ud83d`, '\ude00\ud83d']);
      const { chunks, error } = await readAll(pieces.concat(() => turns(3).then(() => ['\ude00'])));
      equal([(await textOf(chunks)) === `😀${long}😀😀`, error], [true, undefined]);
    },

    async 'what has no bytes is an error, after the bytes before it'() {
      for (const [bad, code] of [
        [['\ude00b'], 'CANNOT_ENCODE'],
        [['\ud83d'], 'CANNOT_ENCODE'],
        [['\ud83d', bytesOf('b')], 'CANNOT_ENCODE'],
        [[{ id: 1 }, 'b'], 'INVALID_ARGUMENT'],
        [[['b']], 'INVALID_ARGUMENT'],
        [[null], 'INVALID_ARGUMENT'],
      ]) {
        const { chunks, error } = await readAll(['a', ...bad]);
        equal([chunks, error.code], [[bytesOf('a')], code]);
      }
    },

    async 'a producer may use its buffer again'() {
      for (const size of [1, 40_000, KIB_64, 100_000]) {
        const buffer = new Uint8Array(size);
        const { chunks } = await readAll(flow([97, 98, 99]).map((byte) => buffer.fill(byte)));
        same(await textOf(chunks), ['a', 'b', 'c'].map((letter) => letter.repeat(size)).join(''));
      }
    },

    async 'an abort closes the source unread, and then fails the stream'() {
      const { chunks, reasons } = watched(repeat('x'));
      const aborting = new AbortController();
      const { read } = open(await chunks.prefetch({ signal: aborting.signal }));
      aborting.abort();
      while (reasons.length === 0) await turns(1);
      same(await failureOf(read()), aborting.signal.reason);
      equal(reasons, ['error']);
    },
  }).map(([name, check]) => [`${title}: ${name}`, check]);
}

export const wayOutChecks = [
  ...byteStreamChecks('toReadableStream', (source) => {
    const reader = toReadableStream(source).getReader();
    return { read: async () => (await reader.read()).value, cancel: () => reader.cancel() };
  }),
  ...Object.entries({
    async 'toReadableStream: it is the body of a Response'() {
      const text = flow([{ id: 1n }, 'é']).pipe(encodeJsonArray());
      equal(await new Response(toReadableStream(text)).json(), [{ id: 1 }, 'é']);
    },

    async 'keepAlive: it fills a silence'() {
      equal(await flow(['a']).concat(idle).pipe(keepAlive(1, '.')).take(3).toArray(), ['a', '.', '.']);
    },

    async 'a CompressionStream takes strings, and a DecompressionStream arrays of bytes'({ options }) {
      const rows = upTo(10_000).map((id) => ({ id: String(id), name: 'café' }));
      const gzipped = await flow(rows).pipe(encodeCsv()).pipe(new CompressionStream('gzip')).toArray();
      const bytes = flow(streamOf([gzipped])).pipe(new DecompressionStream('gzip'));
      equal(await decode(bytes, csv(), options).toArray(), rows);
    },
  }),
];
