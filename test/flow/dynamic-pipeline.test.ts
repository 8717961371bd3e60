import { setTimeout as delay } from 'node:timers/promises';
import { dynamicPipeline, flow, iterate, repeat } from 'chunkwise';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { drain, never, range, tracked, turn } from '../support/flows.ts';

const unique = (options = {}) =>
  dynamicPipeline<number>(
    (seen) => ({
      onStart: () => [seen],
      steps: [{ each: (value) => (value === seen ? undefined : [value]) }],
    }),
    options,
  );

describe('dynamicPipeline', () => {
  test('removes duplicates as a Set does, with a new chain for each run', async () => {
    const pipe = unique();
    await fc.assert(
      fc.asyncProperty(fc.array(fc.nat(9)), async (values) => {
        expect(await flow(values).pipe(pipe).toArray()).toEqual([...new Set(values)]);
      }),
      { seed: 1 },
    );
  });

  test('finds the components that merging labels finds', async () => {
    const components = dynamicPipeline<number[]>((edge) => {
      const own = new Set(edge);
      const each = (others: number[]) => {
        if (!others.some((vertex) => own.has(vertex))) return [others];
        for (const vertex of others) own.add(vertex);
        return [];
      };
      return { steps: [{ each }, { each, end: () => [[...own]] }] };
    });
    const normal = (sets: number[][]) => sets.map((set) => [...new Set(set)].sort().join()).sort();
    const edges = fc.array(fc.array(fc.nat(30), { minLength: 2, maxLength: 2 }), {
      maxLength: 30,
      size: 'max',
    });
    await fc.assert(
      fc.asyncProperty(edges, async (graph) => {
        let expected: number[][] = [];
        for (const edge of graph) {
          const touched = expected.filter((set) => edge.some((vertex) => set.includes(vertex)));
          expected = [...expected.filter((set) => !touched.includes(set)), [...edge, ...touched.flat()]];
        }
        expect(normal(await flow(graph).pipe(components).toArray())).toEqual(normal(expected));
      }),
      { seed: 2 },
    );
  });

  test('sieves an endless input through 10,000 filters', { tags: 'slow' }, async () => {
    const sieve = dynamicPipeline<number>((prime) => ({
      onStart: () => [prime],
      steps: [{ each: (number) => (number % prime === 0 ? [] : [number]) }],
    }));
    const primes = await iterate(2, (number) => number + 1)
      .pipe(sieve)
      .take(10_000)
      .toArray();
    expect(primes.at(-1)).toBe(104_729);
  });

  test('carries a value through 20,000 generators that are all open at once', async () => {
    let isGrown = false;
    function* increment(value: number) {
      yield value + 1;
    }
    const chain = dynamicPipeline<number>((parameter) => {
      isGrown = parameter === 19_999;
      const first = { end: () => (parameter < 19_999 ? [parameter + 1] : []) };
      return { steps: [first, { each: increment, end: () => (parameter === 0 && isGrown ? [0] : []) }] };
    });
    expect(await flow([0]).pipe(chain).toArray()).toEqual([19_999]);
  });

  test('runs steps in order, async or not, and gives the results at the end', async () => {
    const log: string[] = [];
    const chain = dynamicPipeline<string>(async (name) => {
      if (name === 'skip') return undefined;
      let count = 0;
      const note = (step: number) => async () => void log.push(`${name} ends ${step}`);
      const each = async (value: string) => {
        await turn();
        count++;
        return [value];
      };
      return { steps: [{ each, end: note(1) }, { end: note(2) }], onEnd: () => [`${name} saw ${count}`] };
    });
    expect(await flow(['a', 'skip', 'b', 'skip']).pipe(chain).toArray()).toEqual(['a saw 3', 'b saw 1']);
    expect(log).toEqual(['a ends 1', 'b ends 1', 'a ends 2', 'b ends 2']);
  });

  test('takes from a step only what is asked for, and closes its source on a stop', async () => {
    const log: string[] = [];
    let made = 0;
    const endless = tracked(
      log,
      'step',
      repeat(1).tap(() => made++),
    );
    const chain = dynamicPipeline<number>(() => ({ steps: [{}, { end: () => endless }] }));
    expect(await tracked(log, 'input', [1, 2]).pipe(chain).take(3).toArray()).toEqual([1, 1, 1]);
    expect(made).toBe(3);
    expect(log).toEqual(['open input', 'end input', 'open step', 'stop step']);
  });

  test('an abort waits for neither a blocked step nor an endless one', async () => {
    for (const end of [never, () => repeat(0)]) {
      const chain = dynamicPipeline<number>((value) => (value === 0 ? undefined : { steps: [{ end }] }));
      const controller = new AbortController();
      const result = flow([1]).pipe(chain).toArray({ signal: controller.signal });
      await delay(1);
      controller.abort(new Error('enough'));
      await expect(result).rejects.toThrow('enough');
    }
  });

  test('maxFilters is inclusive, and its error follows the results and closes the input', async () => {
    const log: string[] = [];
    expect(
      await flow(range(3))
        .pipe(unique({ maxFilters: 3 }))
        .toArray(),
    ).toEqual([0, 1, 2]);
    expect(await drain(tracked(log, 'input', range(9)).pipe(unique({ maxFilters: 3 })))).toMatchObject({
      values: [0, 1, 2],
      error: { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('maxFilters') },
    });
    expect(log).toEqual(['open input', 'error input']);
  });

  test.each([
    [{}, /"steps" must be/],
    [{ steps: [] }, /one or more steps/],
    [{ steps: [{ eech: () => [] }] }, /"eech"/],
    [{ steps: [{ each: (value: number) => value }] }, /pass \[value\]/],
  ])('names the fault of a bad filter: %j', async (filter, message) => {
    await expect(
      flow([1, 2])
        .pipe(dynamicPipeline(() => filter as never))
        .toArray(),
    ).rejects.toThrow(message);
  });
});
