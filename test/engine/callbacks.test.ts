import { createDecoder, decode, parseAll } from 'chunkwise';
import { httpRequests } from 'chunkwise/http';
import { ndjson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import { sse } from 'chunkwise/sse';
import { expect, test, vi } from 'vitest';

const failure = new Error('The log is full');
const reject = () => Promise.reject(failure);
const nextTurn = () => new Promise(setImmediate);
const refusal = expect.objectContaining({ code: 'INVALID_ARGUMENT' });

test('a promise where the answer matters is refused, and its rejection does not escape', async () => {
  expect(() => parseAll(lines(), 'a\n', { takeWhile: reject })).toThrow(refusal);
  const format = httpRequests({ acceptUpgrade: reject as never });
  expect(() => parseAll(format, 'CONNECT a:1 HTTP/1.1\r\n\r\n')).toThrow(refusal);
  await nextTurn();
});

test('an async callback whose answer does not matter works', async () => {
  const offsets: number[] = [];
  const onBadRecord = async ({ offset }: { offset: number }) => void offsets.push(offset);
  expect(await decode('1\nx\n2\n', ndjson(), { onBadRecord }).toArray()).toEqual([1, 2]);
  expect(offsets).toEqual([2]);
});

test.each([
  ['onValue', () => createDecoder(lines(), reject)],
  ['onProgress', () => createDecoder(lines(), () => {}, { onProgress: reject })],
  ['onBadRecord', () => createDecoder(ndjson(), () => {}, { onBadRecord: reject })],
  ['onComment', () => createDecoder(sse({ onComment: reject }), () => {})],
])('a rejection of %s fails the next write, for good', async (_name, open) => {
  const decoder = open();
  decoder.write(': one\n');
  await nextTurn();
  expect(() => decoder.write('')).toThrow(failure);
  expect(() => decoder.end()).toThrow(failure);
});

test('a rejection after the end of a synchronous run is a warning', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  parseAll(ndjson(), 'x\n', { onBadRecord: reject });
  await nextTurn();
  expect(warn.mock.calls).toEqual([[expect.stringContaining('after its run had ended'), failure]]);
  warn.mockRestore();
});

test('options in a place that takes none are refused', () => {
  const withMore =
    (call: unknown, ...given: unknown[]) =>
    () =>
      (call as (...all: unknown[]) => unknown)(...given, { take: 1 });
  expect(withMore(delimited, ',')).toThrow(refusal);
  expect(withMore(sse, {})).toThrow(refusal);
  expect(withMore(parseAll, lines(), '', {})).toThrow(refusal);
});
