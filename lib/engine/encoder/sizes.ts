// How large a part is, and how much it writes.

import { childrenOf, optionsOf, type Part, remembered, type Sequence } from './parts.ts';

const MOST_CHEAP_PARTS = 50;
const MOST_FITTED_LEVELS = 4;

/** The number of parts when written out as a tree. */
const weightOf: (part: Part) => number = /* @__PURE__ */ remembered((part) =>
  part.kind === 'reference' ? Infinity : childrenOf(part).reduce((sum, child) => sum + weightOf(child), 1),
);

/** Whether going through it again, for each option around it, could add up to exponential time. */
export function isCostly(part: Part): boolean {
  return weightOf(part) > MOST_CHEAP_PARTS;
}

/** The fields with a key that follow a costly one, and are not costly themselves. They can rule a value out early. */
export function smallLaterFields({
  fields,
}: Sequence): { readonly key: string | number; readonly part: Part }[] {
  const firstCostly = fields.findIndex(({ part }) => isCostly(part));
  if (firstCostly < 0) return [];
  return fields
    .slice(firstCostly + 1)
    .flatMap(({ key, part }) => (key === undefined || isCostly(part) ? [] : { key, part }));
}

/** The room to leave for a part that is written after what follows it. A wrong guess only costs a move. */
export const usualWidth: (part: Part) => number = /* @__PURE__ */ remembered((part) => {
  if (part.kind === 'leaf') return part.literal?.length ?? part.width ?? 1;
  if (part.kind === 'lookahead') return 0;
  const parts = optionsOf(part)?.slice(0, 1) ?? childrenOf(part);
  return parts.reduce((sum, child) => sum + usualWidth(child), 0);
});

/** Whether it writes a number as text, outside the blocks in it that are fitted by themselves. */
export const hasOwnNumeral: (part: Part) => boolean = /* @__PURE__ */ remembered((part) =>
  part.kind === 'leaf'
    ? part.isNumeral === true
    : part.kind !== 'fitted' && childrenOf(part).some(hasOwnNumeral),
);

/** Whether a block around it can be fitted. That writes it twice, so each level of such blocks doubles the work. */
export function canBeFitted(part: Part): boolean {
  return hasOwnNumeral(part) && fittedLevelsOf(part) < MOST_FITTED_LEVELS;
}

const fittedLevelsOf: (part: Part) => number = /* @__PURE__ */ remembered((part) => {
  if (part.kind === 'reference') return Infinity;
  const inner = childrenOf(part).reduce((most, child) => Math.max(most, fittedLevelsOf(child)), 0);
  return inner + Number(part.kind === 'fitted');
});
