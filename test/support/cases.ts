import type { Format } from 'chunkwise';
import { type ChunkingOptions, checkChunking } from 'chunkwise/testing';
import { expect } from 'vitest';
import { latin1, textOf } from './bytes.ts';

type Expected = {
  values: unknown[];
  error?: string;
  line?: number;
  column?: number;
  offset?: number;
  rest?: string;
};

/**
 * Checks what a format makes of `input`, for every cut and on both engines. A string input has one byte for each
 * character. `values` is compared in full: use `withFields` where only some fields matter. The position
 * and `rest` are compared if they are given. Returns the error, for a look at its message.
 */
export function expectResult<T>(
  format: Format<T>,
  input: string | Uint8Array,
  expected: Expected,
  options: ChunkingOptions<T> = {},
) {
  const { values, error, rest } = checkChunking(
    format,
    typeof input === 'string' ? latin1(input) : input,
    options,
  );
  if (expected.error === undefined && error !== undefined) throw error;
  const { code, line, column, offset } = error ?? {};
  const result = { values, error: code, line, column, offset, rest: textOf(rest) };
  expect(result).toEqual({ line, column, offset, rest: result.rest, ...expected });
  return error;
}

/** Stands in `values` for an object of which only these fields matter. Each is compared in full. */
export function withFields(fields: object): unknown {
  if (Object.keys(fields).length === 0) throw new TypeError('withFields({}) would accept any value');
  return expect.objectContaining(fields);
}
