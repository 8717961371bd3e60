import { Readable } from 'node:stream';
import {
  createDecoder,
  createReader,
  decode,
  type Format,
  flow,
  format,
  type Located,
  type ParseError,
  type ParseOptions,
  p,
  parseAll,
  type RecordSpan,
} from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { frames } from 'chunkwise/frames';
import { httpRequests, urlEncoded } from 'chunkwise/http';
import { json, ndjson, partialJson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import { multipart } from 'chunkwise/multipart';
import { toTransform } from 'chunkwise/node';
import { proxyHeader } from 'chunkwise/proxy-protocol';
import { findAll, splitCapture } from 'chunkwise/replace';
import { resp } from 'chunkwise/resp';
import { sse } from 'chunkwise/sse';
import { checkChunking } from 'chunkwise/testing';
import { toTransformStream } from 'chunkwise/web';
import { xml, xmlElements } from 'chunkwise/xml';
import { describe, expect, test } from 'vitest';
import { latin1, utf8 } from '../support/bytes.ts';

const span = ({ offset, line, bytes }: RecordSpan) => [offset, line, Buffer.from(bytes).toString()];

/** The good and the bad records, which must be the same for every cut. */
function spansOf(
  of: Format<unknown>,
  input: string | Uint8Array,
  options: ParseOptions & { onBadRecord?(): void } = {},
) {
  const { values, badRecords, error } = checkChunking(of, input, { ...options, located: true });
  expect(error).toBeUndefined();
  return { good: values.map(span), bad: badRecords.map(({ record }) => span(record as RecordSpan)) };
}

const skipping = { onBadRecord() {} };

describe('the extent of a record', () => {
  test.each<[string, Format<unknown>, string, unknown[][]]>([
    [
      'lines',
      lines(),
      '\ufeffé\r\n\rb',
      [
        [3, 1, 'é'],
        [7, 2, ''],
        [8, 3, 'b'],
      ],
    ],
    [
      'ndjson',
      ndjson(),
      '\n 1 \n\n[]',
      [
        [1, 2, ' 1 '],
        [6, 4, '[]'],
      ],
    ],
    [
      'csv',
      csv({ comment: '#' }),
      'a,b\n#\n1,"x\ny"\r\n2,z',
      [
        [6, 3, '1,"x\ny"'],
        [15, 5, '2,z'],
      ],
    ],
    [
      'json',
      json({ path: '$[*]' }),
      '[ 1,\n {"a":\n2} ]',
      [
        [2, 1, '1'],
        [6, 2, '{"a":\n2}'],
      ],
    ],
    [
      'json within json',
      json({ path: '$..a' }),
      '{"a":\n{"a":1}}',
      [
        [6, 2, '{"a":1}'],
        [11, 2, '1'],
      ],
    ],
    [
      'delimited',
      delimited('--'),
      'a\n----b',
      [
        [0, undefined, 'a\n'],
        [4, undefined, ''],
        [6, undefined, 'b'],
      ],
    ],
    [
      'frames',
      frames({ prefix: 'netstring' }),
      '1:\n,0:,',
      [
        [0, undefined, '1:\n,'],
        [4, undefined, '0:,'],
      ],
    ],
    [
      'a parser of lines',
      p.seq(p.integer, p.newline),
      '1\r\n22\n',
      [
        [0, 1, '1'],
        [3, 2, '22'],
      ],
    ],
    ['a parser whose payload ends in LF', p.seq('\r\n', p.bytes(1)), '\r\n\n', [[0, 1, '\r\n\n']]],
    ['a parser of lines or bytes', p.alt(p.newline, p.bytes(2)), 'a\n', [[0, 1, 'a\n']]],
    ['a parser that ends in nothing', p.between('', p.seq('a', p.newline), ''), 'a\n', [[0, 1, 'a']]],
    [
      'a binary parser that recovers at a line end',
      p.seq('#', p.u16be).recover(p.newline),
      '#\r\n',
      [[0, undefined, '#\r\n']],
    ],
    ['a parser that spells only LF', p.terminated(p.bytes(2), '\n'), 'a\r\n', [[0, 1, 'a\r']]],
    ['proxyHeader', proxyHeader, 'PROXY UNKNOWN\r\n', [[0, undefined, 'PROXY UNKNOWN\r\n']]],
    [
      'resp',
      resp(),
      '+a\r\n*2\r\n:1\r\n$1\r\nb\r\n',
      [
        [0, undefined, '+a\r\n'],
        [4, undefined, '*2\r\n:1\r\n$1\r\nb\r\n'],
      ],
    ],
    [
      'urlEncoded',
      urlEncoded(),
      'a=%41&&b',
      [
        [0, undefined, 'a=%41'],
        [7, undefined, 'b'],
      ],
    ],
    [
      'findAll',
      findAll(p.integer),
      'a 12 b 3',
      [
        [2, undefined, '12'],
        [7, undefined, '3'],
      ],
    ],
    [
      'sse',
      sse({ keepUnfinished: true }),
      ': hello\nevent: none\n\n: ping\nid: 1\r\n: within\ndata: a\r\n\r\ndata: b',
      [
        [28, 5, 'id: 1\r\n: within\ndata: a'],
        [55, 9, 'data: b'],
      ],
    ],
    [
      'xmlElements',
      xmlElements('b'),
      '<!DOCTYPE a [<!ENTITY e "<b/>">]>\n<a><b x="1">\n<c/></b ><b/>\n&e;</a>',
      [
        [37, 2, '<b x="1">\n<c/></b >'],
        [56, 3, '<b/>'],
        [60, 3, '\n&e;'],
      ],
    ],
  ])('in %s', (_name, of, input, expected) => {
    expect(spansOf(of, input).good).toEqual(expected);
    expect(parseAll(of, input, { located: true }).map(({ value }) => value)).toEqual(parseAll(of, input));
  });

  test('is that of the UTF-8 form under transcoding', () => {
    const { good } = spansOf(lines(), latin1('\xe9\n\x80'), { encoding: 'windows-1252' });
    expect(good).toEqual([
      [0, 1, 'é'],
      [3, 2, '€'],
    ]);
  });

  test.each<[Format<unknown>]>([
    [xml()],
    [partialJson()],
    [httpRequests()],
    [multipart({ boundary: 'b' })],
    [splitCapture('a')],
    [format(function* () {})],
  ])('is refused where values are not records (%#)', (of) => {
    expect(() => decode('', of, { located: true })).toThrow(
      expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining('"located"') }),
    );
    expect(() => decode('', of, { located: false, resume: undefined })).not.toThrow();
  });

  test('cannot make an event stream hold lines without end', () => {
    const input = `${'id: 1\n'.repeat(20)}data: a\n\n`;
    expect(parseAll(sse(), input, { maxRecordBytes: 50 })).toHaveLength(1);
    expect(() => parseAll(sse(), input, { maxRecordBytes: 50, located: true })).toThrow('maxRecordBytes');
  });
});

describe('the record of an error', () => {
  const counted = p.seq(p.integer, p.newline);
  test.each<[string, Format<unknown>, string, unknown[][]]>([
    [
      'a line',
      ndjson(),
      '1\r\n{no\r\n2\nlast',
      [
        [3, 2, '{no'],
        [10, 4, 'last'],
      ],
    ],
    [
      'a row of several lines',
      csv({ types: { b: p.integer } }),
      'a,b\n"x\ny",z\n1,2\n',
      [[4, 2, '"x\ny",z']],
    ],
    ['the first line of an unclosed quote', csv(), 'a,b\n1,"x\n2,y\n', [[4, 2, '1,"x']]],
    [
      'all up to the marker',
      counted.recover('\n\n'),
      '1\nx\ny\n\n2\nz\n',
      [
        [2, 2, 'x\ny\n'],
        [9, 6, 'z'],
      ],
    ],
    [
      'all before a marker that stays',
      p.seq('<', p.integer).recover(p.lookahead('<')),
      '<1<x\n<2',
      [[2, undefined, '<x\n']],
    ],
    ['a field', urlEncoded(), 'a=%ff&b', [[0, undefined, 'a=%ff']]],
  ])('is %s', (_name, of, input, expected) => {
    expect(spansOf(of, input, skipping).bad).toEqual(expected);
  });

  test('is the whole event, or its rest from a second fault', () => {
    const input = latin1('id: 1\ndata: \xff\ndata: b\n: \xff\ndata: c\n\ndata: d\n\n');
    const options = { ...skipping, invalidText: 'error' as const };
    expect(spansOf(sse({ onComment() {} }), input, options)).toEqual({
      bad: [
        [0, 1, 'id: 1\ndata: \ufffd\ndata: b'],
        [22, 4, ': \ufffd\ndata: c'],
      ],
      good: [[35, 7, 'data: d']],
    });
  });

  test.each<[Format<unknown>, string]>([
    [lines(), ''],
    [csv({ header: false, delimiter: ',' }), ''],
    [delimited('\n'), ''],
    [sse(), 'data:'],
    [p.seq(p.textUntil('\n'), '\n').recover('\n'), ''],
  ])('has no more than maxRecordBytes, and comes although the record has no end (%#)', (of, start) => {
    const long = start + 'x'.repeat(30);
    const { good, bad } = spansOf(of, `${long}\n\n${start}ok\n\n`, { ...skipping, maxRecordBytes: 9 });
    expect(bad.map(([offset, , text]) => [offset, text])).toEqual([[0, long.slice(0, 9)]]);
    expect(good.map(([, , text]) => text).filter(Boolean)).toEqual([`${start}ok`]);

    const errors: ParseError[] = [];
    const decoder = createDecoder(of, () => {}, {
      located: true,
      maxRecordBytes: 9,
      onBadRecord: (error) => errors.push(error),
    });
    for (let count = 0; count < 5; count++) decoder.write(long);
    expect(errors.map(({ record }) => record?.bytes.length)).toEqual([9]);
  });

  test('has memory of its own, and only under located', () => {
    const input = utf8('no\n1\n');
    const errors: ParseError[] = [];
    for (const located of [true, false])
      parseAll(ndjson(), input, { located, onBadRecord: (error) => errors.push(error) });
    expect(errors[0].record?.bytes.buffer.byteLength).toBe(2);
    expect(errors[1]).not.toHaveProperty('record');
  });

  test('is reported before the next record is read, so a callback that throws loses nothing', async () => {
    const reader = createReader('1\nno\n2\n');
    const onBadRecord = (error: ParseError) => {
      throw error;
    };
    const run = reader.decode(ndjson(), { located: true, onBadRecord }).toArray();
    await expect(run).rejects.toMatchObject({ line: 2, record: { offset: 2 } });
    expect(await reader.decode(ndjson()).toArray()).toEqual([2]);
  });

  test('does not hide a limit that is met while skipping', () => {
    const greedy = p.seq(p.textWhile(/[^!]/), '!').recover(';');
    const errors: ParseError[] = [];
    const options = { located: true, maxRescans: 0, onBadRecord: (error: ParseError) => errors.push(error) };
    expect(() => parseAll(greedy, 'a;'.repeat(5000), options)).toThrow('maxRescans');
    expect(errors.at(-1)?.record?.offset).toBe(2 * (errors.length - 1));
  });
});

describe('every call', () => {
  type Options = { located: true; take: number; takeWhile(record: Located<string>): boolean; resume?: never };
  const calls: Record<
    string,
    (input: string, options: Options) => Located<string>[] | Promise<Located<string>[]>
  > = {
    parseAll: (input, options) => parseAll(lines(), input, options),
    decode: (input, options) => decode(input, lines(), options).toArray(),
    'decode in batches': async (input, options) =>
      (await decode(input, lines(), { ...options, batch: true }).toArray()).flat(),
    'flow.decode': (input, options) => flow([input]).decode(lines(), options).toArray(),
    'reader.decode': (input, options) => createReader(input).decode(lines(), options).toArray(),
    toTransform: (input, options) => Readable.from([input]).pipe(toTransform(lines(), options)).toArray(),
    toTransformStream: (input, options) =>
      flow(new Blob([input]).stream().pipeThrough(toTransformStream(lines(), options))).toArray(),
    checkChunking: (input, options) => checkChunking(lines(), input, options).values,
    createDecoder(input, options) {
      const records: Located<string>[] = [];
      createDecoder(lines(), (record) => records.push(record), options).write(input);
      return records;
    },
  };

  test.each(Object.entries(calls))('%s locates, and counts take from the resume', async (_name, call) => {
    const input = 'a\nb\nc\nd\ne\n';
    const options: Options = { located: true, take: 2, takeWhile: ({ line }) => line !== 5 };
    const first = await call(input, options);
    expect(first.map(span)).toEqual([
      [0, 1, 'a'],
      [2, 2, 'b'],
    ]);
    const resumed = (record: Located<string>) => {
      const { checkpoint } = { ...record };
      return call(input.slice(checkpoint().offset), { ...options, resume: checkpoint() as never });
    };
    const second = await resumed(first[1]);
    expect(second.map(span)).toEqual([
      [4, 3, 'c'],
      [6, 4, 'd'],
    ]);
    expect((await resumed(second[0])).map(({ value }) => value)).toEqual(['d']);
  });
});
