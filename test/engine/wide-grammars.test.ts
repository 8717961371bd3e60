// V8 never optimizes a function beyond a certain size, so the compiler spreads a wide grammar over many.

import { type Parser, p, parseAll } from 'chunkwise';
import { afterEach, expect, test, vi } from 'vitest';
import { range } from '../support/flows.ts';

/** V8's limit is 60 KiB of bytecode, and this code has about 2.4 characters for each byte of that. */
const MOST_CHARACTERS = 100_000;
const COUNT = 1500;

const tag = (index: number) => Uint8Array.of(index >> 8, index & 255);
const message = (index: number) => p.struct({ type: p.succeed(index), name: p.text(p.u8) });
const table = <T>(count: number, key: (index: number) => string, make: (index: number) => T) =>
  Object.fromEntries(range(count).map((index) => [key(index), make(index)]));
const field = (index: number) => `field${index}`;

const cases = () => table(COUNT, String, message);
const lastMessage = [...tag(COUNT - 1), 2, 104, 105];
const lastValue = { type: COUNT - 1, name: 'hi' };
const bytes = range(COUNT).map((index) => index & 255);
const fields = table(COUNT, field, (index) => bytes[index]);

afterEach(() => vi.restoreAllMocks());

test.each<[string, () => Parser<unknown>, number[], unknown]>([
  ['dispatch', () => p.dispatch(p.u16be, cases()), lastMessage, lastValue],
  [
    'alt',
    () => p.alt(p.fail('none'), ...range(COUNT).map((index) => p.preceded(tag(index), message(index)))),
    lastMessage,
    lastValue,
  ],
  [
    'dispatch in the tail of an extend',
    () => p.struct({ tag: p.u16be }).extend((earlier) => p.dispatch(earlier.field('tag'), cases())),
    lastMessage,
    { tag: COUNT - 1, ...lastValue },
  ],
  [
    'dispatch of dispatches that are each narrow',
    () =>
      p.dispatch(
        p.u8,
        table(15, String, () =>
          p.dispatch(
            p.u8,
            table(15, String, () => p.dispatch(p.u8, table(8, String, message))),
          ),
        ),
      ),
    [14, 3, 7, 2, 104, 105],
    { type: 7, name: 'hi' },
  ],
  ['struct', () => p.struct(table(COUNT, field, () => p.u8)), bytes, fields],
  ['seq', () => p.seq(...bytes.map(() => p.u8)), bytes, bytes],
  [
    'struct of literals',
    () => p.struct(...bytes.map((byte) => Uint8Array.of(byte)), { last: p.u8 }),
    [...bytes, 7],
    { last: 7 },
  ],
  [
    'head of an extend',
    () => p.struct(table(COUNT, field, () => p.u8)).extend(() => p.struct({ last: p.u8 })),
    [...bytes, 7],
    { ...fields, last: 7 },
  ],
  ['bits', () => p.bits(table(COUNT, field, () => 8)), bytes, fields],
  ['literal', () => p.literal(Uint8Array.from(bytes)).as(1), bytes, 1],
])('a wide %s is read by functions of a bounded size', (_, build, input, value) => {
  const generate = vi.spyOn(globalThis, 'Function');
  expect(parseAll(build(), Uint8Array.from([...input, ...input]), { compile: true })).toEqual([value, value]);
  const functions = generate.mock.calls.flatMap(
    (call) => `${call.at(-1)}`.match(/\(function .*?return value; \}\)/gs) ?? [],
  );
  if (process.execArgv.includes('--disallow-code-generation-from-strings')) return;
  expect(functions).not.toEqual([]);
  expect(Math.max(...functions.map(({ length }) => length))).toBeLessThan(MOST_CHARACTERS);
});
