// Async callbacks and turns of the event loop, where one way of running a format differs from the table's.

import { PassThrough } from 'node:stream';
import { createReader, decode, flow, framed, p, parseTokens } from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { toTransform } from 'chunkwise/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { socketPair } from '../support/sockets.ts';
import { closeOf, numberedLines, numberLine, turns, upTo } from '../support/sources.ts';
import { failureOf } from '../support/system.ts';

const failure = new Error('the store is down');
const failsSoon = () => new Promise((_, reject) => setImmediate(reject, failure));
const never = () => new Promise(() => {});

function spin(milliseconds: number) {
  for (const end = Date.now() + milliseconds; Date.now() < end; );
}

describe.each<[string, (text: string, options: object) => ReturnType<typeof decode>]>([
  ['decode', (text, options) => decode(text, ndjson(), options)],
  ['the reader', (text, options) => createReader(text).decode(ndjson(), options)],
])('a consumer that leaves %s', (_, run) => {
  test('hears of a callback that fails at that moment', async () => {
    expect(await failureOf(run('bad\n1\n2\n', { onBadRecord: failsSoon }).take(1).toArray())).toBe(failure);
  });

  test('does not wait for one that hangs, whose failure is then a warning', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const late = { reject(_error: Error) {} };
    const onBadRecord = () => new Promise((_, reject) => Object.assign(late, { reject }));
    expect(await run('bad\n1\n2\n', { onBadRecord }).take(1).toArray()).toEqual([1]);
    late.reject(failure);
    await turns(1);
    expect(warn.mock.calls).toEqual([[expect.any(String), failure]]);
  });
});

test("a parse error stays the run's error when a callback fails too", async () => {
  const refusal = new Error('no twos');
  const takeWhile = (value) => {
    if (value === 2) throw refusal;
    return true;
  };
  const running = decode('bad\n1\n2\n', ndjson(), { onBadRecord: failsSoon, takeWhile }).toArray();
  expect(await failureOf(running)).toBe(refusal);
  expect(refusal).toMatchObject({ suppressed: [failure] });
});

const refuseTwo = (value: unknown) => {
  if (value === 2) throw failure;
  return true;
};

test('an error closes the source before it waits for a callback, which may be waiting for that', async () => {
  const source = new PassThrough();
  source.write('bad\n2\n');
  const running = decode(source, ndjson(), { onBadRecord: () => closeOf(source), takeWhile: refuseTwo });
  expect(await failureOf(running.toArray())).toBe(failure);
});

test.each([
  ['its values', 'bad\n1\n', [1]],
  ['its error', 'bad\n2\n', failure],
])('a run that only waits for a callback keeps %s when the reader is closed', async (_, text, result) => {
  const reader = createReader(text);
  const running = reader.decode(ndjson(), { onBadRecord: never, takeWhile: refuseTwo }).toArray();
  const ending = running.catch((error) => error);
  await turns(2);
  await reader.close();
  expect(await ending).toEqual(result);
});

test('a batch is delivered before the pause for callbacks, which may be waiting for it', async () => {
  let open = () => {};
  const gate = new Promise<void>((resolve) => {
    open = resolve;
  });
  const batches = decode(`1\n${'bad\n'.repeat(300)}2\n`, ndjson(), { batch: true, onBadRecord: () => gate });
  expect((await batches.tap(open).toArray()).flat()).toEqual([1, 2]);
});

test('the size of a batch does not depend on the clock', async () => {
  const slow = numberLine.map((value) => spin(3) ?? value);
  expect(await decode(numberedLines(20), slow, { batch: true }).toArray()).toEqual([upTo(20)]);
});

test('an abort in the middle of a slow batch leaves the reader after the last value that it gave', async () => {
  const reader = createReader(numberedLines(200));
  const slow = numberLine.map((value) => spin(3) ?? value);
  const values: number[] = [];
  const batches = reader.decode(slow, { batch: true, signal: AbortSignal.timeout(1) });
  expect((await failureOf(batches.forEach((batch) => void values.push(...batch)))).name).toBe('TimeoutError');
  expect([...values, ...(await reader.decode(numberLine).toArray())]).toEqual(upTo(200));
});

test('time in which a stream is idle brings no pause', async () => {
  const values: string[] = [];
  const parser = toTransform(lines()).on('data', (line) => values.push(line));
  for (const count of [3, 6, 9]) {
    await new Promise((resolve) => setTimeout(resolve, 15));
    parser.write('a\nb\nc\n');
    expect(values).toHaveLength(count);
  }
});

test('timers run between slow values of a plain flow too', async () => {
  let hasFired = false;
  setTimeout(() => {
    hasFired = true;
  });
  const before = await flow(upTo(30))
    .takeWhile(() => spin(10) ?? !hasFired)
    .toArray();
  expect(before.length).toBeLessThan(8);
});

test('parseTokens waits for an async onBadRecord, and fails with it', async () => {
  const tokens = parseTokens(p.literal('a').recover('b'), { onBadRecord: failsSoon });
  expect(await failureOf(flow(['a', 'b']).pipe(tokens).toArray())).toBe(failure);
});

describe('a callback of framed', () => {
  const encode = (value: unknown) => `${JSON.stringify(value)}\n`;

  test('that waits for a reply does not hold up the end of the connection', async () => {
    const { near, far } = await socketPair();
    const codes: string[] = [];
    const onBadRecord = () =>
      peer.request('again', { match: () => true }).catch(({ code }) => codes.push(code));
    const peer = framed(near, ndjson(), { encode, onBadRecord });
    far.resume().end('bad\n');
    expect([await peer.messages.toArray(), codes]).toEqual([[], ['CONNECTION_CLOSED']]);
  });

  test('that waits for the close does not hold up a connection that has failed', async () => {
    const [readable, writable] = [new PassThrough(), new PassThrough()];
    const peer = framed({ readable, writable }, ndjson(), { encode, onBadRecord: () => closeOf(writable) });
    const reading = failureOf(peer.messages.toArray());
    readable.write('bad\n');
    await turns(2);
    readable.destroy(failure);
    expect(await reading).toBe(failure);
  });

  test('gets an error, and no deadlock, if so many wait for replies that none can be read', {
    tags: 'slow',
  }, async () => {
    const { near, far } = await socketPair();
    const onBadRecord = () => peer.request('again', { match: () => true });
    const peer = framed(near, ndjson(), { encode, onBadRecord });
    far.resume().write(`${'bad\n'.repeat(300)}1\n`);
    expect(await failureOf(peer.messages.toArray())).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('can close its own connection', async () => {
    const { near, far } = await socketPair();
    const peer = framed(near, ndjson(), { encode, closeTimeout: Infinity, onBadRecord: () => peer.close() });
    far.resume().write('1\nbad\n');
    expect(await peer.messages.toArray()).toEqual([1]);
    await peer.close();
  });

  test.each([
    ['fails while nobody reads is reported by close()', failsSoon, failure],
    ['hangs does not hold up close()', never, undefined],
  ])('that %s', async (_, onBadRecord, error) => {
    const peer = framed(new PassThrough(), ndjson(), { encode: String, onBadRecord });
    await peer.send('bad\n1\n');
    expect(await peer.messages.take(1).toArray()).toEqual([1]);
    await turns(2);
    expect(await peer.close().catch((thrown) => thrown)).toBe(error);
  });
});
