import { createReader, flow, format, type ParseError, p, type Reader } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { frames } from 'chunkwise/frames';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { xml } from 'chunkwise/xml';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1, textOf, utf8 } from '../../support/bytes.ts';
import { drain, range } from '../../support/flows.ts';
import { bytesOf, failureOf } from '../../support/system.ts';

const line = p.between('', p.textUntil('\n'), '\n');
const textFrom = async (bytes: AsyncIterable<Uint8Array>) => textOf(await bytesOf(bytes));

describe.each([1, 2, 3, 7, 1000, 1e6])('in chunks of %i', (size) => {
  const readerOf = (input: string | Uint8Array, options = {}) =>
    createReader(chunksOf(typeof input === 'string' ? latin1(input) : input, size), options);

  test('every method goes on where the one before it stopped', async () => {
    await using reader = readerOf('5\nhelloab-c--\x02hi\x01!one\ntwo\nthe rest');
    expect(await reader.peek(p.integer)).toBe(5);
    expect(await reader.read(line)).toBe('5');
    expect(await textFrom(reader.take(5))).toBe('hello');
    expect(await textFrom(reader.until('--'))).toBe('ab-c');
    expect(await reader.read('--')).toBe('--');
    const payloads = await reader.decode(frames({ prefix: 'u8' }), { take: 2 }).toArray();
    expect(payloads.map(textOf)).toEqual(['hi', '!']);
    expect(await reader.decode(lines()).take(2).toArray()).toEqual(['one', 'two']);
    expect(await reader.atEnd()).toBe(false);
    expect(await textFrom(reader.rest())).toBe('the rest');
    expect(await reader.atEnd()).toBe(true);
  });

  test('a failed read consumes nothing, and counts from the start of the stream', async () => {
    const reader = readerOf('a\nb\nc\n12x\n');
    await reader.read(line);
    reader.take(4);
    const error = await failureOf(reader.read(p.seq(p.integer, p.newline)));
    expect(error).toMatchObject({ code: 'UNEXPECTED_INPUT', offset: 8, line: 4, column: 3 });
    expect(await reader.read(line)).toBe('12x');
    await expect(reader.read(p.u8)).rejects.toMatchObject({ code: 'UNEXPECTED_END', offset: 10 });
  });

  test('a binary grammar has no line in its errors', async () => {
    await expect(readerOf('\n').read(p.u16be)).rejects.toMatchObject({ offset: 1, line: undefined });
  });

  test('positions within decode count from the start of the stream', async () => {
    const reader = readerOf('head\n> 1\n2\nx\n3\n');
    await reader.read('head\n> ');
    const { values, error } = await drain(reader.decode(p.between('', p.seq(p.offset, p.integer), '\n')));
    expect(values).toEqual([
      [7, 1],
      [9, 2],
    ]);
    expect(error).toMatchObject({ offset: 11, line: 4, column: 1 });
    expect(await textFrom(reader.rest())).toBe('x\n3\n');
  });

  test('so do those of bad records and of a refused encoding', async () => {
    const reader = readerOf('head\nok\n\xff\nfine\n\x1f\x8b..');
    await reader.read(line);
    const bad: ParseError[] = [];
    const options = { take: 2, onBadRecord: (error: ParseError) => bad.push(error) };
    expect(await reader.decode(lines(), options).toArray()).toEqual(['ok', 'fine']);
    expect(bad).toMatchObject([{ offset: 8, line: 3 }]);
    const error = await failureOf(reader.decode(lines()).toArray());
    expect(error).toMatchObject({ code: 'INVALID_ENCODING', offset: 15, line: 5 });
    expect(await textFrom(reader.rest())).toBe('\x1f\x8b..');
  });

  test('decode may stop by break, by takeWhile or by a generator that returns', async () => {
    const reader = readerOf('a\nb\n\nc\nd');
    for await (const _ of reader.decode(lines())) break;
    expect(await reader.decode(lines(), { takeWhile: Boolean }).toArray()).toEqual(['b']);
    const one = format<string>(function* ({ emit }) {
      emit(yield* line);
    });
    expect(await reader.decode(one).toArray()).toEqual(['c']);
    expect(await reader.decode(lines(), { take: 0 }).toArray()).toEqual([]);
    expect(await reader.decode(lines(), { batch: true }).toArray()).toEqual([['d']]);
  });

  test('formats follow one another, each as if the stream began with it', async () => {
    const reader = readerOf('a,b\n1,"2\n"\n{"c":3}\n<?xml version="1.0" encoding="latin1"?><d>\xe9</d>\xff');
    expect(await reader.decode(csv(), { take: 1 }).toArray()).toEqual([{ a: '1', b: '2\n' }]);
    expect(await reader.decode(ndjson(), { take: 1 }).toArray()).toEqual([{ c: 3 }]);
    const tokens = await reader.decode(xml(), { takeWhile: ({ type }) => type !== 'close' }).toArray();
    expect(tokens.at(-1)).toMatchObject({ text: 'é' });
    expect(await textFrom(reader.rest())).toBe('\xff');
  });

  const words = range(300).map((index) => `é${index}`);
  const text = `${words.join('\n')}\n`;
  test.each([
    ['UTF-8 with a mark', utf8(`\ufeff${text}`), undefined],
    ['UTF-16 with a mark', Buffer.from(`\ufeff${text}`, 'utf16le'), undefined],
    ['big-endian UTF-16', Buffer.from(text, 'utf16le').swap16(), 'utf-16be'],
    ['windows-1252', latin1(text), 'windows-1252'],
  ])('the bytes after a text in %s are left as they came', async (_, bytes, encoding) => {
    const reader = readerOf(Buffer.concat([latin1('>'), bytes, latin1('\xff\0\xe9tail')]));
    await reader.read('>');
    expect(await reader.decode(lines(), { encoding, take: words.length }).toArray()).toEqual(words);
    expect(await reader.read(p.offset)).toBe(1 + bytes.length);
    expect(await textFrom(reader.rest())).toBe('\xff\0\xe9tail');
  });

  test.each(['utf8', 'utf16le'] as const)('a reader with an encoding reads %s as text', async (encoding) => {
    const reader = readerOf(Buffer.from('\ufeffé\nñ\nü', encoding), { encoding: 'auto' });
    expect(await reader.decode(lines(), { take: 1 }).toArray()).toEqual(['é']);
    expect(await reader.read(line)).toBe('ñ');
    expect(await reader.decode(lines()).toArray()).toEqual(['ü']);
  });

  test('a body is skipped, unread or half read, and then says so', async () => {
    const reader = readerOf('abcdef;ghi|end');
    const unread = reader.take(3);
    reader.until(';');
    reader.decode(lines());
    expect(await reader.read(';')).toBe(';');
    await expect(unread.toArray()).rejects.toMatchObject({ code: 'PART_SKIPPED' });
    await reader.until('|')[Symbol.asyncIterator]().next();
    expect(await textFrom(reader.rest())).toBe('|end');
  });

  test('flows that are made in advance can be read in order', async () => {
    const reader = readerOf('abcdef');
    const [first, , third] = [reader.take(1), reader.take(2), reader.take(3)];
    expect(await textFrom(first.concat(third))).toBe('adef');
    await expect(first.toArray()).rejects.toMatchObject({ code: 'ALREADY_USED' });
  });

  test('a body that is cut short is an error, read or skipped', async () => {
    const cutShort = { code: 'UNEXPECTED_END', offset: 3 };
    const { values, error } = await drain(readerOf('abc').take(4));
    expect(values.map(textOf).join('')).toBe('abc');
    expect(error).toMatchObject(cutShort);
    await expect(readerOf('abc').until('cd').toArray()).rejects.toMatchObject(cutShort);
    const reader = readerOf('abc');
    reader.take(4);
    await expect(reader.atEnd()).rejects.toMatchObject(cutShort);
  });

  test('a missing await is an error even if the bytes are at hand', async () => {
    const reader = readerOf('ab');
    const first = reader.read('a');
    expect(() => reader.take(1)).toThrow(/another read/);
    await expect(reader.read('b')).rejects.toMatchObject({ code: 'OVERLAPPING_READ' });
    expect([await first, await reader.read('b')]).toEqual(['a', 'b']);
  });

  test('limits hold for read and for decode, and not for a body', async () => {
    const reader = readerOf('abc\nabcde\nabcde\n', { maxRecordBytes: 4 });
    expect(await reader.read(line)).toBe('abc');
    const tooLong = { code: 'LIMIT_EXCEEDED', offset: 4 };
    await expect(reader.read(line)).rejects.toMatchObject(tooLong);
    await expect(reader.decode(lines()).toArray()).rejects.toMatchObject(tooLong);
    expect(await reader.decode(lines(), { maxRecordBytes: 5, take: 1 }).toArray()).toEqual(['abcde']);
    expect(await textFrom(reader.take(6))).toBe('abcde\n');
  });
});

test('the maxRescans of a reader is the default of its decode', async () => {
  const quadratic = p.many(p.alt(p.seq(p.textWhile(/a/), 'b'), 'a'));
  const input = 'a'.repeat(3000);
  const listsOf = (reader: Reader, options = {}) => reader.decode(quadratic, options).toArray();
  const exceeded = { limit: 'maxRescans' };
  await expect(listsOf(createReader(input))).rejects.toMatchObject(exceeded);
  const unlimited = () => createReader(input, { maxRescans: Infinity });
  expect(await listsOf(unlimited())).toEqual([[...input]]);
  await expect(listsOf(unlimited(), { maxRescans: 8 })).rejects.toMatchObject(exceeded);
});

test('any sequence of calls agrees with slicing a string', async () => {
  const steps: ((reader: Reader, length: number) => Promise<string | undefined>)[] = [
    (reader) => reader.read(line),
    async (reader, length) => (await textFrom(reader.take(length + 1))).slice(0, -1),
    async (reader, length) => void reader.take(length + 1),
    (reader) => textFrom(reader.until('\n')).finally(() => reader.read('\n')),
    (reader) => reader.decode(lines()).find(() => true),
    (reader) => reader.peek(line).finally(() => reader.decode(line, { take: 1 }).toArray()),
  ];
  const record = fc.tuple(fc.nat(steps.length - 1), fc.oneof(fc.nat(20), fc.nat(6000), fc.nat(150_000)));
  await fc.assert(
    fc.asyncProperty(fc.array(record), fc.integer({ min: 50, max: 200_000 }), async (records, size) => {
      const texts = records.map(([, length], index) => `${index}.`.repeat(length).slice(0, length));
      const chunks = chunksOf(latin1(texts.map((text) => `${text}\n`).join('')), size);
      const reader = createReader(chunks);
      for (const [index, [step, length]] of records.entries()) {
        expect(await steps[step](reader, length)).toBe(step === 2 ? undefined : texts[index]);
      }
      expect(await reader.atEnd()).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('a CRLF within a chunk is consumed whole, wherever it lies', async () => {
  for (const length of range(1600)) {
    const reader = createReader(latin1(`${'x'.repeat(length)}\r\nnext`));
    await reader.decode(lines(), { take: 1 }).toArray();
    expect(await reader.read(p.offset)).toBe(length + 2);
  }
});

test('it reads every kind of source', async () => {
  const text = 'é\nñ';
  const sources = [
    text,
    utf8(text),
    [...text],
    new Blob([text]),
    new Response(text),
    new Blob([text]).stream(),
    flow([text]),
  ];
  for (const source of sources) {
    await using reader = createReader(source);
    expect([await reader.read(line), ...(await reader.decode(lines()).toArray())]).toEqual(['é', 'ñ']);
  }
  const failure = createReader(new Response('', { status: 404 })).atEnd();
  await expect(failure).rejects.toMatchObject({ code: 'HTTP_STATUS' });
});

test('decode follows the charset of a Response, and takes strings as they are', async () => {
  const headers = { 'content-type': 'text/plain; charset=windows-1252' };
  expect(
    await createReader(new Response(latin1('\x80'), { headers }))
      .decode(lines())
      .toArray(),
  ).toEqual(['€']);
  expect(await createReader('€').decode(lines(), { encoding: 'windows-1252' }).toArray()).toEqual(['€']);
});

test('decode reports progress once for each chunk', async () => {
  const reports: unknown[] = [];
  const chunk = 'abc\n'.repeat(2000);
  await createReader([chunk, chunk])
    .decode(lines(), { onProgress: (progress) => reports.push(progress) })
    .toArray();
  expect(reports).toEqual([
    { bytes: 8000, values: 2000 },
    { bytes: 16_000, values: 4000 },
  ]);
});

test('a source may fill one buffer again and again', async () => {
  function* refill() {
    const buffer = new Uint8Array(3);
    for (const chunk of chunksOf(latin1('first\nsecond\nthird\n'), 3)) {
      buffer.set(chunk);
      yield buffer.subarray(0, chunk.length);
    }
  }
  const reader = createReader(refill());
  expect(await reader.decode(lines(), { take: 2 }).toArray()).toEqual(['first', 'second']);
  expect(await reader.read(line)).toBe('third');
});

test('wrong arguments are refused by name', async () => {
  const reader = createReader('');
  expect(() => createReader('', { take: 1 } as never)).toThrow(/unknown option "take"/);
  expect(() => createReader('', { onStop: 'keep' })).toThrow(/needs a Node Readable/);
  expect(() => reader.take(-1)).toThrow(/take: the count/);
  expect(() => reader.until('')).toThrow(/until: the delimiter/);
  expect(() => reader.decode(lines(), { onStop: 'close' } as never)).toThrow(/unknown option "onStop"/);
  await expect(reader.read(lines() as never)).rejects.toThrow(/read: expected a parser/);
  await expect(reader.release()).rejects.toThrow(/rest\(\)/);
  await expect(createReader([1] as never).atEnd()).rejects.toThrow(/must be bytes or a string/);
});
