import { fileURLToPath } from 'node:url';
import { type ByteRange, isBytes } from '../base/bytes.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { type Rule, rule } from '../base/options.ts';

export const aPath: Rule = rule(
  'a path or a file: URL',
  (value) =>
    (typeof value === 'string' && value !== '') || (value instanceof URL && value.protocol === 'file:'),
);

export const anOffset: Rule = rule(
  'a whole number, 0 or more',
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
);

export const aMode: Rule = rule(
  'permission bits, such as 0o644',
  (value) => anOffset.accepts(value) && (value as number) <= 0o7777,
);

/** Timers fire at once when given more than this. */
const LONGEST_DELAY = 2 ** 31 - 1;

export const aDelay: Rule = rule(
  `a number of milliseconds from 0 to ${LONGEST_DELAY}`,
  (value) => typeof value === 'number' && value >= 0 && value <= LONGEST_DELAY,
);

export function pathOf(path: string | URL): string {
  return typeof path === 'string' ? path : fileURLToPath(path);
}

export function rangeOf(caller: string, { start = 0, end = Infinity }: Partial<ByteRange>): ByteRange {
  if (end < start) throw invalidArgument(`${caller}: option "end" (${end}) is before "start" (${start})`);
  return { start, end };
}

/** Checks a value that is about to be written. */
export function checkChunk(caller: string, chunk: unknown): void {
  if (typeof chunk === 'string' || isBytes(chunk)) return;
  throw invalidArgument(
    `${caller} writes strings and bytes, but got ${describe(chunk)}. Encode the values first.`,
  );
}
