import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type Checkpoint,
  createReader,
  decode,
  type Format,
  type Located,
  p,
  parseAll,
  type Reader,
} from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { frames } from 'chunkwise/frames';
import { urlEncoded } from 'chunkwise/http';
import { json, ndjson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import { fromFile } from 'chunkwise/node';
import { findAll } from 'chunkwise/replace';
import { resp } from 'chunkwise/resp';
import { sse } from 'chunkwise/sse';
import { xmlElements } from 'chunkwise/xml';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { chunksOf, latin1, utf8 } from '../support/bytes.ts';
import { failureOf, temporaryFolder } from '../support/system.ts';

function checkpointIn(
  of: Format<unknown>,
  input: string | Uint8Array,
  index = 0,
  encoding?: string,
): Checkpoint {
  return parseAll(of, input, { located: true, encoding, take: index + 1 })[index].checkpoint();
}

const failing = (code: string, words: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(words) });

describe('a source that has changed', () => {
  const table = 'id,name\n1,fig\n2,pear\n3,plum\n';
  const resume = checkpointIn(csv(), table, 1);

  test.each([
    ['was not moved to the offset', table, 'does not start with'],
    ['has other bytes', '2,peas\n3,plum\n', 'does not start with'],
    ['has become shorter', '2,pe', 'ends before'],
    ['is empty', '', 'ends before'],
    ['has a longer record', '2,pears\n3,plum\n', 'no longer ends'],
    ['has a longer record that is bad', '2,pear,x\n3,plum\n', 'no longer ends'],
  ])('is noticed if it %s', (_name, input, words) => {
    const seen: unknown[] = [];
    const types = { name: (text: string) => seen.push(text) };
    const run = () => parseAll(csv({ types }), input, { resume, onBadRecord: (error) => seen.push(error) });
    expect(run).toThrow(failing('SOURCE_CHANGED', words));
    expect(run).toThrow(expect.objectContaining({ offset: 14, message: expect.stringContaining('byte 14') }));
    expect(seen.filter((each) => each !== 'pears')).toEqual([]);
  });

  test.each<[Format<unknown>, string, string]>([
    [json({ concatenated: true }), '12', '123'],
    [json({ concatenated: true }), '12', '12x'],
    [p.integer, '12', '123'],
    [lines(), '\n', ''],
    [lines(), '\n', 'a\n'],
    [delimited(';'), 'a', 'ab;'],
  ])('is noticed by its extent alone (%#)', (of, before, after) => {
    expect(() => parseAll(of, after, { resume: checkpointIn(of, before) })).toThrow(
      failing('SOURCE_CHANGED', 'checkpoint'),
    );
  });

  test('is not one whose last line has only got its line end, but one whose last line has grown', async () => {
    const path = join(await temporaryFolder(), 'log');
    const rest = (saved?: Checkpoint) =>
      decode(fromFile(path, { start: saved?.offset }), lines(), { located: true, resume: saved }).toArray();
    await writeFile(path, 'one\ntwo');
    const afterTwo = (await rest())[1].checkpoint();
    expect(await rest(afterTwo)).toEqual([]);
    await appendFile(path, '\r\nthr');
    const [half] = await rest(afterTwo);
    expect(half).toMatchObject({ value: 'thr', line: 3, offset: 9 });
    await appendFile(path, 'ee\n');
    await expect(rest(half.checkpoint())).rejects.toMatchObject({ code: 'SOURCE_CHANGED' });
  });

  test('is noticed if a record of just maxRecordBytes has grown, and is not one whose record a lower limit refuses', () => {
    const options = { resume: checkpointIn(lines(), 'abcde'), onBadRecord() {} };
    expect(() => parseAll(lines(), 'abcdefghij\nz', { ...options, maxRecordBytes: 5 })).toThrow(
      'no longer ends',
    );
    expect(parseAll(lines(), 'abcde\nz', { ...options, maxRecordBytes: 2 })).toEqual(['z']);
  });

  test('may be one that is only read otherwise, which the message says', () => {
    const run = () =>
      parseAll(
        p.u8.filter((byte) => byte > 97),
        'ab',
        { resume: checkpointIn(p.u8, 'ab') },
      );
    expect(run).toThrow(failing('SOURCE_CHANGED', 'go on with the earlier ones'));
    expect(run).toThrow(
      expect.objectContaining({ cause: expect.objectContaining({ code: 'UNEXPECTED_INPUT' }) }),
    );
  });

  test('is not one whose record a stricter type or schema now refuses', () => {
    const strict = csv({ schema: z.object({ name: z.literal('plum') }) });
    expect(parseAll(strict, table.slice(resume.offset), { resume })).toEqual([{ name: 'plum' }]);
    const longer = () => parseAll(strict, `${table.slice(resume.offset)}4,lime\n`, { resume });
    expect(longer).toThrow(expect.objectContaining({ code: 'UNEXPECTED_INPUT', line: 5 }));
  });
});

describe('what is refused as a checkpoint', () => {
  const good = checkpointIn(csv(), 'a,b\n1,2\n');
  const fields = Object.keys(good);

  test.each<[string, unknown]>([
    ['null', null],
    ['its JSON', JSON.stringify(good)],
    ['an offset', 4],
    ['an array', []],
    ['a record', parseAll(lines(), 'a', { located: true })[0]],
    ['another offset', { ...good, offset: 5 }],
    ['an offset as text', { ...good, offset: '4' }],
    ['an edited place', { ...good, place: good.place.replace('a,b', 'a,c') }],
    ['version 0', { ...good, version: 0 }],
    ...fields.map((name): [string, unknown] => [`one without ${name}`, { ...good, [name]: undefined }]),
  ])('%s', (_name, resume) => {
    const call = () => decode('1,2\n', csv(), { resume: resume as Checkpoint });
    expect(call).toThrow(TypeError);
    expect(call).toThrow(failing('INVALID_ARGUMENT', '"resume"'));
  });

  test('one of a later version', () => {
    expect(() => decode('', csv(), { resume: { ...good, version: 2 } })).toThrow('later release');
  });

  test.each<[Format<unknown>, string, Format<unknown>]>([
    [lines(), '1', ndjson()],
    [csv(), 'a\n1', lines()],
    [csv(), 'a\n1', csv({ header: false })],
    [csv(), 'a\n1', csv({ delimiter: ';' })],
    [csv(), 'a\n1', csv({ skipLines: 1 })],
    [csv({ columns: ['a'] }), '1', csv({ columns: ['a', 'b'] })],
    [json({ path: '$.a[*]' }), '{"a":[1]}', json({ path: '$.b[*]' })],
    [json({ path: '$[0]' }), '[1]', json({ path: `$['0']` })],
    [json({ path: '$.*' }), '{"a":1}', json({ path: '$.*', entries: true })],
    [delimited('\n'), 'a', delimited('\0')],
    [frames({ prefix: 'u8' }), '\0', frames({ prefix: 'varint' })],
    [p.integer, '1', lines()],
    [lines(), '1', sse()],
    [json(), '1', json({ path: '$..a' })],
  ])('one of another format or layout (%#)', (of, input, other) => {
    expect(() => decode('', other, { resume: checkpointIn(of, input) })).toThrow(
      failing('INVALID_ARGUMENT', '"resume"'),
    );
  });

  test('with the option that differs', () => {
    expect(() => decode('', csv({ delimiter: ';' }), { resume: good })).toThrow(
      'whose delimiter was not given, but now that is ";"',
    );
  });

  test('one in another encoding than the option now names', () => {
    expect(() => decode('', csv(), { resume: good, encoding: 'latin1' })).toThrow('start from the beginning');
    expect(() => createReader('', { encoding: 'latin1' }).decode(csv(), { resume: good })).toThrow(
      'start from the beginning',
    );
  });
});

describe('a checkpoint', () => {
  test('survives other keys, another order of them, and later changes to the object', async () => {
    const made = checkpointIn(lines(), 'a\nb');
    const resume = { id: 7, ...Object.fromEntries(Object.entries(made).reverse()) } as unknown as Checkpoint;
    const run = decode('a\nb', lines(), { resume });
    Object.assign(resume, { place: '' });
    expect(await run.toArray()).toEqual(['b']);
  });

  test('has no NUL and no lone surrogate, which databases refuse in JSON', () => {
    const { place } = checkpointIn(json({ path: '$.*', entries: true }), '{"\\u0000\\ud800":1}');
    expect(place).toContain('"\\u0000\\ud800"');
  });

  test('is not spoiled by editing its record', () => {
    const input = utf8('ab;cd;');
    const [{ value, checkpoint }] = parseAll(delimited(';'), input.slice(), { located: true });
    value.fill(0);
    expect(parseAll(delimited(';'), input, { resume: checkpoint() })).toEqual([utf8('cd')]);
  });

  test('goes on under paths that are spelled or ordered otherwise', () => {
    const resume = checkpointIn(json({ path: ['$.a', '$.b[*]'] }), '{"a":1,');
    expect(parseAll(json({ path: [`$['b'].*`, '$.a'] }), '1,"b":[2]}', { resume })).toEqual([2]);
  });

  test('gives onHeader the names of the file again, and takes the advice of an error', () => {
    const headers: string[][] = [];
    const later = csv({ ragged: true, onHeader: (names) => void headers.push(names) });
    expect(parseAll(later, '1;2\n3\n', { resume: checkpointIn(csv(), 'é;b\n1;2\n3\n') })).toEqual([
      { é: '3' },
    ]);
    expect(headers).toEqual([['é', 'b']]);
  });

  test('brings its encoding along, also from the charset of a Response', async () => {
    const bytes = latin1('\xe9\n\xff\xfe\n\x80\n');
    const headers = { 'content-type': 'text/plain; charset=windows-1252' };
    const [, second] = await decode(new Response(bytes, { headers }), lines(), { located: true }).toArray();
    const resume = second.checkpoint();
    expect([second.offset, resume.offset]).toEqual([3, 2]);
    expect(parseAll(lines(), bytes.subarray(2), { resume })).toEqual(['€']);
  });

  test('counts beyond 2^32 bytes', { tags: ['slow'] }, async () => {
    const source = [...Array(64).fill(new Uint8Array(2 ** 26)), ';a;b'];
    const options = { located: true, maxRecordBytes: 9, onBadRecord() {} } as const;
    const [first] = await decode(source, delimited(';'), options).toArray();
    const resume = first.checkpoint();
    expect(resume.offset).toBe(2 ** 32 + 1);
    expect(parseAll(delimited(';'), 'a;b', { ...options, resume })[0].offset).toBe(2 ** 32 + 3);
  });

  test.each<[Format<unknown>, string | Uint8Array, string, string?]>([
    [sse(), 'data\n\n', 'Last-Event-ID'],
    [resp(), '+a\r\n', 'resp()'],
    [urlEncoded(), 'a', 'urlEncoded()'],
    [findAll('a'), 'a', 'findAll()'],
    [xmlElements('a'), '<a/>', 'xmlElements()'],
    [json({ path: '$..a' }), '{"a":1}', 'within another'],
    [json({ path: ['$.*', '$.a.b'] }), '{"a":1}', 'within another'],
    [lines(), latin1('\x82\xa0\n'), 'shift_jis', 'sjis'],
  ])('says why there is none (%#)', (of, input, words, encoding) => {
    expect(() => checkpointIn(of, input, 0, encoding)).toThrow(failing('CANNOT_CHECKPOINT', words));
  });

  test('cannot lie within a character of a transcoded text', () => {
    const half = p.alt(p.literal(latin1('\xc3')), p.literal(latin1('\xa9')));
    expect(() => checkpointIn(half, latin1('\xe9\0'), 1, 'utf-16le')).toThrow(
      failing('CANNOT_CHECKPOINT', 'within a character'),
    );
  });
});

describe.each([1, 3, 100])('a reader, in chunks of %i bytes,', (size) => {
  const text = 'Té😀\na,b\n1,é\n😀,2\n3,4\nrest';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  const title = p.terminated(p.textUntil('\n'), '\n');
  const summary = ({ value, offset, line, checkpoint }: Located<unknown>) => [
    value,
    offset,
    line,
    checkpoint().offset,
  ];

  test.each<[string, Uint8Array, string | undefined, number[]]>([
    ['bytes', utf8(text), undefined, [12, 17, 24]],
    ['UTF-8 with a mark', utf8(`\ufeff${text}`), 'auto', [15, 20, 27]],
    ['UTF-16', utf16, 'utf-16le', [20, 28, 38]],
  ])('makes checkpoints in the source after a title in %s', async (_name, source, encoding, offsets) => {
    const reader = createReader(chunksOf(source, size), { encoding });
    await reader.read(title);
    const records = await reader.decode(csv(), { located: true, take: 3 }).toArray();
    expect(records.map(({ checkpoint }) => checkpoint().offset)).toEqual(offsets);
    expect(records.map(({ line }) => line)).toEqual([3, 4, 5]);

    const resume = records[0].checkpoint();
    const options = { located: true, resume, take: 2 } as const;
    const rest = source.subarray(resume.offset);
    expect(parseAll(csv(), rest, options).map(summary)).toEqual(records.slice(1).map(summary));
    const later = createReader(chunksOf(rest, size), { encoding });
    expect(await later.decode(csv(), options).map(summary).toArray()).toEqual(records.slice(1).map(summary));
    expect(await later.read(p.textWhile(/./))).toBe('rest');
  });

  test.each<[string, Uint8Array, string | undefined]>([
    ['bytes', utf8('a\n\ufeffb\né\n😀\nd\n!'), undefined],
    ['UTF-8', utf8('a\n\ufeffb\né\n😀\nd\n!'), 'utf-8'],
    ['UTF-8 whose mark overrules the option', utf8('\ufeffa\nb\né\n😀\nd\n!'), 'latin1'],
    ['UTF-16', Buffer.from('\ufeffa\n\ufeffb\né\n😀\nd\n!', 'utf16le'), 'auto'],
  ])('counts on from a checkpoint in all that it reads later, in %s', async (_name, source, encoding) => {
    async function segments(reader: Reader, counts: number[], resume?: Checkpoint) {
      const records: Located<string>[] = [];
      for (const [index, take] of counts.entries())
        records.push(
          ...(await reader
            .decode(lines(), { located: true, take, resume: index ? undefined : resume })
            .toArray()),
        );
      const { offset, line } = await failureOf(reader.read(p.newline));
      return { records, shown: [...records.map(summary), offset, line] };
    }
    const whole = await segments(createReader(chunksOf(source, size), { encoding }), [3, 1, 1]);
    const resume = whole.records[1].checkpoint();
    const reader = createReader(chunksOf(source.subarray(resume.offset), size), { encoding });
    expect((await segments(reader, [1, 1, 1], resume)).shown).toEqual(whole.shown.slice(2));
  });

  test('refuses a checkpoint in another encoding than it has begun to read', async () => {
    const resume = checkpointIn(lines(), utf16, 1);
    const reader = createReader(chunksOf(utf16.subarray(resume.offset), size), { encoding: 'auto' });
    await reader.peek(p.u8);
    await expect(reader.decode(lines(), { resume }).toArray()).rejects.toThrow('the reader has read utf-8');
  });

  test('that transcodes makes them from its first byte too', async () => {
    const records = createReader(chunksOf(utf16, size), { encoding: 'auto' }).decode(lines(), {
      located: true,
      take: 2,
    });
    expect(await records.map(({ checkpoint }) => checkpoint().offset).toArray()).toEqual([2, 12]);
  });
});
