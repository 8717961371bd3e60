import { LINE_FEED } from '../base/ascii.ts';
import { byteString, concatBytes, isBytes } from '../base/bytes.ts';
import type { RunResult } from './run.ts';

const MOST_SHOWN = 300;

/** Joins adjacent pieces of a streamed body: values of the shape `{ type, bytes }`, or with `plain`, bare bytes. */
export function joinPieces<T>(values: readonly T[], plain: boolean): T[] {
  const runs: { first: T; kind: unknown; pieces: Uint8Array[] }[] = [];
  for (const value of values) {
    const { type, bytes } = Object(value);
    const isPiece = isBytes(value)
      ? plain
      : isBytes(bytes) && type !== undefined && Object.keys(Object(value)).length === 2;
    const kind = isPiece ? (type ?? Uint8Array) : undefined;
    if (kind === undefined || runs.at(-1)?.kind !== kind) runs.push({ first: value, kind, pieces: [] });
    if (isPiece) runs[runs.length - 1].pieces.push(isBytes(value) ? value : bytes);
  }
  return runs.map(({ first, pieces }) => {
    if (pieces.length < 2) return first;
    return (isBytes(first) ? concatBytes(pieces) : { ...first, bytes: concatBytes(pieces) }) as T;
  });
}

/** Text that is equal for two values exactly when they are deeply equal. */
function render(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (isBytes(value)) return `bytes ${JSON.stringify(byteString(value))}`;
  if (Array.isArray(value)) return `[${value.map(render).join(', ')}]`;
  const name = Object.getPrototypeOf(value)?.constructor?.name ?? '';
  if (value instanceof Date) return `Date ${value.getTime()}`;
  if (value instanceof Map || value instanceof Set) return `${name} ${render([...value])}`;
  const fields = Object.entries(value).map(([key, field]) => `${JSON.stringify(key)}: ${render(field)}`);
  return `${name}${value instanceof Error ? ` ${value.message}` : ''} { ${fields.join(', ')} }`;
}

/** An error's excerpt shows what happened to be at hand, so only its kind and place are compared. */
function renderError(error: unknown): string {
  if (error === undefined) return 'no error';
  const { code, offset, line, column, expected, context, path, record, message } = Object(error);
  return offset === undefined
    ? `${code ?? ''} ${message ?? error}`
    : render({ code, offset, line, column, expected, context, path, ...(record && { record }) });
}

/** A result reduced to what must not depend on the cuts, for comparing many others with it. */
export class Summary {
  readonly #parts: Map<string, string>;
  readonly #rest: Uint8Array;

  constructor({ values, error, badRecords, rest }: RunResult<unknown>) {
    this.#parts = new Map([
      ...values.map((value, index): [string, string] => [`value ${index}`, render(value)]),
      ...badRecords.map((bad, index): [string, string] => [`bad record ${index}`, renderError(bad)]),
      ['the error', renderError(error)],
    ]);
    this.#rest = rest;
  }

  /** The first way in which `other` differs. An LF may lead its `rest` if a cut parted that from a CR. */
  difference(other: Summary, partsLineEnd: boolean): string | undefined {
    const show = (text: string | undefined) => (text === undefined ? 'missing' : text.slice(0, MOST_SHOWN));
    for (const name of new Set([...this.#parts.keys(), ...other.#parts.keys()])) {
      const [expected, found] = [this.#parts.get(name), other.#parts.get(name)];
      if (expected !== found) return `${name} is ${show(found)} instead of ${show(expected)}`;
    }
    const [expected, found] = [this.#rest, other.#rest];
    const hasLateLineFeed = found.length === expected.length + 1 && found[0] === LINE_FEED && partsLineEnd;
    if (render(expected) === render(hasLateLineFeed ? found.subarray(1) : found)) return undefined;
    return `the rest is ${show(render(found))} instead of ${show(render(expected))}`;
  }
}
