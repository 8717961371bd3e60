// How large a part is, and how much it writes.

import { childrenOf, optionsOf, type Part, remembered } from './parts.ts';

const MOST_CHEAP_PARTS = 50;

/** The number of parts when written out as a tree. */
const weightOf: (part: Part) => number = /* @__PURE__ */ remembered((part) =>
  part.kind === 'reference' ? Infinity : childrenOf(part).reduce((sum, child) => sum + weightOf(child), 1),
);

/** Whether going through it again, for each option around it, could add up to exponential time. */
export function isCostly(part: Part): boolean {
  return weightOf(part) > MOST_CHEAP_PARTS;
}

/** The room to leave for a part that is written after what follows it. A wrong guess only costs a move. */
export const usualWidth: (part: Part) => number = /* @__PURE__ */ remembered((part) => {
  if (part.kind === 'leaf') return part.literal?.length ?? part.width ?? 1;
  if (part.kind === 'lookahead') return 0;
  const parts = optionsOf(part)?.slice(0, 1) ?? childrenOf(part);
  return parts.reduce((sum, child) => sum + usualWidth(child), 0);
});

/** Whether it writes a number as text, and holds no other block that does. Each level of those would double the work. */
export function hasOwnNumeral(part: Part): boolean {
  return numeralsOf(part) === 'some';
}

const numeralsOf: (part: Part) => 'none' | 'some' | 'nested' = /* @__PURE__ */ remembered((part) => {
  if (part.kind === 'leaf') return part.isNumeral ? 'some' : 'none';
  if (part.kind === 'fitted' || part.kind === 'reference') return 'nested';
  const found = childrenOf(part).map(numeralsOf);
  return found.includes('nested') ? 'nested' : found.includes('some') ? 'some' : 'none';
});
