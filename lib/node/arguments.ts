import { fileURLToPath } from 'node:url';
import { LONGEST_DELAY } from '../base/alarm.ts';
import { type ByteRange, inOnePiece, isBytes, notWritable } from '../base/bytes.ts';
import { invalidArgument } from '../base/errors.ts';
import { aFiniteCount, type Rule, rule } from '../base/options.ts';

export const aPath: Rule = rule(
  'a path or a file: URL',
  (value) =>
    (typeof value === 'string' && value !== '') || (value instanceof URL && value.protocol === 'file:'),
);

export const aMode: Rule = rule(
  'permission bits, such as 0o644',
  (value) => aFiniteCount.accepts(value) && (value as number) <= 0o7777,
);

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

export function checkWritable(caller: string, given: unknown): Uint8Array | string {
  const chunk = inOnePiece(given);
  if (typeof chunk === 'string' || isBytes(chunk)) return chunk;
  throw notWritable(caller, chunk);
}
