// Sets of values, by their type and their size.

import { isBytes } from '../../base/bytes.ts';

export const NUMBER = 1;
export const BIGINT = 2;
export const STRING = 4;
export const BOOLEAN = 8;
export const NULL = 16;
export const UNDEFINED = 32;
export const BYTES = 64;
export const ARRAY = 128;
export const RECORD = 256;
/** A Date, a Map, a function and so on. */
export const OTHER = 512;

export const OBJECTS: number = BYTES | ARRAY | RECORD | OTHER;
export const ALL_TYPES: number = 2 * OTHER - 1;

/** A part accepts no value outside its domain. */
export interface Domain {
  /** The types, as bits. */
  readonly types: number;
  /** Those of them for which it is worth trying before other options. */
  readonly likelyTypes: number;
  /** The bounds of a number, and of the length of a string, of bytes or of an array. */
  readonly min: number;
  readonly max: number;
}

export function domain(types: number, min: number = -Infinity, max: number = Infinity): Domain {
  return { types, likelyTypes: types, min, max };
}

export const ANY_VALUE: Domain = /* @__PURE__ */ domain(ALL_TYPES);
export const NO_VALUES: Domain = /* @__PURE__ */ domain(0, Infinity, -Infinity);

/** An array, a Map or a Date has contents that no struct would write. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    (value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]')
  );
}

export function typeOf(value: unknown): number {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'number') return NUMBER;
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value !== 'object')
    return value === undefined ? UNDEFINED : typeof value === 'bigint' ? BIGINT : OTHER;
  if (value === null) return NULL;
  if (Array.isArray(value)) return ARRAY;
  return value.constructor !== Object && isBytes(value) ? BYTES : isRecord(value) ? RECORD : OTHER;
}

export function hasLength(type: number): boolean {
  return (type & (STRING | BYTES | ARRAY)) !== 0;
}

/** NaN for a value that has none. */
function sizeOf(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  return hasLength(typeOf(value)) ? (value as ArrayLike<unknown>).length : Number.NaN;
}

/** How far the size of `value` is beyond the bounds, or 0. */
export function distanceFrom({ min, max }: Domain, value: unknown): number {
  const size = sizeOf(value);
  return size < min ? min - size : size > max ? size - max : 0;
}

export function domainOfValue(value: unknown): Domain {
  const size = sizeOf(value);
  const types = typeOf(value);
  return Number.isNaN(size) ? { ...NO_VALUES, types, likelyTypes: types } : domain(types, size, size);
}

export function unionOf(domains: readonly Domain[]): Domain {
  return domains.reduce(
    (all, each) => ({
      types: all.types | each.types,
      likelyTypes: all.likelyTypes | each.likelyTypes,
      min: Math.min(all.min, each.min),
      max: Math.max(all.max, each.max),
    }),
    NO_VALUES,
  );
}
