import { dynamicPipeline, flow, iterate } from 'chunkwise';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { drain, gate, never, range, tracked, turn } from '../support/flows.ts';

describe('a concurrent dynamicPipeline', () => {
  test('gives the same results and the same error, however long each call takes', async () => {
    const step = fc.record({
      divisor: fc.integer({ min: 2, max: 5 }),
      copies: fc.nat(2),
      ends: fc.boolean(),
    });
    const kinds = fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 });
    const delays = fc.array(fc.nat(6), { minLength: 1, maxLength: 9 });
    const property = fc.asyncProperty(
      kinds,
      delays,
      fc.nat(60),
      fc.nat(120),
      async (filters, ticks, count, bad) => {
        function run(concurrent: boolean) {
          let [calls, started] = [0, 0];
          const later = async <T>(make: () => T) => {
            for (let left = ticks[calls++ % ticks.length]; left > 0; left--) await undefined;
            return make();
          };
          const start = (first: number) => {
            if (started === 5) return undefined;
            let state = first;
            const [head, ...tail] = filters[started++ % filters.length].map(({ divisor, copies, ends }) => ({
              each: (value: number) =>
                later(() => {
                  state = (31 * state + value) % 1000;
                  if (state === bad) throw new Error(`${first} at ${value}`);
                  return value % divisor === 0 ? Array(copies).fill(state) : [value];
                }),
              end: ends ? () => later(() => [state, first]) : undefined,
            }));
            return {
              steps: [head, ...tail] as const,
              onStart: () => later(() => [state]),
              onEnd: () => [state],
            };
          };
          return drain(flow(range(count)).pipe(dynamicPipeline<number>(start, { concurrent })));
        }
        expect(await run(true)).toEqual(await run(false));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('has every filter at work at once', async () => {
    const allBusy = gate();
    let busy = 0;
    // Filter n holds the value 12 - n, which one function at a time would never get past.
    const pipe = dynamicPipeline<number>(
      (position) => {
        const each = async (value: number) => {
          if (value === 12 - position && ++busy === 3) allBusy.open();
          if (value === 12 - position) await allBusy.promise;
          return [value];
        };
        return position < 3 ? { steps: [{ each }], onEnd: () => [position] } : undefined;
      },
      { concurrent: true },
    );
    expect(await flow(range(13)).pipe(pipe).toArray()).toEqual([0, 1, 2]);
  });

  test('a stalled filter stops the reading, and an abort closes what is open', async () => {
    const log: string[] = [];
    let read = 0;
    const controller = new AbortController();
    const run = tracked(
      log,
      'input',
      iterate(0, () => ++read),
    )
      .pipe(
        dynamicPipeline<number>(() => ({ steps: [{ each: () => tracked(log, 'sent', never) }] }), {
          concurrent: true,
        }),
      )
      .toArray({ signal: controller.signal });
    for (const _ of range(20)) await turn();
    expect(read).toBeLessThan(20);
    controller.abort();
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    expect(log).toEqual(['open input', 'open sent', 'error sent', 'error input']);
  });

  test('a chain that grows while values are queued misses none', async () => {
    const sieve = dynamicPipeline<number>(
      (prime) => ({
        onStart: () => [prime],
        steps: [{ each: (number) => (number % prime === 0 ? [] : [number]) }],
      }),
      { concurrent: true },
    );
    expect(
      await iterate(2, (number) => number + 1)
        .pipe(sieve)
        .drop(99)
        .take(1)
        .toArray(),
    ).toEqual([541]);
  });
});
