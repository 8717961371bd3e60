// What `p.range` lets through.

import type { Node, NumberRange } from './node.ts';

export function isInRange(value: unknown, { min, max }: NumberRange): boolean {
  return (typeof value === 'number' || typeof value === 'bigint') && value >= min && value <= max;
}

/** To follow "expected". */
export function describeRange({ min, max }: NumberRange): string {
  if (min === max) return `${min}`;
  if (min === -Infinity) return max === Infinity ? 'a number' : `a number of at most ${max}`;
  return max === Infinity ? `a number of at least ${min}` : `a number from ${min} to ${max}`;
}

/** Whether the node is `p.u8` or `p.i8`, and if so, the value that it gives for each byte. */
export function valueOfByte({ inverse }: Node): ((byte: number) => number) | undefined {
  if (inverse?.kind !== 'fixed width' || inverse.width !== 1) return undefined;
  return inverse.type === 'signed' ? (byte) => (byte << 24) >> 24 : (byte) => byte;
}
