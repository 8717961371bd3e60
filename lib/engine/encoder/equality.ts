// What "parses back to an equal value" means.

import { agrees, isArrayBuffer, isBytes } from '../../base/bytes.ts';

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

/** The first place where the two are not equal. */
export function differenceOf(first: unknown, second: unknown): Difference | undefined {
  if (first === second || Object.is(first, second)) return undefined;
  const here = { path: [], found: second };
  if (!isObject(first) || !isObject(second)) return here;
  if (isBytes(first))
    return isBytes(second) && first.length === second.length && agrees(first, 0, first.length, second)
      ? undefined
      : here;
  if (Array.isArray(first)) {
    if (!Array.isArray(second)) return here;
    for (let index = 0; index < Math.min(first.length, second.length); index++) {
      const difference = differenceAt(index, first[index], second[index]);
      if (difference !== undefined) return difference;
    }
    return first.length === second.length ? undefined : here;
  }
  const type = typeOf(first);
  if (type !== typeOf(second)) return here;
  if (type !== '[object Object]') return areEqual(contentsOf(first), contentsOf(second)) ? undefined : here;
  for (const key of Object.keys(second)) {
    const difference = differenceAt(key, first[key], second[key]);
    if (difference !== undefined) return difference;
  }
  const lost = Object.keys(first).find((key) => !Object.hasOwn(second, key) && first[key] !== undefined);
  if (lost !== undefined) return { path: [lost], found: undefined };
  // Getters are all that shows of private fields. One that gives an object may do so without end.
  const changed = gettersOf(second).find(
    (key) => !isObject(second[key]) && !areEqual(first[key], second[key]),
  );
  return changed === undefined ? undefined : { path: [changed], found: second[changed] };
}

function gettersOf(value: object): string[] {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(
    ([, { get }]) => get !== undefined,
  );
  return [...own.map(([key]) => key), ...gettersOf(prototype)];
}

function differenceAt(key: string | number, first: unknown, second: unknown): Difference | undefined {
  const difference = differenceOf(first, second);
  difference?.path.unshift(key);
  return difference;
}

export function isObject(value: unknown): value is Record<string | number, unknown> {
  return typeof value === 'object' && value !== null;
}

function typeOf(value: object): string {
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
