import { flow, keepAlive } from 'chunkwise';
import { toReadable } from 'chunkwise/node';
import { toReadableStream } from 'chunkwise/web';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { drain, never } from '../support/flows.ts';

const realSetImmediate = setImmediate;
const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** An alarm rings a real turn after its timer. */
async function pass(milliseconds: number) {
  for (let passed = 0; passed < milliseconds; passed += 10) {
    await vi.advanceTimersByTimeAsync(10);
    for (let turns = 0; turns < 3; turns++) await new Promise(realSetImmediate);
  }
}

const after = (...delays: number[]) => flow(delays).tap(sleep);

test.each([
  ['a quick source', after(60, 60, 60), 0, [60, 60, 60]],
  ['each silence', after(250, 60, 150), 0, ['.', '.', 250, 60, '.', 150]],
  ['values that a filter drops', after(60, 60, 60, 70).filter((delay) => delay > 60), 0, ['.', '.', 70]],
  ['a consumer that stalls', after(450, 60), 500, ['.', 450, 60]],
  ['an empty source', after(), 0, []],
])('keepAlive with %s', async (_, source, consumerDelay, expected) => {
  const running = source
    .pipe(keepAlive(100, '.'))
    .tap(() => consumerDelay && sleep(consumerDelay))
    .toArray();
  await pass(600 + 3 * consumerDelay);
  expect([await running, vi.getTimerCount()]).toEqual([expected, 0]);
});

test('a stop or a failure leaves no timer', async () => {
  const iterator = flow(never).pipe(keepAlive(100, '.'))[Symbol.asyncIterator]();
  const pending = iterator.next();
  await pass(10);
  expect(vi.getTimerCount()).toBe(1);
  await iterator.return?.();
  expect([(await pending).done, vi.getTimerCount()]).toEqual([true, 0]);

  const failure = new Error('upstream');
  const running = drain(flow(() => sleep(150).then(() => Promise.reject(failure))).pipe(keepAlive(100, '.')));
  await pass(160);
  expect([await running, vi.getTimerCount()]).toEqual([{ values: ['.'], error: failure }, 0]);
});

test('bad arguments are refused', () => {
  expect(() => keepAlive(0, '.')).toThrow('keepAlive: milliseconds must be');
  expect(() => keepAlive(100, undefined)).toThrow(String.raw`such as ': ping\n\n'`);
});

test.each([toReadableStream, toReadable])(
  '$name gives what is ready while the clock stands',
  async (toStream) => {
    const chunks = flow<Uint8Array>(toStream(flow(['a', 'b']).concat<string>(never)));
    expect(String(Buffer.concat(await chunks.take(1).toArray()))).toBe('ab');
    expect(vi.getTimerCount()).toBe(0);
  },
);
