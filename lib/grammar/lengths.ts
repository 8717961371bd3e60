// A length such as -5 is the programmer's mistake in `p.bytes(-5)`, but the peer's in `.chain((n) => p.bytes(n))`.

import { aCount } from '../base/options.ts';
import { createNode, type Node } from './node.ts';

let areFromInput = false;

/** Calls `build`, which makes parsers from a value that was read. */
export function withLengthsFromInput<Value, Result>(build: (value: Value) => Result, value: Value): Result {
  const before = areFromInput;
  areFromInput = true;
  try {
    return build(value);
  } finally {
    areFromInput = before;
  }
}

/** A node that fails, if `length` is an impossible number that came from the input. Otherwise check it as an argument. */
export function impossibleLength(length: unknown): Node | undefined {
  if (!areFromInput || typeof length !== 'number' || aCount.accepts(length)) return undefined;
  return createNode('fail', describeImpossibleLength(length));
}

export function describeImpossibleLength(length: unknown): string {
  return `${length} is not a possible length`;
}

/** For a `min` above `max`: a node that fails, if they came from the input. */
export function impossibleRange(min: number | bigint, max: number | bigint): Node | undefined {
  return areFromInput ? createNode('fail', `${min} to ${max} is not a possible range`) : undefined;
}
