import { isBytes } from '../../base/bytes.ts';
import { ChunkwiseError, describe } from '../../base/errors.ts';
import { describePath } from '../context.ts';
import { escapeControls } from '../parse-error.ts';
import { areEqual } from './equality.ts';

/** Why a part does not write a value. Trying the options of a choice makes many, so the wording is put off. */
export interface Refusal {
  readonly path: readonly (string | number)[];
  /** What would have been accepted in place of `found`, or else `reason` is a whole clause. */
  readonly expected?: readonly (string | (() => string))[];
  readonly found?: unknown;
  readonly reason?: () => string;
  readonly cause?: unknown;
  /** Whether the part was most likely not meant for the value at all. */
  readonly isRemote?: boolean;
  /** By how many bytes the content missed its room. */
  readonly distance?: number;
  /** Whether it holds only because an enclosing part is writing the same value. */
  readonly isCircular?: boolean;
}

/** A value that its grammar cannot write so that it parses back. The `code` is `CANNOT_ENCODE`. */
export class EncodeError extends ChunkwiseError {
  override name = 'EncodeError';
  declare readonly code: 'CANNOT_ENCODE';
  /** The fields and indexes that lead to the part at fault, outermost first. Empty if it is the whole value. */
  readonly path: readonly (string | number)[];

  /** @internal */
  constructor(refusal: Refusal) {
    const { path, cause } = refusal;
    const message = `Cannot encode ${path.length > 0 ? describePath(path) : 'the value'}: ${reasonOf(refusal)}`;
    super('CANNOT_ENCODE', escapeControls(message), cause === undefined ? undefined : { cause });
    this.path = path;
  }
}

const MOST_ALTERNATIVES_SHOWN = 12;
const MOST_ALTERNATIVES_KEPT = 32;

export function expecting(expected: string, found: unknown): Refusal {
  return { path: [], expected: [expected], found };
}

export function because(reason: () => string, cause?: unknown): Refusal {
  return { path: [], reason, cause };
}

export function at(key: string | number | undefined, refusal: Refusal): Refusal {
  return key === undefined ? refusal : { ...refusal, path: [key, ...refusal.path], isCircular: false };
}

/** The first refusal, with what the second expects if it is about the same value. */
export function joined(first: Refusal, second: Refusal): Refusal {
  if (
    !first.expected ||
    !second.expected ||
    !Object.is(first.found, second.found) ||
    !areEqual(first.path, second.path)
  )
    return first;
  return {
    ...first,
    expected: [...new Set([...first.expected, ...second.expected])].slice(0, MOST_ALTERNATIVES_KEPT),
  };
}

export function reasonOf({ expected = [], found, reason }: Refusal): string {
  if (reason !== undefined) return reason();
  const all = [...new Set(expected.map((each) => (typeof each === 'string' ? each : each())))];
  const shown =
    all.length > MOST_ALTERNATIVES_SHOWN ? [...all.slice(0, MOST_ALTERNATIVES_SHOWN), 'others'] : all;
  return `expected ${shown.join(' or ')}, but got ${show(found)}`;
}

/** As `describe`, with what tells the values of a grammar apart. */
export function show(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  if (isBytes(value)) return `a Uint8Array of ${counted(value.length, 'byte')}`;
  if (Array.isArray(value)) return `an array of ${counted(value.length, 'item')}`;
  return value?.constructor === Object ? 'an object' : describe(value);
}

export function counted(count: number, unit: string): string {
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

export function between(min: number, max: number, unit: string): string {
  if (min === max) return counted(min, unit);
  if (max === Infinity) return min === 0 ? `${unit}s` : `at least ${counted(min, unit)}`;
  return min === 0 ? `at most ${counted(max, unit)}` : `${min} to ${counted(max, unit)}`;
}

/** Errors that a callback or a reader throws are reasons to refuse a value, but these are not about the value. */
export function rethrowIfFatal(error: unknown): void {
  if (isStackOverflow(error) || Object(error).code === 'INVALID_ARGUMENT') throw error;
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && /^(Maximum call stack size|too much recursion)/.test(error.message);
}
