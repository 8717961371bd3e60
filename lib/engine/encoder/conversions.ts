// Runs the callbacks of `map` and `filter` on a value that is to be written.

import { synchronous } from '../../base/synchronous.ts';
import type { Inverse } from '../../grammar/inverse.ts';
import type { Filter, Node } from '../../grammar/node.ts';
import { isInRange, valueOfByte } from '../../grammar/ranges.ts';
import { asRead } from './copies.ts';
import { ANY_VALUE, ARRAY, type Domain, domainOfValue, isRecord, typeOf, unionOf } from './domain.ts';
import { areEqual, differenceOf } from './equality.ts';
import type { Output } from './output.ts';
import type { Conversion, Part } from './parts.ts';
import { because, type Refusal, rethrowIfFatal, show } from './refusal.ts';
import { domainOf } from './values.ts';

type Callback = (value: unknown) => unknown;

export const INVERSE_NAME = 'map: the inverse';

export function conversion(
  inner: Part,
  { inner: node, from, to }: Extract<Inverse, { kind: 'map' }>,
): Conversion {
  return { kind: 'map', inner, from, to, takes: resultsOfBytes(node, to) ?? collectionOf(inner, to) };
}

/** What `to` gives, if that is nothing that can be awaited and it does not throw. */
function resultOf(to: Callback, value: unknown): unknown[] {
  try {
    return [synchronous('map: the callback', to(value))];
  } catch {
    return [];
  }
}

/** A range of a byte has so few values that all their results can be known. */
function resultsOfBytes(node: Node, to: Callback): Domain | undefined {
  if (node.kind !== 'filter') return undefined;
  const { range } = node.detail;
  const numberOf = valueOfByte(node.children[0]);
  if (range === undefined || numberOf === undefined) return undefined;
  const numbers = Array.from({ length: 256 }, (_, byte) => numberOf(byte)).filter((each) =>
    isInRange(each, range),
  );
  return unionOf(numbers.flatMap((each) => resultOf(to, each)).map(domainOfValue));
}

/**
 * What makes an empty object, Map or Set of an empty list most likely makes those of other lists. Its inverse, such as
 * `Object.entries`, would take a string or an array too, so for those it is tried last.
 */
function collectionOf(inner: Part, to: Callback): Domain | undefined {
  if (domainOf(inner).types !== ARRAY) return undefined;
  const [empty] = resultOf(to, []);
  const isEmpty = isRecord(empty)
    ? areEqual(empty, {})
    : (empty instanceof Map || empty instanceof Set) && empty.size === 0;
  return isEmpty ? { ...ANY_VALUE, likelyTypes: typeOf(empty) } : undefined;
}

/** For an error that `from` or `to` has thrown. A choice offers its value to every option, so that may well happen. */
export function refusalOfThrow(error: unknown, value: unknown): Refusal {
  rethrowIfFatal(error);
  const reason = () => `a function of map() refused ${show(value)} (${Object(error).message ?? show(error)})`;
  return { ...because(reason, error), isRemote: true };
}

/** Undefined if `to` turns `inner`, as `part` would read it, back into `value`. */
export function checkInverse(
  to: Callback,
  part: Part,
  output: Output,
  inner: unknown,
  value: unknown,
): Refusal | undefined {
  try {
    const difference = differenceOf(value, to(asRead(part, output, inner)));
    if (difference === undefined) return undefined;
    const { path, found } = difference;
    const isRemote = path.length === 0 && typeOf(found) !== typeOf(value);
    return { path, reason: () => `the functions of map() would turn it into ${show(found)}`, isRemote };
  } catch (error) {
    return refusalOfThrow(error, value);
  }
}

/** Undefined if the test accepts `copy`, and leaves it equal to `value`. */
export function checkFilter({ test, message }: Filter, copy: unknown, value: unknown): Refusal | undefined {
  if (!synchronous('filter: the test', test(copy))) return because(() => message(copy));
  const difference = differenceOf(value, copy);
  return (
    difference && {
      path: difference.path,
      reason: () => `the test of filter() would change it to ${show(difference.found)}`,
    }
  );
}
