// What "parses back to an equal value" means.

import { agrees, isArrayBuffer, isBytes } from '../../base/bytes.ts';
import { setOwn } from '../../base/records.ts';
import { isRecord } from './domain.ts';

/** Fewer are compared before their two views would have been made. */
const FEWEST_BYTES_FOR_WORDS = 256;

/** The fields and indexes that lead to a part of a value, outermost first. */
export type Path = (string | number)[];

interface Difference {
  readonly path: Path;
  /** What the second value has there. */
  readonly found: unknown;
}

/**
 * Deep equality of contents. A Buffer equals a Uint8Array, an instance of a class equals a plain object with its
 * fields, and a missing field equals `undefined`. NaN equals NaN, and 0 equals -0.
 */
export function areEqual(first: unknown, second: unknown): boolean {
  return first === second || differenceOf(first, second) === undefined;
}

/** The first place where the two are not equal. It follows getters that give objects for so many levels. */
export function differenceOf(first: unknown, second: unknown, getterLevels = 2): Difference | undefined {
  if (first === second || Object.is(first, second)) return undefined;
  if (!isObject(first) || !isObject(second)) return { path: [], found: second };
  if (first.constructor === Object && second.constructor === Object && haveSameFields(first, second))
    return undefined;
  const here = { path: [], found: second };
  if (isBytes(first)) return isBytes(second) && haveSameBytes(first, second) ? undefined : here;
  if (Array.isArray(first)) {
    if (!Array.isArray(second)) return here;
    for (let index = 0; index < Math.min(first.length, second.length); index++) {
      const difference = differenceAt(index, first[index], second[index], getterLevels);
      if (difference !== undefined) return difference;
    }
    return first.length === second.length ? undefined : here;
  }
  if (!isRecord(first) || !isRecord(second)) {
    const isSame =
      tagOf(first) === tagOf(second) && !differenceOf(contentsOf(first), contentsOf(second), getterLevels);
    return isSame ? undefined : here;
  }
  for (const key of Object.keys(second)) {
    const difference = differenceAt(key, first[key], second[key], getterLevels);
    if (difference !== undefined) return difference;
  }
  const lost =
    Object.keys(first).find((key) => !Object.hasOwn(second, key) && first[key] !== undefined) ??
    lostGetter(first, second);
  if (lost !== undefined) return { path: [lost], found: undefined };
  // Getters are all that shows of private fields. Those that give objects may do so without end.
  for (const key of gettersOf(second)) {
    if (getterLevels <= 0 && isObject(second[key])) continue;
    const difference = differenceAt(key, first[key], second[key], getterLevels - 1);
    if (difference !== undefined) return difference;
  }
}

function haveSameBytes(first: Uint8Array, second: Uint8Array): boolean {
  const { length } = first;
  if (length !== second.length) return false;
  if (length < FEWEST_BYTES_FOR_WORDS) return agrees(first, 0, length, second);
  const [one, other] = [first, second].map((bytes) => new DataView(bytes.buffer, bytes.byteOffset, length));
  for (let index = 0; index < length - 4; index += 4) {
    if (one.getInt32(index, true) !== other.getInt32(index, true)) return false;
  }
  return agrees(first, length - 4, length, second.subarray(-4));
}

/** The usual case for plain objects, which is the very same fields in the same order. */
function haveSameFields(first: Record<string, unknown>, second: Record<string, unknown>): boolean {
  const keys = Object.keys(second);
  let count = 0;
  for (const key in first) if (key !== keys[count++] || first[key] !== second[key]) return false;
  return count === keys.length;
}

const gettersByPrototype = /* @__PURE__ */ new WeakMap<object, readonly string[]>();
const NO_GETTERS: readonly string[] = [];

/** The names of the getters that its class gives it. */
export function gettersOf(value: object): readonly string[] {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null)
    return NO_GETTERS;
  let getters = gettersByPrototype.get(prototype);
  if (getters === undefined) {
    const descriptors = Object.entries(Object.getOwnPropertyDescriptors(prototype));
    getters = [
      ...descriptors.flatMap(([key, { get }]) => (get === undefined ? [] : key)),
      ...gettersOf(prototype),
    ];
    gettersByPrototype.set(prototype, getters);
  }
  return getters;
}

/** A field of `record` that has a value, and is none of `keys`. */
export function lostField(record: Record<string, unknown>, keys: ReadonlySet<string>): string | undefined {
  for (const key in record) if (!keys.has(key) && record[key] !== undefined) return key;
  if (gettersOf(record).every((key) => keys.has(key))) return undefined;
  const fields = {};
  for (const key of keys) setOwn(fields, key, record[key]);
  return lostGetter(record, fields);
}

/** A getter of `instance` that shows something which `fields` lacks, and which it cannot compute from them. */
function lostGetter(instance: object, fields: object): string | undefined {
  return gettersOf(instance).find((key) => {
    if (key in fields || valueIfAny(instance, key) === undefined) return false;
    return valueIfAny({ __proto__: Object.getPrototypeOf(instance), ...fields }, key) === undefined;
  });
}

/** A getter of a private field throws on any object but its own. */
export function valueIfAny(instance: object, key: string): unknown {
  try {
    return (instance as Record<string, unknown>)[key];
  } catch {
    return undefined;
  }
}

function differenceAt(
  key: string | number,
  first: unknown,
  second: unknown,
  getterLevels: number,
): Difference | undefined {
  if (first === second) return undefined;
  const difference = differenceOf(first, second, getterLevels);
  difference?.path.unshift(key);
  return difference;
}

export function isObject(value: unknown): value is Record<string | number, unknown> {
  return typeof value === 'object' && value !== null;
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value);
}

/** Built-in objects, such as a Date, a Map or a URL, keep their contents out of their fields. */
function contentsOf(value: object): unknown {
  if (value instanceof Date) return value.getTime();
  if (isArrayBuffer(value)) return new Uint8Array(value);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (Symbol.iterator in value) return [...(value as Iterable<unknown>)];
  return [String(value), { ...value }];
}
