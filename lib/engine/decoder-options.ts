import { invalidArgument } from '../base/errors.ts';
import { aBoolean, aCount, aFunction, copyOptions, type Rule, type Rules } from '../base/options.ts';
import type { Format } from './format.ts';
import type { ParseError } from './parse-error.ts';
import { checkEncoding } from './scanners/open.ts';
import { type ParseOptions, parseRules } from './settings.ts';

/** How far a run has come. */
export interface Progress {
  /** The bytes received, before any transcoding. */
  readonly bytes: number;
  /** The values parsed. A batch counts as all that it holds. */
  readonly values: number;
}

/** How a format is run, with or without I/O. */
export interface DecoderOptions<T> extends ParseOptions {
  /** Stops after this many values. */
  readonly take?: number;
  /** Stops at the first value that it rejects. That value is consumed and not delivered. */
  readonly takeWhile?: (value: T) => unknown;
  /** Reports a bad record, which is then skipped. Without it the first error ends the stream. */
  readonly onBadRecord?: (error: ParseError) => void;
  /** Delivers arrays of values: all that are ready, up to a few thousand. */
  readonly batch?: boolean;
  /** Called at most once for each chunk, when it has been worked off. */
  readonly onProgress?: (progress: Progress) => void;
}

/** What is delivered: values, or arrays of them under `batch: true`. */
export type Delivered<T, Batch> = Batch extends true ? T[] : T;

export const decoderRules: Rules<DecoderOptions<unknown>> = {
  ...parseRules,
  take: aCount,
  takeWhile: aFunction,
  onBadRecord: aFunction,
  batch: aBoolean,
  onProgress: aFunction,
};

/** Checks the options of a run, and gives its own copy of them. */
export function copyDecoderOptions<T, Options extends DecoderOptions<T>>(
  caller: string,
  format: Format<T>,
  given: Options,
  rules: Readonly<Record<string, Rule>> = decoderRules,
): Options {
  const options = copyOptions(caller, given, rules);
  checkEncoding(caller, format, options);
  if (options.onBadRecord !== undefined && !format.traits.recovers) {
    throw invalidArgument(
      `${caller}: option "onBadRecord" needs a format that can find the next record, which ${format.traits.name} cannot`,
    );
  }
  return options;
}
