// The pieces that combinators, and formats that need more than the combinators, are made from.

import { invalidArgument } from '../base/errors.ts';
import { aCount, checkArgument, checkOptions } from '../base/options.ts';
import type { CharacterSet } from '../grammar/character-set.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { describeImpossibleLength, impossibleLength, impossibleRange } from '../grammar/lengths.ts';
import { type Convert, createNode, type Filter, type Node, type Repetition } from '../grammar/node.ts';
import { nodeOf, Parser } from './parser.ts';

/** How many times, both ends included. */
export interface CountRange {
  /** 0 by default. */
  readonly min?: number;
  /** Infinity by default. */
  readonly max?: number;
}

/** A number, or a parser that reads it from the input. */
export type Count = number | Parser<number> | Parser<bigint>;

const ANY_NUMBER = { min: 0, max: Infinity };

/** What `build` makes of the range, or a node that fails if the range is impossible and came from the input. */
export function withRange(
  caller: string,
  range: CountRange | undefined,
  build: (range: Required<CountRange>) => Node,
): Node {
  if (range === undefined) return build(ANY_NUMBER);
  const failing = impossibleLength(range?.min) ?? impossibleLength(range?.max);
  if (failing !== undefined) return failing;
  checkOptions(caller, range, { min: aCount, max: aCount });
  const { min = 0, max = Infinity } = range;
  if (min <= max) return build({ min, max });
  const reversed = impossibleRange(min, max);
  if (reversed !== undefined) return reversed;
  throw invalidArgument(`${caller}: option "min" (${min}) is more than "max" (${max})`);
}

/** For an impossible count: a node that fails if it came from the input, and otherwise a TypeError. */
export function refuseCount(caller: string, count: number): Node | undefined {
  if (Number.isSafeInteger(count) && count >= 0) return undefined;
  const failing = impossibleLength(count);
  if (failing === undefined) checkArgument(caller, 'the count', count, aCount);
  return failing;
}

export function countNode(caller: string, count: Count): Node {
  if (typeof count === 'number') {
    return refuseCount(caller, count) ?? createNode('succeed', count);
  }
  const inner = nodeOf(caller, count);
  if (isAlwaysCount(inner) || isRangeOfCounts(inner)) return inner;
  const inverse: Inverse = { kind: 'coerced', inner, otherType: BigInt };
  return createNode('filter', POSSIBLE_COUNT, [createNode('map', Number, [inner])], inverse);
}

const POSSIBLE_COUNT: Filter = {
  test: (value) => Number.isInteger(value) && (value as number) >= 0,
  message: describeImpossibleLength,
};

function isRangeOfCounts(node: Node): boolean {
  if (node.kind !== 'filter' || node.detail.range === undefined) return false;
  const [number] = node.children;
  const { inverse } = number;
  const isSigned = inverse?.kind === 'fixed width' && inverse.type === 'signed' && inverse.width < 8;
  return isSigned ? node.detail.range.min >= 0 : isAlwaysCount(number);
}

/** Only a few parsers under `p` pass this, so what is made from one may be kept for ever. */
export function isAlwaysCount({ inverse }: Node): boolean {
  if (inverse?.kind === 'fixed width') return inverse.type === 'unsigned' && inverse.width < 8;
  return inverse?.kind === 'varint';
}

/** A value made from the bytes that `inner` takes. If `convert` has no use for the inner value, none is built. */
export function capture<T, Inner = unknown>(
  inner: Node,
  convert: Convert<Inner, T>,
  inverse?: Inverse,
): Parser<T> {
  return new Parser(
    createNode('capture', { convert: convert as Convert, usesInner: convert.length > 3 }, [inner], inverse),
  );
}

export function runNode(set: CharacterSet, min = 0, max: number = Infinity): Node {
  return createNode('run', { set, min, max });
}

export function repeatNode(item: Node, repetition: Partial<Repetition>): Node {
  const { min = 0, max = Infinity, count, separator, terminator, fold } = repetition;
  const children = [item, count, separator, terminator].filter((child) => child !== undefined);
  return createNode('repeat', { min, max, count, separator, terminator, fold }, children);
}

const COUNTING = { initial: () => 0, step: (count: unknown) => (count as number) + 1 };

/** Any number of `item`. The value is how many. */
export function tallyNode(item: Node): Node {
  return repeatNode(item, { fold: COUNTING });
}

/** Any number of `item`, without a list of them. The value is how many. */
export function repeated(item: Parser<unknown>): Parser<number> {
  return new Parser(tallyNode(item.node));
}

/** Errors expect it by `name`, and say nothing of its parts. */
export function atom<T>(name: string, parser: Parser<T>): Parser<T> {
  return new Parser(createNode('label', { name, atomic: true }, [parser.node]));
}
