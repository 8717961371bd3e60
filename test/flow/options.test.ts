// A call keeps its own copy of its options.

import {
  createDecoder,
  createReader,
  decode,
  encodeText,
  flow,
  groupByTime,
  interleave,
  zip,
} from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { throughProcess, toTransform } from 'chunkwise/node';
import { toTransformStream } from 'chunkwise/web';
import { expect, test } from 'vitest';

function pushed(options: object) {
  const values: unknown[] = [];
  const decoder = createDecoder(ndjson(), (value) => values.push(value), options);
  return { toArray: () => decoder.write('bad\n1\n') ?? values };
}

function readLater(options: object) {
  const reader = createReader('abc\n', options);
  return { toArray: () => reader.decode(lines()).toArray() };
}

test.each<[string, object, object, (options: never) => { toArray(): unknown }, unknown]>([
  ['decode', { take: 1 }, { take: 2 }, (options) => decode('a\nb\n', lines(), options), ['a']],
  ['createDecoder', { onBadRecord() {} }, { onBadRecord: undefined }, pushed, [1]],
  ['createReader', {}, { maxRecordBytes: 1 }, readLater, ['abc']],
  ['zip', {}, { mode: 'strict' }, (options) => zip([[1], [2, 3]], options), [[1, 2]]],
  ['interleave', {}, { until: 'first' }, (options) => interleave([[1], [2, 3]], options), [1, 2, 3]],
  [
    'groupByTime',
    {},
    { maxCount: 1 },
    (options) => flow([1, 2]).pipe(groupByTime(60_000, options)),
    [[1, 2]],
  ],
  [
    'encodeText',
    { invalidText: 'replace' },
    { invalidText: 'error' },
    (options) => flow(['\ud800a']).pipe(encodeText(options)).decode(lines()),
    ['\ufffda'],
  ],
  [
    'throughProcess',
    { exitCodes: [1] },
    { exitCodes: [0] },
    (options) => flow([]).pipe(throughProcess('false', [], options)),
    [],
  ],
])('%s does not see a later change', async (_name, given, change, call, expected) => {
  const options = { ...given };
  const run = call(options as never);
  Object.assign(options, change);
  expect(await run.toArray()).toEqual(expected);
});

test('the copy has the options that an object inherits', async () => {
  const options = Object.create({ take: 1 });
  expect(await decode('a\nb\n', lines(), options).toArray()).toEqual(['a']);
  expect(await toTransform(lines(), options).end('a\nb\n').take(2).toArray()).toEqual(['a']);
});

test('null for the options is refused alike by every call', () => {
  for (const call of [toTransform, toTransformStream, decode.bind(null, '')]) {
    expect(() => call(lines() as never, null as never)).toThrow(
      expect.objectContaining({ code: 'INVALID_ARGUMENT' }),
    );
  }
});
