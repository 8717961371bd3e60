import { invalidArgument } from '../base/errors.ts';
import { aBoolean, aCount, aFunction, copyOptions, type Rule, type Rules, rule } from '../base/options.ts';
import type { Format } from './format.ts';
import type { ParseError } from './parse-error.ts';
import { type Checkpoint, checkCheckpoint } from './records/checkpoint.ts';
import type { Located, RecordSpan } from './records/located.ts';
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
export interface DecoderOptions<T, IsLocated extends boolean = false> extends ParseOptions {
  /** Stops after this many values. */
  readonly take?: number;
  /** Stops at the first value that it rejects. That value is consumed and not delivered. */
  readonly takeWhile?: (value: Delivered<T, false, NoInfer<IsLocated>>) => unknown;
  /** Reports a bad record, which is then skipped. Without it the first error ends the stream. */
  readonly onBadRecord?: (error: BadRecordError<NoInfer<IsLocated>>) => void;
  /** Delivers arrays of values: all that are ready, up to a few thousand. */
  readonly batch?: boolean;
  /** Called at most once for each chunk, when it has been worked off. */
  readonly onProgress?: (progress: Progress) => void;
  /** Delivers each value with its record's offset, line, bytes and checkpoint, and gives bad records a `record`. */
  readonly located?: IsLocated;
  /** Goes on after the record of this checkpoint, on a source that starts at its `offset`. */
  readonly resume?: Checkpoint;
}

type Single<T, IsLocated> = IsLocated extends true ? Located<T> : T;

type BadRecordError<IsLocated> = IsLocated extends true
  ? ParseError & { readonly record: RecordSpan }
  : ParseError;

/** What is delivered: values, or their records under `located: true`, and arrays of those under `batch: true`. */
export type Delivered<T, Batch, IsLocated = false> = Batch extends true
  ? Single<T, IsLocated>[]
  : Single<T, IsLocated>;

/** The options as a run sees them, which does not care what it delivers. */
export interface AnyDecoderOptions extends Omit<DecoderOptions<never, boolean>, 'takeWhile' | 'onBadRecord'> {
  /** It gets values or records. */
  readonly takeWhile?: (value: never) => unknown;
  /** It gets errors with or without a `record`. */
  readonly onBadRecord?: (error: never) => void;
}

export const decoderRules: Rules<DecoderOptions<unknown>> = {
  ...parseRules,
  take: aCount,
  takeWhile: aFunction,
  onBadRecord: aFunction,
  batch: aBoolean,
  onProgress: aFunction,
  located: aBoolean,
  resume: rule(
    'undefined or a checkpoint, which is an object that checkpoint() or JSON.parse() gives',
    (value) => typeof value === 'object' && value !== null,
  ),
};

/** Checks the options of a run, and gives its own copy of them. */
export function copyDecoderOptions<Options extends AnyDecoderOptions>(
  caller: string,
  format: Format<unknown>,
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
  if (options.located && format.traits.records === undefined) {
    throw invalidArgument(
      `${caller}: option "located" needs a format whose values are records, which those of ${format.traits.name} are not`,
    );
  }
  const { resume, encoding } = options;
  return resume ? { ...options, resume: checkCheckpoint(caller, resume, format.traits, encoding) } : options;
}
