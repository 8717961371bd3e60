// A reader gives its callbacks arrays, objects and bytes that it has just made. They may change those, and they may
// tell a Uint8Array from a Buffer. So an encoder gives them copies, made as the reader would make them.

import { isBytes } from '../../base/bytes.ts';
import { setOwn } from '../../base/records.ts';
import { isRecord, OBJECTS, typeOf } from './domain.ts';
import { areEqual, isObject, valueIfAny } from './equality.ts';
import type { Output } from './output.ts';
import {
  type Choice,
  type Conversion,
  childrenOf,
  innerOf,
  optionsOf,
  type Part,
  remembered,
  type Sequence,
} from './parts.ts';
import { rethrowIfFatal } from './refusal.ts';
import { domainOf, type Keys, keysOf, optionsFor } from './values.ts';

/** Copies an object, and if `isDeep`, also what lies behind a reference. It leaves alone what its part would not accept. */
type Copy = (value: object, output: Output, isDeep: boolean) => unknown;

/** `value` as the reader of `part` would give it. Where that cannot be known, the output is marked to be read back. */
export function asRead(part: Part, output: Output, value: unknown): unknown {
  return isObject(value) ? copyOf(part, output, value, isCopiedDeeply(part)) : value;
}

/** Not within a recursion, where each level would copy all the levels below it. */
export const isCopiedDeeply: (part: Part) => boolean = /* @__PURE__ */ remembered((root) => {
  const reached = new Set([root]);
  for (const part of reached) {
    if (part.kind === 'reference' && part.planned === undefined) return false;
    const children = part.kind === 'reference' ? [part.target()] : childrenOf(part);
    if (children.includes(root)) return false;
    for (const child of children) reached.add(child);
  }
  return true;
});

function copyOf(part: Part, output: Output, value: unknown, isDeep: boolean): unknown {
  return isObject(value) ? copierOf(part)(value, output, isDeep) : value;
}

/** The fields of an object, in the order of `keys`. Of those that the getters of its class show, only the ones among them. */
export function plainCopy(value: Record<string, unknown>, keys: Keys | undefined): Record<string, unknown> {
  if (keys === undefined || hasKeysInOrder(value, keys.names)) return { ...value };
  const copy: Record<string, unknown> = {};
  for (const key of keys.names) if (!keys.vary || key in value) setOwn(copy, key, valueIfAny(value, key));
  for (const key of Object.keys(value))
    if (value[key] !== undefined && !Object.hasOwn(copy, key)) setOwn(copy, key, value[key]);
  return copy;
}

function hasKeysInOrder(value: object, names: readonly string[]): boolean {
  let count = 0;
  for (const key in value) if (key !== names[count++]) return false;
  return count === names.length && value.constructor === Object;
}

const keep: Copy = (value) => value;
const copyBytes: Copy = (value) => (isBytes(value) ? new Uint8Array(value) : value);

/** The copiers of objects that hold no others. */
const flatCopiers = /* @__PURE__ */ new WeakSet<Copy>();

function flatCopier(part: Part): Copy {
  const keys = keysOf(part);
  const copy: Copy = (value) => (isRecord(value) ? plainCopy(value, keys) : value);
  flatCopiers.add(copy);
  return copy;
}

export const copierOf: (part: Part) => Copy = /* @__PURE__ */ remembered(findCopier);

function findCopier(part: Part): Copy {
  if ((domainOf(part).types & OBJECTS) === 0) return keep;
  const inner = innerOf(part);
  if (inner !== undefined) return copierOf(inner);
  switch (part.kind) {
    case 'leaf':
      return part.constant === undefined ? copyBytes : () => part.constant?.value;
    case 'sequence':
      return sequenceCopier(part);
    case 'list':
      return listCopier(copierOf(part.item));
    case 'extend': {
      const [copyHead, copyTail] = [part.head, part.tail].map(copierOf);
      const copyFlat = flatCopier(part);
      const nested = [copyHead, copyTail].filter((copy) => copy !== keep && !flatCopiers.has(copy));
      if (nested.length === 0) return copyFlat;
      // The first step takes the getters of both halves, and the last puts the keys in order again.
      const steps = [copyFlat, ...nested, copyFlat];
      return (value, output, isDeep) =>
        steps.reduce((copy, step) => step(copy, output, isDeep) as object, value);
    }
    case 'map':
      return mapCopier(part);
    case 'choice':
    case 'select':
      return choiceCopier(part);
    case 'reference':
      return (value, output, isDeep) =>
        isDeep || isBytes(value) ? follow(part, output, value) : shallowCopy(value, output);
    default:
      return keep;
  }
}

function sequenceCopier(part: Sequence): Copy {
  const { fields, shape } = part;
  if (shape === undefined) return keep;
  if (typeof shape === 'number') return arrayCopier(fields.map((field) => copierOf(field.part)));
  const nested = fields.flatMap(({ key, part }) =>
    key === undefined || copierOf(part) === keep ? [] : { key, copyField: copierOf(part) },
  );
  if (nested.length === 0) return flatCopier(part);
  const keys = keysOf(part);
  return (value, output, isDeep) => {
    if (!isRecord(value)) return value;
    const copy = plainCopy(value, keys);
    for (const { key, copyField } of nested) {
      const field = copy[key];
      // The property is there already, so even `__proto__` is simply overwritten.
      if (isObject(field) && Object.hasOwn(copy, key)) copy[key] = copyField(field, output, isDeep);
    }
    return copy;
  };
}

const listCopiers = /* @__PURE__ */ new WeakMap<Copy, Copy>();

/** The short and the long form of a list get the same copier, so it does not matter which one a choice has taken. */
function listCopier(copyItem: Copy): Copy {
  if (!listCopiers.has(copyItem)) listCopiers.set(copyItem, arrayCopier([copyItem]));
  return listCopiers.get(copyItem) as Copy;
}

/** The items take turns at `copiers`. */
function arrayCopier(copiers: readonly Copy[]): Copy {
  return (value, output, isDeep) => {
    if (!Array.isArray(value)) return value;
    const copy = new Array(value.length);
    for (let index = 0; index < copy.length; index++) {
      const item = value[index];
      copy[index] = isObject(item) ? copiers[index % copiers.length](item, output, isDeep) : item;
    }
    return copy;
  };
}

function mapCopier({ inner, from, to }: Conversion): Copy {
  if (to === undefined) return keep;
  return (value, output, isDeep) => {
    const copy = to(copyOf(inner, output, from(value), isDeep));
    if (!isObject(copy) || isBytes(copy) || copy.constructor === Object) return copy;
    if (Object.getPrototypeOf(copy) === Object.getPrototypeOf(value)) return copy;
    // A test such as `instanceof` may be there to tell which values are meant for this part.
    output.needsReadBack = true;
    return value.constructor === Object ? { ...value, ...copy } : value;
  };
}

function choiceCopier(part: Part): Copy {
  const all = new Set(
    (optionsOf(part) ?? []).filter((option) => domainOf(option).types & OBJECTS).map(copierOf),
  );
  if (all.size === 1) return [...all][0];
  if ([...all].every((copy) => flatCopiers.has(copy))) return flatCopier(part);
  return (value, output, isDeep) => {
    const type = typeOf(value);
    const options = part.kind === 'choice' ? optionsFor(part as Choice, value) : (optionsOf(part) ?? []);
    const likely = options.filter((option) => domainOf(option).likelyTypes & type);
    const copiers = [...new Set((likely.length > 0 ? likely : options).map(copierOf))];
    return copiers.length === 1
      ? copiers[0](value, output, isDeep)
      : copyByAll(copiers, value, output, isDeep);
  };
}

/** Where it is not known which option has taken the value, each copies what it knows of. Only one goes deep. */
function copyByAll(copiers: readonly Copy[], value: object, output: Output, isDeep: boolean): unknown {
  output.needsReadBack = true;
  return copiers.reduce((copy, copier, index) => {
    try {
      const next = copier(copy, output, isDeep && index === 0);
      return areEqual(copy, next) ? (next as object) : copy;
    } catch (error) {
      rethrowIfFatal(error);
      return copy;
    }
  }, value);
}

/** For a value behind a reference, within a recursion. */
function shallowCopy(value: object, output: Output): unknown {
  if (output.hasBuffer) output.needsReadBack = true;
  if (Array.isArray(value)) return value.slice();
  if (value.constructor === Object) return { ...value };
  if (value.constructor === Map) return new Map(value as Map<unknown, unknown>);
  return value.constructor === Set ? new Set(value as Set<unknown>) : value;
}

/** A reference may lead back to itself with the same value, as through parentheses. */
function follow(reference: Extract<Part, { kind: 'reference' }>, output: Output, value: object): unknown {
  if (!output.enter(reference, value)) return value;
  const copy = copyOf(reference.target(), output, value, true);
  output.leave(reference, value);
  return copy;
}
