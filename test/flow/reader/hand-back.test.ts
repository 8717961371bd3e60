import { randomBytes } from 'node:crypto';
import { PassThrough } from 'node:stream';
import * as zlib from 'node:zlib';
import { createReader, p } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1, textOf } from '../../support/bytes.ts';
import { drain, range, turn } from '../../support/flows.ts';
import { bytesOf, failureOf } from '../../support/system.ts';

const textFrom = async (bytes: AsyncIterable<Uint8Array>) => textOf(await bytesOf(bytes));
const numbers = range(30_000).join('\n');

/** Written to a pipe by Python's zipfile, so each entry has its sizes in a data descriptor after its data. */
const ZIP = Buffer.from(
  'UEsDBBQACAAIAGihl10AAAAAAAAAAAAAAAAFAAAAYS50eHTLSM3JyVcI8GbnUCjPL8pJ4QIAUEsHCLQxdIUTAAAAEQAAAFBLAwQU' +
    'AAgACABooZddAAAAAAAAAAAAAAAABQAAAGVtcHR5AwBQSwcIAAAAAAIAAAAAAAAAUEsDBBQACAAIAGihl10AAAAAAAAAAAAAAAAL' +
    'AAAAc2tpcHBlZC5iaW7twTEBAAAAwqD1T20ND6AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA' +
    'AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAVwNQSwcIfZUR1HIAAACghgEAUEsDBBQA' +
    'CAAIAGihl10AAAAAAAAAAAAAAAAIAAAAbG9uZy50eHTtxKEJAAAIALDumxZBsPm/F/jBFpa105G2bdu2bdu2bdu2bdu2bdu2bdu2' +
    'bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2' +
    'bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2bdu2' +
    'bdu2bdt+PlBLBwj6+f/UyAAAAMDUAQBQSwECFAMUAAgACABooZddtDF0hRMAAAARAAAABQAAAAAAAAAAAAAAgAEAAAAAYS50eHRQ' +
    'SwECFAMUAAgACABooZddAAAAAAIAAAAAAAAABQAAAAAAAAAAAAAAgAFGAAAAZW1wdHlQSwECFAMUAAgACABooZddfZUR1HIAAACg' +
    'hgEACwAAAAAAAAAAAAAAgAF7AAAAc2tpcHBlZC5iaW5QSwECFAMUAAgACABooZdd+vn/1MgAAADA1AEACAAAAAAAAAAAAAAAgAEm' +
    'AQAAbG9uZy50eHRQSwUGAAAAAAQABADVAAAAJAIAAAAA',
  'base64',
);

describe.each([1, 3, 1000, 1e6])('in chunks of %i', (size) => {
  const readerOf = (...parts: (string | Uint8Array)[]) =>
    createReader(
      chunksOf(Buffer.concat(parts.map((part) => (typeof part === 'string' ? latin1(part) : part))), size),
    );

  test('unread bytes come next, the last first, also after the end', async () => {
    const reader = readerOf('abcd');
    await reader.read('ab');
    reader.unread('y');
    reader.unread(Uint8Array.of(0x78));
    expect(await reader.read('xyc')).toBe('xyc');
    expect(await textFrom(reader.rest())).toBe('d');
    reader.unread('1\n2');
    expect(await reader.atEnd()).toBe(false);
    expect(await reader.decode(lines()).toArray()).toEqual(['1', '2']);
  });

  test('unread copies its bytes, and the offset goes back by their length', async () => {
    const reader = readerOf('abcd');
    const bytes = await bytesOf(reader.take(3));
    reader.unread(bytes.subarray(1));
    bytes.fill(0);
    expect(await failureOf(reader.read('bcx'))).toMatchObject({ offset: 1 });
    expect(await textFrom(reader.rest())).toBe('bcd');
  });

  test.each(['rest', 'take'] as const)('a loop over %s hands back the end of a piece', async (method) => {
    const reader = readerOf('body\0after');
    for await (const piece of method === 'rest' ? reader.rest() : reader.take(9)) {
      if (!piece.includes(0)) continue;
      reader.unread(piece.subarray(piece.indexOf(0) + 1));
      break;
    }
    expect(await textFrom(reader.rest())).toBe('after');
  });

  test('a streamed zip is read entry by entry, and one is skipped', async () => {
    const header = p.struct(
      'PK\x03\x04',
      p.u16le,
      { flags: p.u16le },
      p.bytes(18),
      { length: p.u16le },
      p.u16le,
    );
    const descriptor = p.struct('PK\x07\x08', p.bytes(8), { size: p.u32le });
    const reader = readerOf(ZIP);
    const entries = [];
    while (await reader.peek(p.alt(p.literal('PK\x03').as(true), p.succeed(false)))) {
      const { flags, length } = await reader.read(header);
      const name = await textFrom(reader.take(length));
      const content = reader.decompress(zlib.createInflateRaw());
      const text = name === 'skipped.bin' ? undefined : await textFrom(content);
      entries.push({ name, flags, text, ...(await reader.read(descriptor)) });
    }
    expect(entries).toEqual([
      { name: 'a.txt', flags: 8, text: 'hello PK\x07\x08 world\n', size: 17 },
      { name: 'empty', flags: 8, text: '', size: 0 },
      { name: 'skipped.bin', flags: 8, text: undefined, size: 100_000 },
      { name: 'long.txt', flags: 8, text: 'chunk\n'.repeat(20_000), size: 120_000 },
    ]);
    expect(await reader.read('PK\x01\x02')).toBe('PK\x01\x02');
  });

  test.each([
    ['deflate', zlib.deflateSync, zlib.createInflate],
    ['Brotli', zlib.brotliCompressSync, zlib.createBrotliDecompress],
  ] as const)('%s data may follow each other, and end with the input', async (_, compress, create) => {
    const reader = readerOf(compress('one'), compress('two'));
    const [first, second] = [reader.decompress(create()), reader.decompress(create())];
    expect([await textFrom(first), await textFrom(second), await reader.atEnd()]).toEqual([
      'one',
      'two',
      true,
    ]);
  });

  test("cut or corrupt data is zlib's error", async () => {
    const inflated = (bytes: Uint8Array) => drain(readerOf(bytes).decompress(zlib.createInflate()));
    const whole = zlib.deflateSync('some text');
    expect((await inflated(whole.subarray(0, -2))).error).toMatchObject({ code: 'Z_BUF_ERROR' });
    expect((await inflated(whole.subarray(0, 0))).error).toMatchObject({ code: 'Z_BUF_ERROR' });
    expect((await inflated(whole.subarray(1))).error).toMatchObject({ code: 'Z_DATA_ERROR' });
  });
});

test('decompress goes on after the data although its flow is left early', async () => {
  const data = zlib.deflateRawSync(Buffer.concat([latin1(numbers), randomBytes(300_000)]));
  const reader = createReader(chunksOf(Buffer.concat([data, latin1('tail')]), 100_000));
  const stream = zlib.createInflateRaw();
  expect(await reader.decompress(stream).decode(lines(), { take: 2 }).toArray()).toEqual(['0', '1']);
  expect(() => reader.unread('x')).toThrow('has still to be read');
  expect(await textFrom(reader.rest())).toBe('tail');
  expect(stream.destroyed).toBe(true);
});

test('decompress inflates only as far as it is read, and closing the reader destroys its stream', async () => {
  const data = zlib.deflateRawSync(Buffer.alloc(20e6));
  const reader = createReader(data);
  const stream = zlib.createInflateRaw();
  const pieces = reader.decompress(stream)[Symbol.asyncIterator]();
  await pieces.next();
  for (const _ of range(50)) await turn();
  expect(stream.readableLength).toBeLessThan(200_000);
  await reader.close();
  expect(stream.destroyed).toBe(true);
  await expect(pieces.next()).rejects.toMatchObject({ code: 'READER_CLOSED' });
});

test('what is unread is released to the stream too', async () => {
  const stream = new PassThrough();
  stream.write('abc');
  const reader = createReader(stream);
  await reader.read('ab');
  reader.unread('B');
  await reader.release();
  expect(String(stream.read())).toBe('Bc');
});

test('mistakes are named', async () => {
  const reader = createReader('abc');
  expect(() => reader.unread(5 as never)).toThrow('must be a string or a Uint8Array');
  expect(() => reader.decompress(new DecompressionStream('gzip') as never)).toThrow('node:zlib');
  const reading = reader.read('a');
  expect(() => reader.unread('x')).toThrow('in progress');
  await reading;
  reader.take(1);
  expect(() => reader.unread('x')).toThrow('has still to be read');
  await reader.close();
  expect(() => reader.unread('x')).toThrow('closed');
});
