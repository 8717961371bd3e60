import { describe, invalidArgument } from './errors.ts';

/**
 * Refuses arguments beyond the last, which would be dropped without a word. Those that `Array.prototype.map` adds when
 * it is given the function itself, an index and the array, are let through.
 */
export function checkNoMore(caller: string, extra: readonly unknown[], remedy?: string): void {
  if (extra.length === 0 || (typeof extra[0] === 'number' && Array.isArray(extra[1]))) return;
  const given = extra.find((argument) => argument !== undefined);
  if (given === undefined) return;
  throw invalidArgument(
    `${caller}: got an argument too many, ${describe(given)}${remedy ? `. ${remedy}` : ''}`,
  );
}
