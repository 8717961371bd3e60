import { checkNoMore } from '../base/arguments.ts';
import { concatBytes } from '../base/bytes.ts';
import { ChunkwiseError, describe, invalidArgument } from '../base/errors.ts';
import { checkOptions } from '../base/options.ts';
import { createEncoder, encoderRules } from '../combinators/create-encoder.ts';
import { parse } from '../combinators/parse.ts';
import type { Parser } from '../combinators/parser.ts';
import { describePath } from '../engine/context.ts';
import type { EncoderOptions } from '../engine/encoder/encoder.ts';
import { areEqual, differenceOf } from '../engine/encoder/equality.ts';
import { EncodeError, show } from '../engine/encoder/refusal.ts';
import { checkChunking } from './check-chunking.ts';
import { runCut } from './run.ts';

/** What an encoder made of some values. */
export interface EncodingResult<T> {
  /** The values that it wrote, in order, each with its output. */
  readonly written: { readonly value: T; readonly bytes: Uint8Array }[];
  /** The values that it refused, in order, each with the reason. */
  readonly refused: { readonly value: T; readonly error: EncodeError }[];
}

/** With more values than this, only neighbours are joined, rather than every pair. */
const MOST_PAIRED = 16;

/**
 * Writes `values` with the encoder of `parser`, with and without code generation, and parses the outputs back: each
 * alone, in pairs, and all joined and cut as `checkChunking` does. A refusal is no failure, and is listed in the
 * result. If anything is read back as another value, it throws `ENCODING_MISMATCH`.
 *
 * @example
 * ```ts
 * import { p } from 'chunkwise';
 * import { checkEncoding } from 'chunkwise/testing';
 *
 * const line = p.terminated(p.textUntil('\n'), '\n');
 * const { written, refused } = checkEncoding(line, ['a', '', 'b\nc']);
 * console.log(written.length, refused[0].error.code); // => 2 CANNOT_ENCODE
 * ```
 */
export function checkEncoding<T>(
  parser: Parser<T>,
  values: readonly NoInfer<T>[],
  options: EncoderOptions = {},
  ...extra: []
): EncodingResult<T> {
  checkNoMore('checkEncoding', extra);
  checkOptions('checkEncoding', options, encoderRules);
  if (!Array.isArray(values))
    throw invalidArgument(`checkEncoding: the values must be an array, but are ${describe(values)}`);
  const modes = options.compile === false ? [false] : [false, true];
  const encoders = modes.map((compile) => createEncoder(parser, { ...options, compile }));
  const result: EncodingResult<T> = { written: [], refused: [] };
  const indexes: number[] = [];
  for (const [index, value] of values.entries()) {
    const [output, compiled = output] = encoders.map((encode) => attempt(encode, value));
    if (!areEqual(output, compiled))
      throw mismatch(`Value ${index} is written differently with code generation and without`);
    if (output instanceof EncodeError) {
      result.refused.push({ value, error: output });
    } else {
      result.written.push({ value, bytes: output });
      indexes.push(index);
    }
  }

  const { written } = result;
  const limits = { maxRecordBytes: Infinity, compile: options.compile };
  const check = (chosen: number[], read: (bytes: Uint8Array) => { values: T[]; error?: Error }) => {
    const { values: found, error } = read(concatBytes(chosen.map((each) => written[each].bytes)));
    const which =
      chosen.length > 2
        ? 'all the values joined'
        : chosen.map((each) => `value ${indexes[each]}`).join(' followed by ');
    if (error !== undefined) throw mismatch(`The output of ${which} does not parse: ${error.message}`, error);
    const difference = differenceOf(
      chosen.map((each) => written[each].value),
      found,
    );
    if (difference === undefined) return;
    throw mismatch(
      `The output of ${which} is read back with ${show(difference.found)} at ${describePath(['values', ...difference.path])}`,
    );
  };
  const all = [...written.keys()];
  for (const each of all) {
    check([each], (bytes) => {
      try {
        return { values: [parse(parser, bytes, limits)] };
      } catch (error) {
        return { values: [], error: error as Error };
      }
    });
  }
  if (options.whole) return result;
  for (const first of all) {
    for (const second of all.length > MOST_PAIRED ? all.slice(first, first + 2) : all)
      check([first, second], (bytes) => runCut(parser, bytes, [], true, limits));
  }
  check(all, (bytes) => checkChunking(parser, bytes, { ...limits, singleCuts: 20, randomCuts: 3 }));
  return result;
}

function attempt<T>(encode: (value: T) => Uint8Array, value: T): Uint8Array | EncodeError {
  try {
    return encode(value);
  } catch (error) {
    if (error instanceof EncodeError) return error;
    throw error;
  }
}

function mismatch(message: string, cause?: unknown): ChunkwiseError {
  return new ChunkwiseError('ENCODING_MISMATCH', message, cause === undefined ? undefined : { cause });
}
