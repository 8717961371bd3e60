/** An immutable list. Putting something in front shares the rest, which keeps the error of a deep value linear. */
export type List<T> = { readonly first: T; readonly rest: List<T> } | undefined;

export function prepend<T>(items: readonly T[], rest: List<T>): List<T> {
  return items.reduceRight<List<T>>((list, first) => ({ first, rest: list }), rest);
}

export function itemsOf<T>(list: List<T>): T[] {
  const items: T[] = [];
  for (let next = list; next !== undefined; next = next.rest) items.push(next.first);
  return items;
}

/** The items that two lists start with, and what is left of each. It stops early at a rest that they share. */
export function splitCommon<T>(
  one: List<T>,
  other: List<T>,
  isSame: (one: T, other: T) => boolean = Object.is,
): [common: T[], one: List<T>, other: List<T>] {
  const common: T[] = [];
  let left = one;
  let right = other;
  while (left !== right && left !== undefined && right !== undefined && isSame(left.first, right.first)) {
    common.push(right.first);
    left = left.rest;
    right = right.rest;
  }
  return [common, left, right];
}
