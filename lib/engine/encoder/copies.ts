// A reader gives its callbacks arrays, objects and bytes that it has just made. They may change those, and they may
// tell a Uint8Array from a Buffer. So an encoder gives them copies, made as the reader would make them.

import { isBytes } from '../../base/bytes.ts';
import { setOwn } from '../../base/records.ts';
import { BYTES, isRecord, OBJECTS, typeOf } from './domain.ts';
import { gettersOf, isObject, valueIfAny } from './equality.ts';
import type { Output } from './output.ts';
import {
  type Choice,
  childrenOf,
  innerOf,
  optionsOf,
  type Part,
  remembered,
  type Sequence,
} from './parts.ts';
import { domainOf, keysOf, optionsFor } from './values.ts';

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

/** The fields of an object. Of those that the getters of its class show, only the ones among `keys`. */
export function plainCopy(value: object, keys: readonly string[]): Record<string, unknown> {
  const copy: Record<string, unknown> = { ...value };
  if (value.constructor === Object) return copy;
  for (const key of gettersOf(value)) if (keys.includes(key)) setOwn(copy, key, valueIfAny(value, key));
  return copy;
}

const keep: Copy = (value) => value;
const copyBytes: Copy = (value) => (isBytes(value) ? new Uint8Array(value) : value);

/** The copiers of objects that hold no others. */
const flatCopiers = /* @__PURE__ */ new WeakSet<Copy>();

function flatCopier(part: Part): Copy {
  const keys = keysOf(part)?.names ?? [];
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
      return part.takes?.types === BYTES ? copyBytes : keep;
    case 'sequence':
      return sequenceCopier(part);
    case 'list':
      return arrayCopier([copierOf(part.item)]);
    case 'extend': {
      const [copyHead, copyTail] = [part.head, part.tail].map(copierOf);
      const copyFlat = flatCopier(part);
      const steps = [
        copyFlat,
        ...[copyHead, copyTail].filter((copy) => copy !== keep && !flatCopiers.has(copy)),
      ];
      if (steps.length === 1) return copyFlat;
      return (value, output, isDeep) =>
        steps.reduce((copy, step) => step(copy, output, isDeep) as object, value);
    }
    case 'map': {
      const { from, to } = part;
      if (to === undefined) return keep;
      return (value, output, isDeep) => {
        const copy = to(copyOf(part.inner, output, from(value), isDeep));
        // A test such as `instanceof` may be there to tell which values are meant for this part.
        const isAlike =
          isBytes(copy) || (isObject(copy) && Object.getPrototypeOf(copy) === Object.getPrototypeOf(value));
        return isAlike ? copy : value;
      };
    }
    case 'choice':
    case 'select':
      return choiceCopier(part);
    case 'reference':
      return (value, output, isDeep) => (isDeep || isBytes(value) ? follow(part, output, value) : value);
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
  const keys = keysOf(part)?.names ?? [];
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
    const [copy = keep, another] = new Set((likely.length > 0 ? likely : options).map(copierOf));
    if (another === undefined) return copy(value, output, isDeep);
    output.needsReadBack = true;
    return value;
  };
}

/** A reference may lead back to itself with the same value, as through parentheses. */
function follow(reference: Extract<Part, { kind: 'reference' }>, output: Output, value: object): unknown {
  if (!output.enter(reference, value)) return value;
  const copy = copyOf(reference.target(), output, value, true);
  output.leave(reference, value);
  return copy;
}
