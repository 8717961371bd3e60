// Small parts that the plan is put together from.

import { SPACE } from '../../base/ascii.ts';
import { NO_BYTES } from '../../base/bytes.ts';
import { INSIDE, OUTSIDE } from '../../grammar/character-set.ts';
import type { NodeOf } from '../../grammar/node.ts';
import { areEqual } from './equality.ts';
import type { Choice, Part } from './parts.ts';
import { show } from './refusal.ts';
import { constantLeaf, literalLeaf, testLeaf } from './span-leaves.ts';
import { switchOf } from './values.ts';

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
    shape: others === 'merged' ? 'object' : [...fields.map(({ key }) => key), ...others],
  };
}

export function choice(options: readonly Part[], alt?: Choice['alt']): Part {
  return { kind: 'choice', options, alt, switch: switchOf(options) };
}

export function sized(length: Part, inner: Part, size: (() => unknown) | undefined): Part {
  const lengthWidth = size !== undefined ? 0 : length.kind === 'leaf' ? (length.width ?? 1) : 1;
  return { kind: 'sized', length, inner, lengthWidth, size };
}

/** The shortest text of a class, unless that would mean picking one of its characters at random. */
export function sampleOf({ detail: { set, min } }: NodeOf<'run'>): string | undefined {
  if (min === 0) return '';
  if (set.table[SPACE] === INSIDE) return ' '.repeat(min);
  const only = set.table.indexOf(INSIDE);
  return set.table.every((entry, byte) => entry === OUTSIDE || byte === only)
    ? String.fromCharCode(only).repeat(min)
    : undefined;
}
