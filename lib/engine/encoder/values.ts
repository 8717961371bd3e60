// What can be known of the values that a part accepts.

import {
  ANY_VALUE,
  ARRAY,
  BIGINT,
  type Domain,
  domain,
  domainOfValue,
  NO_VALUES,
  NUMBER,
  RECORD,
  typeOf,
  unionOf,
} from './domain.ts';
import { isObject } from './equality.ts';
import { type Choice, innerOf, optionsOf, type Part, remembered, type Switch } from './parts.ts';
import { isEnd } from './starts.ts';

type Key = string | number | undefined;
/** The few primitives that a field can be, by its key. The key `undefined` stands for the value itself. */
type Constants = ReadonlyMap<Key, readonly unknown[]>;

const constantsOf = /* @__PURE__ */ remembered(findConstants);

function findConstants(part: Part): Constants {
  const inner = innerOf(part);
  if (inner !== undefined) return constantsOf(inner);
  if (part.kind === 'extend') {
    const kept = [...constantsOf(part.head)].filter(([key]) => !part.cell.derived.includes(key as string));
    return new Map([...kept, ...constantsOf(part.tail)]);
  }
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

export function tagOf({ key }: Switch, value: unknown): unknown {
  return key === undefined ? value : isObject(value) ? value[key] : undefined;
}

/** The options that the tag of `value` leaves. */
export function taggedOptions({ options, switch: table }: Choice, value: unknown): readonly Part[] {
  return table === undefined ? options : (table.cases.get(tagOf(table, value)) ?? table.otherwise);
}

const byType = /* @__PURE__ */ new WeakMap<readonly Part[], Map<number, readonly Part[]>>();

/** Those of `options` that may take a value of this type, in the order in which to try them. */
export function optionsOfType(options: readonly Part[], type: number): readonly Part[] {
  let known = byType.get(options);
  if (known === undefined) {
    known = new Map();
    byType.set(options, known);
  }
  let found = known.get(type);
  if (found === undefined) {
    const possible = options.filter((option) => domainOf(option).types & type);
    const likely = possible.filter((option) => domainOf(option).likelyTypes & type);
    found = [...new Set([...likely, ...possible])];
    known.set(type, found);
  }
  return found;
}

export function optionsFor(choice: Choice, value: unknown): readonly Part[] {
  return optionsOfType(taggedOptions(choice, value), typeOf(value));
}

/** As `optionsFor`, with the spares that a repair may turn to. */
export function spellingsFor(choice: Choice, value: unknown): readonly Part[] {
  return [...optionsFor(choice, value), ...(choice.spares?.() ?? [])];
}

export const domainOf: (part: Part) => Domain = /* @__PURE__ */ remembered(findDomain);

/** The references whose domain is being found. One may lead back to itself. */
const enteredReferences = /* @__PURE__ */ new Set<Part>();

function findDomain(part: Part): Domain {
  switch (part.kind) {
    case 'leaf':
      if (part.refusesAll) return NO_VALUES;
      return part.constant === undefined ? (part.takes ?? ANY_VALUE) : domainOfValue(part.constant.value);
    case 'map':
      return part.takes ?? ANY_VALUE;
    case 'extend':
      return domain(RECORD);
    case 'list':
      return within(domain(ARRAY, part.min, part.max), part.count && domainOf(part.count));
    case 'sized': {
      // A text has no more characters than bytes.
      const isSpan = part.inner.kind === 'leaf' && part.inner.stopsBefore === isEnd;
      return within(domainOf(part.inner), isSpan ? domain(NUMBER, 0, domainOf(part.length).max) : undefined);
    }
    case 'filter': {
      const { range } = part.filter;
      const inner = domainOf(part.inner);
      if (range === undefined) return inner;
      return within(domain(inner.types & (NUMBER | BIGINT), Number(range.min), Number(range.max)), inner);
    }
    case 'reference': {
      if (part.planned === undefined || enteredReferences.has(part)) return ANY_VALUE;
      enteredReferences.add(part);
      const found = domainOf(part.planned);
      enteredReferences.delete(part);
      return found;
    }
  }
  if (part.kind === 'sequence' && part.shape !== undefined)
    return typeof part.shape === 'number' ? domain(ARRAY, part.shape, part.shape) : domain(RECORD);
  const inner = innerOf(part);
  const options = inner === undefined ? optionsOf(part) : [inner];
  return options === undefined ? ANY_VALUE : unionOf(options.map(domainOf));
}

function within(values: Domain, bounds: Domain = ANY_VALUE): Domain {
  return { ...values, min: Math.max(values.min, bounds.min), max: Math.min(values.max, bounds.max) };
}

/** What one field can be in the objects that `part` writes. */
export function domainOfField(part: Part, name: string): Domain {
  const inner = innerOf(part);
  if (inner !== undefined) return domainOfField(inner, name);
  if (part.kind === 'extend') {
    const inTail = keysOf(part.tail)?.names.includes(name);
    return inTail === undefined
      ? ANY_VALUE
      : unionOf((inTail ? [part.head, part.tail] : [part.head]).map((half) => domainOfField(half, name)));
  }
  if (part.kind === 'sequence' && part.shape !== undefined) {
    const field = part.fields.find(({ key }) => key === name);
    return field === undefined ? NO_VALUES : domainOf(field.part);
  }
  const options = optionsOf(part)?.filter((option) => !refusesAll(option));
  return options === undefined ? ANY_VALUE : unionOf(options.map((option) => domainOfField(option, name)));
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
  const isKept = (name: string, index: number) =>
    part.kind !== 'extend' || index > 0 || !part.cell.derived.includes(name);
  return {
    names: [...new Set(all.flatMap(({ names }, index) => names.filter((name) => isKept(name, index))))],
    vary: part.kind !== 'extend' || all.some((keys) => keys.vary),
  };
}
