// An array of Uint8Arrays is one chunk, as `node:stream/iter` gives them.

import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text as textOf } from 'node:stream/consumers';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGunzip, gzipSync } from 'node:zlib';
import {
  countBytes,
  createDecoder,
  createReader,
  decode,
  decodeText,
  dropBytes,
  type Flow,
  flow,
  framed,
  limitBytes,
  minimumRate,
  parseAll,
  takeBytes,
} from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { parts } from 'chunkwise/multipart';
import { pipeline, throughProcess, toFile, toReadable, toRotatingFiles, toTransform } from 'chunkwise/node';
import { replaceAsync } from 'chunkwise/replace';
import { withUploads } from 'chunkwise/server';
import { toReadableStream, toTransformStream } from 'chunkwise/web';
import { describe, expect, test } from 'vitest';
import { root } from '../support/examples.ts';
import { collector } from '../support/sources.ts';
import { temporaryFolder } from '../support/system.ts';

const TEXT = 'café\nau lait\n';

/** The first cut is inside a character of TEXT. */
function batchesOf(content: string | Uint8Array): Uint8Array[][] {
  const bytes = Buffer.from(content);
  return [[bytes.subarray(0, 4), new Uint8Array(0), bytes.subarray(4, 7)], [], [bytes.subarray(7)]];
}

const joined = async (values: AsyncIterable<string>) => `${(await flow(values).toArray()).join('\n')}\n`;
const webStreamOf = <T>(chunks: Flow<T>) => ReadableStream.from(chunks);

const paths: Record<string, (chunks: Flow<Uint8Array[]>) => Promise<string>> = {
  decode: (chunks) => joined(decode(chunks, lines())),
  'decode of a Node stream that is kept': (chunks) =>
    joined(decode(Readable.from(chunks), lines(), { onStop: 'keep' })),
  async createDecoder(chunks) {
    let text = '';
    const decoder = createDecoder(lines(), (line) => {
      text += `${line}\n`;
    });
    for await (const chunk of chunks) decoder.write(chunk);
    decoder.end();
    return text;
  },
  createReader: (chunks) => joined(createReader(chunks).decode(lines())),
  framed: (chunks) =>
    joined(
      framed({ readable: webStreamOf(chunks), writable: new WritableStream() }, lines(), { encode: String })
        .messages,
    ),
  toTransformStream: (chunks) => joined(webStreamOf(chunks).pipeThrough(toTransformStream(lines()))),
  "toTransform in Node's pipeline": (chunks) => nodePipeline(chunks, toTransform(lines()), joined),
  'toTransform in our pipeline': (chunks) => pipeline(chunks, toTransform(lines()), joined),
  decodeText: async (chunks) => (await chunks.pipe(decodeText()).toArray()).join(''),
  takeBytes: (chunks) => textOf(chunks.pipe(takeBytes(14))),
  limitBytes: (chunks) => textOf(chunks.pipe(limitBytes(14))),
  dropBytes: async (chunks) => `caf${await textOf(chunks.pipe(dropBytes(3)))}`,
  countBytes: (chunks) => textOf(chunks.pipe(countBytes(() => {}))),
  minimumRate: (chunks) => textOf(chunks.pipe(minimumRate(1))),
  replaceAsync: (chunks) => textOf(chunks.pipe(replaceAsync('au', async () => 'au'))),
  throughProcess: (chunks) => textOf(chunks.pipe(throughProcess('cat'))),
  TextDecoderStream: (chunks) => textOf(chunks.pipe(new TextDecoderStream() as never)),
  toReadable: (chunks) => textOf(toReadable(chunks)),
  toReadableStream: (chunks) => textOf(toReadableStream(chunks)),
  async 'a Writable of bytes'(chunks) {
    const written: Buffer[] = [];
    await pipeline(chunks, new Writable({ write: (chunk, _, done) => written.push(chunk) && done() }));
    return String(Buffer.concat(written));
  },
  async toFile(chunks) {
    const path = join(await temporaryFolder(), 'file');
    await chunks.fold(toFile(path));
    return readFile(path, 'utf8');
  },
  async toRotatingFiles(chunks) {
    const folder = await temporaryFolder();
    const files = await chunks.fold(
      toRotatingFiles((index) => join(folder, `${index}`), { maxFileBytes: 7 }),
    );
    return (await Promise.all(files.map((file) => readFile(file, 'utf8')))).join('');
  },
};

describe.each(Object.entries(paths))('%s', (_, run) => {
  test('takes arrays of bytes', async () => {
    expect(await run(flow(batchesOf(TEXT)))).toBe(TEXT);
  });

  test('refuses an array of strings', async () => {
    await expect(run(flow([['a', 'b']]) as never)).rejects.toThrow(TypeError);
  });
});

test('gunzip takes them from a flow', async () => {
  expect(await textOf(flow(batchesOf(gzipSync(TEXT))).pipe(createGunzip()))).toBe(TEXT);
});

test('toTransform takes them by hand, also as the chunk of end()', async () => {
  const [first, , last] = batchesOf(TEXT);
  const transform = toTransform(lines());
  transform.write(first);
  expect(await joined(transform.end(last))).toBe(TEXT);
});

test('parts and withUploads take them', async () => {
  const body = `--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n${TEXT}\r\n--b--\r\n`;
  const headers = { 'content-type': 'multipart/form-data; boundary=b' };
  const request = () => Object.assign(Readable.from(batchesOf(body)), { headers }) as never;
  expect(
    await parts(request())
      .map((part) => part.text())
      .toArray(),
  ).toEqual([TEXT]);
  expect(await withUploads(request(), ({ fields }) => fields.get('a'))).toBe(TEXT);
});

test('an array is still a source of chunks, and where one chunk is wanted it is that', async () => {
  const pieces = batchesOf(TEXT).flat();
  const sink = collector();
  await pipeline(pieces, sink);
  expect(sink.values).toEqual(pieces);
  expect(await joined(decode(pieces, lines()))).toBe(TEXT);
  expect(await joined(decode(['café\nau', ' lait\n'], lines()))).toBe(TEXT);
  expect(parseAll(lines(), pieces)).toEqual(['café', 'au lait']);
});

test('to a stream of values, an array is still a value', async () => {
  const batches = batchesOf(TEXT);
  const sink = collector();
  await nodePipeline(
    Readable.from(batches),
    toTransform((values) => values),
    sink,
  );
  expect(sink.values).toEqual(batches);
  expect(await flow(batches).pipe(new TransformStream()).toArray()).toEqual(batches);
  expect(
    await pipeline(batches, new PassThrough({ objectMode: true }), (values) => values.toArray()),
  ).toEqual(batches);
});

const STREAM_ITER = '--experimental-stream-iter';

test.runIf(process.allowedNodeEnvironmentFlags.has(STREAM_ITER))('node:stream/iter is a source', async () => {
  const program = `
    import { createReadStream } from 'node:fs';
    import { from, fromReadable, pull, text } from 'node:stream/iter';
    import { createGunzip, gzipSync } from 'node:zlib';
    import { decode, dropBytes, flow } from 'chunkwise';
    import { json } from 'chunkwise/json';
    import { lines } from 'chunkwise/lines';
    import { toReadableStream } from 'chunkwise/web';

    const batches = () => from([Buffer.from('a\\nb'), Buffer.from('c\\n')]);
    console.log(JSON.stringify([
      (await flow(batches()).toArray()).every(Array.isArray),
      await decode(pull(batches()), lines()).toArray(),
      await flow(from(gzipSync('a\\nbc\\n'))).pipe(createGunzip()).pipe(dropBytes(2)).decode(lines()).toArray(),
      await decode(fromReadable(createReadStream('package.json')), json({ path: '$.name' }), { take: 1 }).toArray(),
      await text(toReadableStream(batches())),
    ]));`;
  const flags = [STREAM_ITER, '--input-type=module', '--eval', program];
  const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd: root });
  expect(JSON.parse(stdout)).toEqual([true, ['a', 'bc'], ['bc'], ['chunkwise'], 'a\nbc\n']);
});
