import { checkNoMore } from '../base/arguments.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { checkArgument, rule } from '../base/options.ts';
import { impossibleRange } from '../grammar/lengths.ts';
import { createNode, type Filter } from '../grammar/node.ts';
import { describeRange, isInRange } from '../grammar/ranges.ts';
import { nodeOf, Parser } from './parser.ts';

const aBound = rule(
  'a number or a bigint',
  (value) => typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value)),
);

/**
 * The value of `number`, if it is from `min` to `max`, both included. Unlike a `filter`, it shows the compiler and the
 * encoder which bytes and values it takes, so they need not try one option after another.
 */
export function range<T extends number | bigint>(
  number: Parser<T>,
  min: number | bigint,
  max: number | bigint,
  ...extra: []
): Parser<T> {
  checkNoMore('range', extra);
  checkArgument(
    'range',
    'the first argument',
    number,
    rule('a parser of numbers', (value) => value instanceof Parser),
  );
  checkArgument('range', 'min', min, aBound);
  checkArgument('range', 'max', max, aBound);
  if (min > max) {
    const reversed = impossibleRange(min, max);
    if (reversed !== undefined) return new Parser(reversed);
    throw invalidArgument(`range: min (${min}) is more than max (${max})`);
  }
  const bounds = { min, max };
  const filter: Filter = {
    test: (value) => isInRange(value, bounds),
    message: (value) => `Expected ${describeRange(bounds)}, but got ${describe(value)}`,
    range: bounds,
  };
  return new Parser(createNode('filter', filter, [nodeOf('range', number)]));
}
