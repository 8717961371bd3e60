import { bracket, flow, iterate, repeat } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { drain, gate, never, range, tracked, turn } from '../support/flows.ts';

describe('flatMap with a concurrency', () => {
  test.each([1, 3, Infinity])('keeps %d sources open, and each in its order', async (concurrency) => {
    let open = 0;
    let most = 0;
    const allOpen = gate();
    const acquire = () => {
      most = Math.max(most, ++open);
      if (most === Math.min(concurrency, 10)) allOpen.open();
      return allOpen.promise;
    };
    const values = await flow(range(10))
      .flatMap(
        (_, index) =>
          bracket(
            acquire,
            () => range(5).map((part) => [index, part]),
            () => turn().then(() => open--),
          ),
        { concurrency },
      )
      .toArray();
    expect({ most, open }).toEqual({ most: Math.min(concurrency, 10), open: 0 });
    for (const index of range(10)) {
      expect(values.filter(([source]) => source === index).map(([, part]) => part)).toEqual(range(5));
    }
  });

  test('delivers past a silent source and an endless one, and closes all at a stop', async () => {
    const log: string[] = [];
    const sources = { silent: never, endless: repeat('again'), short: ['found'], unreached: [] };
    const found = await tracked(log, 'names', Object.entries(sources))
      .flatMap(([name, source]) => tracked<string>(log, name, source), { concurrency: 3 })
      .find((value) => value === 'found');
    expect(found).toBe('found');
    expect(log.slice(4)).toEqual(['stop silent', 'stop endless', 'stop short', 'stop names']);
  });

  test('reads no further ahead than the sources that are open', async () => {
    let made = 0;
    const values = iterate(0, () => ++made).flatMap((value) => repeat(value), { concurrency: 4 });
    expect(new Set(await values.take(100).toArray())).toEqual(new Set([0, 1, 2, 3]));
    expect(made).toBe(3);
  });

  test('a failing source closes the others', async () => {
    const log: string[] = [];
    const error = new Error('bad');
    const sources = [
      tracked(log, 'silent', never),
      flow([1]).concat(() => turn().then(() => Promise.reject(error))),
    ];
    expect(await drain(flow(sources).flatMap(flow, { concurrency: 2 }))).toEqual({
      values: [1],
      error,
    });
    expect(log).toEqual(['open silent', 'error silent']);
  });

  test.each([false, true])(
    'an error of the input comes after the open sources (one fails: %s)',
    async (fails) => {
      const [early, late] = [new Error('input'), new Error('source')];
      const input = flow([1]).concat<number>(() => {
        throw early;
      });
      async function* slow(value: number) {
        await turn();
        yield value;
        if (fails) throw late;
      }
      const { values, error } = await drain(input.flatMap(slow, { concurrency: 2 }));
      expect(values).toEqual([1]);
      expect(error).toBe(early);
      expect(Reflect.get(early, 'suppressed')).toEqual(fails ? [late] : undefined);
    },
  );

  test.each([{ concurrency: 0 }, { ordered: true }, 4])('refuses %o', (options) => {
    expect(() => flow([]).flatMap(() => [], options as never)).toThrow('flatMap');
  });
});
