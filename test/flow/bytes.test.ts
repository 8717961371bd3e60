import { PassThrough } from 'node:stream';
import {
  countBytes,
  decodeText,
  dropBytes,
  encodeText,
  flow,
  idleTimeout,
  limitBytes,
  minimumRate,
  type Pipe,
  repeat,
  takeBytes,
} from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { afterEach, expect, test, vi } from 'vitest';
import { drain, never, tracked } from '../support/flows.ts';

const asText = (piece: Uint8Array | string) =>
  typeof piece === 'string' ? piece : Buffer.from(piece).toString('latin1');
const invalidAt = (offset: number) => ({ code: 'INVALID_ENCODING', offset });
const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

afterEach(() => void vi.useRealTimers());

test.each<[string, Pipe<Uint8Array, Uint8Array | string>, string, string, object?]>([
  ['takeBytes', takeBytes(3), 'abcde', 'abc'],
  ['takeBytes, short', takeBytes(3), 'ab', 'ab', { code: 'UNEXPECTED_END', offset: 2 }],
  ['dropBytes', dropBytes(3), 'abcde', 'de'],
  ['dropBytes, none', dropBytes(0), 'ab', 'ab'],
  ['dropBytes, all', dropBytes(2), 'ab', ''],
  ['dropBytes, short', dropBytes(3), 'ab', ''],
  ['limitBytes, at the limit', limitBytes(3), 'abc', 'abc'],
  ['limitBytes, over it', limitBytes(3), 'abcde', 'abc', { code: 'LIMIT_EXCEEDED', offset: 3 }],
  ['UTF-8 with a mark', decodeText(), '\xef\xbb\xbfa\xf0\x9f\x98\x80\xef\xbb\xbf', 'a😀\ufeff'],
  ['UTF-16 with a mark', decodeText({ encoding: 'latin1' }), '\xff\xfea\0\x3d\xd8\0\xde', 'a😀'],
  ['windows-1252', decodeText({ encoding: 'windows-1252' }), '\xef\x80', 'ï€'],
  ['the start of a mark', decodeText({ encoding: 'windows-1252' }), '\xef\xbb', 'ï»'],
  ['invalid text after a real U+FFFD', decodeText(), 'a\xef\xbf\xbdb\xffc', 'a\ufffdb', invalidAt(5)],
  ['a truncated character', decodeText(), 'a\xe2\x82', 'a', invalidAt(1)],
  ['replaced text', decodeText({ invalidText: 'replace' }), 'a\xffb\xe2', 'a\ufffdb\ufffd'],
])('%s, however the input is cut', async (_, pipe, input, output, failure) => {
  const bytes = Buffer.from(input, 'latin1');
  const cuts = [...bytes.keys()].map((at) => [bytes.subarray(0, at), bytes.subarray(at)]);
  for (const chunks of [...cuts, [...bytes].map((byte) => Buffer.of(byte))]) {
    const { values, error } = await drain(flow<Uint8Array>(chunks).pipe(pipe));
    expect(values.map(asText).join('')).toBe(output);
    expect(error).toEqual(failure && expect.objectContaining(failure));
  }
});

test('encodeText joins a split surrogate pair and refuses a lone half', async () => {
  const { values, error } = await drain(flow(['a\ud83d', '\ude00b\ud83d']).pipe(encodeText()));
  expect(Buffer.concat(values).toString()).toBe('a😀b');
  expect(error).toMatchObject(invalidAt(6));
  const replaced = await flow(['\ude00a'])
    .pipe(encodeText({ invalidText: 'replace' }))
    .toArray();
  expect(Buffer.concat(replaced).toString()).toBe('\ufffda');
});

test('countBytes reports running totals, and refuses strings', async () => {
  const totals: number[] = [];
  await repeat(new Uint8Array(2), 3)
    .pipe(countBytes((total) => totals.push(total)))
    .toArray();
  expect(totals).toEqual([2, 4, 6]);
  await expect(
    flow(['é' as never])
      .pipe(limitBytes(1) as never)
      .toArray(),
  ).rejects.toThrow(/encodeText/);
});

test('takeBytes does not wait for more, and an idle stream is closed', async () => {
  expect(
    await flow([new Uint8Array(2)])
      .concat(never)
      .pipe(takeBytes(2))
      .toArray(),
  ).toHaveLength(1);
  const idle = new PassThrough();
  await expect(flow(idle).pipe(idleTimeout(5)).toArray()).rejects.toMatchObject({ code: 'IDLE_TIMEOUT' });
  expect(idle.destroyed).toBe(true);
});

test.each<[string, Pipe<Uint8Array, Uint8Array>, number, number, number, string?]>([
  ['idleTimeout, slow consumer', idleTimeout(100), 50, 1000, 10],
  ['idleTimeout, slow source', idleTimeout(100), 150, 0, 0, 'IDLE_TIMEOUT'],
  ['idleTimeout, beyond what setTimeout takes', idleTimeout(2 ** 32), 50, 0, 10],
  ['minimumRate, slow consumer', minimumRate(100, { gracePeriod: 200 }), 50, 1000, 10],
  ['minimumRate, slow source', minimumRate(100, { gracePeriod: 500 }), 150, 0, 3, 'TOO_SLOW'],
])('%s', async (_, pipe, sourceDelay, consumerDelay, delivered, code) => {
  vi.useFakeTimers();
  const chunks = repeat(new Uint8Array(10), 10).tap(() => sleep(sourceDelay));
  const running = drain(chunks.pipe(pipe).tap(() => sleep(consumerDelay)));
  await vi.advanceTimersByTimeAsync(20_000);
  const { values, error } = await running;
  expect([values.length, (error as { code: string })?.code, vi.getTimerCount()]).toEqual([
    delivered,
    code,
    0,
  ]);
});

test('decode parses a flow, and stops it early', async () => {
  const log: string[] = [];
  expect(
    await tracked(log, 'a', repeat('x\n'))
      .decode(lines(), { take: 2, batch: true })
      .flatMap((batch) => [...batch])
      .toArray(),
  ).toEqual(['x', 'x']);
  expect(log).toEqual(['open a', 'stop a']);
});
