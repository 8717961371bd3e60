import { createDecoder } from '../engine/create-decoder.ts';
import type { AnyDecoderOptions, DecoderOptions } from '../engine/decoder-options.ts';
import type { Format } from '../engine/format.ts';
import type { ParseError } from '../engine/parse-error.ts';

/** What a format made of an input. */
export interface RunResult<T> {
  readonly values: T[];
  /** What was thrown after the values, if anything. */
  readonly error: (Error & { code?: string; offset?: number; line?: number; column?: number }) | undefined;
  /** The errors that `onBadRecord` got. */
  readonly badRecords: ParseError[];
  /** The bytes left unread by a format that stopped early. */
  readonly rest: Uint8Array;
}

/** Runs a format on `input`, cut at the given ascending positions. Unless the input `ends`, it is left open. */
export function runCut<T>(
  format: Format<unknown>,
  input: Uint8Array,
  cuts: readonly number[],
  ends: boolean,
  options: AnyDecoderOptions,
): RunResult<T> {
  const values: T[] = [];
  const badRecords: ParseError[] = [];
  const onBadRecord = options.onBadRecord && ((error: ParseError) => void badRecords.push(error));
  const decoder = createDecoder(format as Format<T>, (value) => values.push(value), {
    ...(options as DecoderOptions<T>),
    batch: false,
    onBadRecord,
  });
  try {
    // Each chunk is a copy, so that reading past its end cannot find the right bytes by luck.
    for (const [index, start] of [0, ...cuts].entries())
      decoder.write(new Uint8Array(input.subarray(start, cuts[index])));
    if (ends) decoder.end();
    return { values, error: undefined, badRecords, rest: decoder.rest };
  } catch (error) {
    return { values, error: error as Error, badRecords, rest: new Uint8Array(0) };
  }
}
