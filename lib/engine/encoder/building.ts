// Small parts that the plan is put together from.

import { SPACE } from '../../base/ascii.ts';
import { NO_BYTES } from '../../base/bytes.ts';
import { INSIDE, OUTSIDE } from '../../grammar/character-set.ts';
import type { NodeOf } from '../../grammar/node.ts';
import { BIGINT, domain, NUMBER } from './domain.ts';
import { areEqual } from './equality.ts';
import type { Choice, Part } from './parts.ts';
import { show } from './refusal.ts';
import { canBeFitted } from './sizes.ts';
import { constantLeaf, literalLeaf, testLeaf } from './span-leaves.ts';
import { domainOf, switchOf } from './values.ts';

export function nothing(): Part {
  return literalLeaf(NO_BYTES);
}

export function refusing(expected: string): Part {
  return { ...testLeaf(expected, () => false), refusesAll: true };
}

export function computedLeaf(compute: () => unknown): Part {
  return testLeaf(
    () => `${show(compute())}, as earlier fields say`,
    (value) => areEqual(value, compute()),
  );
}

export function readBack(part: Part): Part {
  part.needsReadBack = true;
  return part;
}

/** The parts one after another. The value is meant for `kept`, and the others ignore it. */
export function inOrder(kept: Part | undefined, ...parts: Part[]): Part {
  return {
    kind: 'sequence',
    shape: undefined,
    kept,
    fields: parts.map((part) => ({ key: undefined, part })),
  };
}

/** The same, as a part of its own that can be marked without marking the other uses of `part`. */
export function wrap(part: Part): Part {
  return inOrder(part, part);
}

/** A constant as one half of an `extend`: its fields, if it has any, beside the `others`. */
export function constantFields(value: unknown, others: 'merged' | readonly string[]): Part {
  const fields = Object.entries(value ?? {}).map(([key, field]) => ({ key, part: constantLeaf(field) }));
  return {
    kind: 'sequence',
    fields,
    shape: others === 'merged' ? 'object' : new Set([...fields.map(({ key }) => key), ...others]),
  };
}

export function choice(options: readonly Part[], traits?: Pick<Choice, 'alt' | 'spares'>): Part {
  return { kind: 'choice', options, switch: switchOf(options), contested: new Map(), ...traits };
}

/** Writes a count or a flag as it is, or else as `otherType`. */
export function coerced(inner: Part, otherType: (value: never) => unknown): Part {
  const { types, min, max } = domainOf(inner);
  const isCount = otherType === BigInt;
  if (isCount && (types & BIGINT) === 0) return inner;
  const from = otherType as (value: unknown) => unknown;
  return choice([
    inner,
    { kind: 'map', inner, from, to: undefined, takes: isCount ? domain(NUMBER, min, max) : undefined },
  ]);
}

export function sized(length: Part, inner: Part, size: (() => unknown) | undefined): Part {
  const isFitted = size !== undefined && canBeFitted(inner);
  return { kind: 'sized', length, inner: isFitted ? { kind: 'fitted', inner } : inner, size };
}

/** A dropped part that writes `usual`, or where that would be misread, what `planSpare` gives, if anything. */
export function withSpare(usual: Part, planSpare: () => Part | undefined): Part {
  return choice([usual], { spares: once(() => [planSpare()].filter((spare) => spare !== undefined)) });
}

export function once<T extends object>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** So many characters of a class, unless that would mean picking one at random. */
export function sampleOf({ detail: { set } }: NodeOf<'run'>, count: number): string | undefined {
  if (count === 0) return '';
  if (set.table[SPACE] === INSIDE) return ' '.repeat(count);
  const only = set.table.indexOf(INSIDE);
  return set.table.every((entry, byte) => entry === OUTSIDE || byte === only)
    ? String.fromCharCode(only).repeat(count)
    : undefined;
}
