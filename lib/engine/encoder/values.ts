// What can be known of the values that a part accepts.

import { isObject } from './equality.ts';
import type { Choice, Part, Switch } from './parts.ts';

type Key = string | number | undefined;
/** The few primitives that a field can be, by its key. The key `undefined` stands for the value itself. */
type Constants = ReadonlyMap<Key, readonly unknown[]>;

/** An array, a Map or a Date has contents that no struct would write. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    isObject(value) &&
    (value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]')
  );
}

/** Parts are shared, so without this a walk could take exponential time. */
function remembered<T>(find: (part: Part) => T): (part: Part) => T {
  const known = new WeakMap<Part, T>();
  return (part) => {
    if (!known.has(part)) known.set(part, find(part));
    return known.get(part) as T;
  };
}

/** The part that `part` hands its value to unchanged. */
function innerOf(part: Part): Part | undefined {
  switch (part.kind) {
    case 'sequence':
      return part.kept;
    case 'filter':
    case 'sized':
    case 'bounded':
    case 'checksummed':
    case 'lookahead':
      return part.inner;
    default:
      return undefined;
  }
}

export function optionsOf(part: Part): readonly Part[] | undefined {
  if (part.kind === 'select') return [...new Set(part.cases.values()), part.otherwise];
  return part.kind === 'choice' ? part.options : undefined;
}

const constantsOf = /* @__PURE__ */ remembered(findConstants);

function findConstants(part: Part): Constants {
  const inner = innerOf(part);
  if (inner !== undefined) return constantsOf(inner);
  if (part.kind === 'extend') return new Map([...constantsOf(part.head), ...constantsOf(part.tail)]);
  if (part.kind === 'leaf' && part.constant !== undefined) {
    const { value } = part.constant;
    const entries: [Key, unknown][] = isObject(value)
      ? value.constructor === Object
        ? Object.entries(value)
        : []
      : [[undefined, value]];
    return new Map(entries.filter(([, each]) => !isObject(each)).map(([key, each]) => [key, [each]]));
  }
  const constants = new Map<Key, readonly unknown[]>();
  if (part.kind === 'sequence') {
    for (const field of part.fields) {
      const values = constantsOf(field.part).get(undefined);
      if (field.key !== undefined && values !== undefined) constants.set(field.key, values);
    }
  }
  const all =
    optionsOf(part)
      ?.filter((option) => !refusesAll(option))
      .map(constantsOf) ?? [];
  for (const key of all[0]?.keys() ?? []) {
    if (all.every((each) => each.has(key)))
      constants.set(key, [...new Set(all.flatMap((each) => each.get(key)))]);
  }
  return constants;
}

export function refusesAll(part: Part): boolean {
  return part.kind === 'leaf'
    ? part.refusesAll === true
    : part.kind === 'sequence' && part.kept !== undefined && refusesAll(part.kept);
}

/** A switch on whichever field tells the options apart best, such as `{ type: p.succeed('ping') }`. */
export function switchOf(options: Choice['options']): Switch | undefined {
  const constants = options.map(constantsOf);
  let best: { key: Key; tags: Set<unknown> } | undefined;
  for (const key of new Set(constants.flatMap((each) => [...each.keys()]))) {
    const tags = new Set(constants.flatMap((each) => each.get(key) ?? []));
    if (best === undefined || tags.size > best.tags.size) best = { key, tags };
  }
  if (best === undefined) return undefined;
  const { key, tags } = best;
  const optionsFor = (tag: unknown) =>
    options.filter((_, index) => constants[index].get(key)?.includes(tag) ?? true);
  return {
    key,
    cases: new Map([...tags].map((tag) => [tag, optionsFor(tag)])),
    otherwise: options.filter((option, index) => !constants[index].has(key) && !refusesAll(option)),
  };
}

export interface Keys {
  readonly names: readonly string[];
  /** Whether a value may have only some of them. */
  readonly vary: boolean;
}

/** The keys of the objects that `part` writes, if they are known. */
export const keysOf: (part: Part) => Keys | undefined = /* @__PURE__ */ remembered(findKeys);

function findKeys(part: Part): Keys | undefined {
  const inner = innerOf(part);
  if (inner !== undefined) return keysOf(inner);
  if (refusesAll(part)) return { names: [], vary: false };
  if (part.kind === 'leaf') {
    const value = part.constant?.value;
    return value?.constructor === Object ? { names: Object.keys(value), vary: false } : undefined;
  }
  if (part.kind === 'sequence') {
    if (typeof part.shape === 'number' || part.shape === undefined) return undefined;
    return { names: part.fields.flatMap(({ key }) => (typeof key === 'string' ? key : [])), vary: false };
  }
  const all = (part.kind === 'extend' ? [part.head, part.tail] : optionsOf(part))?.map(keysOf);
  if (all === undefined || !all.every((keys) => keys !== undefined)) return undefined;
  return {
    names: [...new Set(all.flatMap((keys) => keys.names))],
    vary: part.kind !== 'extend' || all.some((keys) => keys.vary),
  };
}
