// An object lists keys such as `35` first and in ascending order, however they were written.

import { isDigit } from '../base/ascii.ts';

const REMEDIES = {
  struct: (key: string) =>
    `Give each such field an object of its own, as in p.struct({ name: a }, { ${key}: b }).`,
  bits: (key: string) => `Give each such field a name that is no number, such as field${key}.`,
};

/** Not for each key, since a `chain` may take its keys from the input. */
const warned = /* @__PURE__ */ new Set<string>();

/**
 * For an object of several fields, of which only the first key need be looked at. The order that was written cannot be
 * known, and may be the right one, so this is no error.
 */
export function warnIfReordered(caller: keyof typeof REMEDIES, firstKey: string): void {
  if (!isDigit(firstKey.charCodeAt(0)) || warned.has(caller) || !isArrayIndex(firstKey)) return;
  warned.add(caller);
  console.warn(
    `chunkwise: p.${caller} may read its fields in another order than you wrote them. JavaScript puts keys such as ${firstKey} first, in ascending order. ${REMEDIES[caller](firstKey)}`,
  );
}

function isArrayIndex(key: string): boolean {
  const index = Number(key) >>> 0;
  return String(index) === key && index < 2 ** 32 - 1;
}
