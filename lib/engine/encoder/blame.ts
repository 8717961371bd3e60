// Which refusal to report when no option of a choice accepts a value.

import { type Domain, distanceFrom, isRecord, typeOf } from './domain.ts';
import { isObject } from './equality.ts';
import type { Part, Switch } from './parts.ts';
import { at, expecting, joined, type Refusal, show } from './refusal.ts';
import { domainOf, keysOf, refusesAll, tagOf } from './values.ts';

export interface Attempt {
  readonly option: Part;
  readonly refusal: Refusal;
}

/** The refusal of the option that came closest, with what the others expect in the same place. */
export function closestRefusal(
  attempts: readonly Attempt[],
  table: Switch | undefined,
  value: unknown,
): Refusal {
  const meant = attempts.length > 1 ? attempts.filter(({ option }) => !refusesAll(option)) : attempts;
  const ranked = meant.map((attempt) => ({
    refusal: attempt.refusal,
    distances: distancesOf(attempt, value),
  }));
  const [closest] = [...ranked].sort((one, other) => compare(one.distances, other.distances));
  const others = ranked.map(({ refusal }) => refusal);
  const refusal =
    closest &&
    others.reduce(joined, closest.refusal.expected ? { ...closest.refusal, expected: [] } : closest.refusal);
  // That one option leads back to an enclosing part may be why they all failed.
  const isCircular = refusal?.path.length === 0 && others.some((each) => each.isCircular);
  return { ...withKnownTags(refusal ?? attempts[0]?.refusal, table, value), isCircular };
}

/** The first of these that differs decides. */
function distancesOf({ option, refusal }: Attempt, value: unknown): number[] {
  const { path, expected, found, isRemote = false } = refusal;
  const names = keysOf(option)?.names;
  const strangeKeys =
    names && isRecord(value)
      ? Object.keys(value).filter((key) => value[key] !== undefined && !names.includes(key))
      : [];
  const lacksField = path.length === 1 && expected !== undefined && found === undefined;
  return [
    Number((isRemote && path.length === 0) || isUnlikely(domainOf(option), typeOf(value))),
    strangeKeys.length + Number(lacksField),
    -path.length,
    // A part that gives a reason has accepted the type of the value.
    Number(expected !== undefined),
    refusal.distance ?? distanceFrom(domainOf(option), value),
  ];
}

function isUnlikely({ types, likelyTypes }: Domain, type: number): boolean {
  return (types & ~likelyTypes & type) !== 0;
}

function compare(first: readonly number[], second: readonly number[]): number {
  const index = first.findIndex((distance, index) => distance !== second[index]);
  return index < 0 ? 0 : first[index] - second[index];
}

/** Adds the options that the switch has passed over. */
function withKnownTags(closest: Refusal | undefined, table: Switch | undefined, value: unknown): Refusal {
  if (table === undefined || table.cases.has(tagOf(table, value)))
    return closest ?? expecting('no value at all', value);
  if (table.key !== undefined && !isObject(value)) return closest ?? expecting('an object', value);
  const expected = [...table.cases.keys()].map((tag) => () => show(tag));
  const unknownTag = at(table.key, { path: [], expected, found: tagOf(table, value) });
  return closest === undefined ? unknownTag : joined(closest, unknownTag);
}
