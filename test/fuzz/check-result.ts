import { createDecoder, type DecoderOptions, ParseError } from 'chunkwise';
import { checkChunking, type RunResult } from 'chunkwise/testing';
import { latin1 } from '../support/bytes.ts';
import { checkRecords } from './check-records.ts';
import { difference, type Finding, reasonOf, show, type Variant } from './target.ts';
import { targets } from './targets/index.ts';
import type { Trial, TrialOptions } from './trial.ts';

type Result = RunResult<unknown>;

export function decoderOptionsOf({ onBadRecord, ...others }: TrialOptions): DecoderOptions<unknown> {
  return onBadRecord ? { ...others, onBadRecord: () => undefined } : others;
}

/** The first rule that a trial breaks, if any. */
export function checkResult(trial: Trial): Finding | undefined {
  const { options, input, seed } = trial;
  const variant = targets[trial.format].variants[trial.variant];
  const isLong = input.length > 20_000;
  let result: Result;
  try {
    result = checkChunking(variant.format, latin1(input), {
      ...decoderOptionsOf(options),
      joinBytes: variant.joinBytes,
      singleCuts: isLong ? 2 : 6,
      randomCuts: isLong ? 2 : 3,
      seed,
    });
  } catch (error) {
    if ((error as { code?: string }).code !== 'CHUNKING_MISMATCH') throw error;
    const { message } = error as Error;
    const part = /(value|bad record|the error|the rest)(?: \d+)? is /.exec(message)?.[1];
    return { kind: `${part ?? 'the result'} depends on the cuts or the engine`, detail: message };
  }
  const stray = [...result.badRecords, result.error].find((error) => error && !(error instanceof ParseError));
  if (stray) return { kind: `not a ParseError: ${reasonOf(stray)}`, detail: stray.stack ?? '' };
  const misplaced = checkRecords(variant, trial);
  if (misplaced) return misplaced;
  if (Object.keys(options).length === 0) return variant.reference?.(input, result);
  return checkCopy(variant, trial) ?? checkLimits(variant, trial) ?? checkRecovery(variant, trial);
}

/** Writes the input through one buffer of `size` bytes, which is spoilt after each write if values are copies. */
function run({ format }: Variant, input: string, options: TrialOptions, size = input.length) {
  const values: unknown[] = [];
  const errors: ParseError[] = [];
  const decoder = createDecoder(format, (value) => values.push(value), {
    ...options,
    onBadRecord: options.onBadRecord && ((error) => void errors.push(error)),
  });
  try {
    for (let start = 0; start < input.length; start += size) {
      const chunk = latin1(input.slice(start, start + size));
      try {
        decoder.write(chunk);
      } finally {
        if (options.copy) chunk.fill(0x2a);
      }
    }
    decoder.end();
  } catch (error) {
    errors.push(error as ParseError);
  }
  return { values, errors: errors.map(({ code, offset, line, column }) => ({ code, offset, line, column })) };
}

/** `copy` changes no value, and lets the caller overwrite each chunk once it is written. */
function checkCopy(variant: Variant, { input, options, seed }: Trial): Finding | undefined {
  if (!options.copy) return undefined;
  const size = 1 + (seed % Math.max(1, input.length));
  return difference(
    'copy changes the result',
    run(variant, input, options, size),
    run(variant, input, { ...options, copy: false }, size),
  );
}

/** A limit can end a run early with its own error, and changes nothing else. */
function checkLimits(variant: Variant, { input, options }: Trial): Finding | undefined {
  const { maxRecordBytes, maxDepth, ...others } = options;
  if (maxRecordBytes === undefined && maxDepth === undefined) return undefined;
  const limited = run(variant, input, options);
  if (limited.errors.some(({ code }) => code === 'LIMIT_EXCEEDED')) return undefined;
  return difference('a limit that is not reached changes the result', limited, run(variant, input, others));
}

/** Up to the first bad record, `onBadRecord` changes nothing. */
function checkRecovery(variant: Variant, { input, options }: Trial): Finding | undefined {
  if (!options.onBadRecord) return undefined;
  const strict = run(variant, input, { ...options, onBadRecord: undefined });
  const { values, errors } = run(variant, input, options);
  const start = {
    values: errors.length === 0 ? values : values.slice(0, strict.values.length),
    errors: errors.slice(0, 1),
  };
  return difference(`onBadRecord changes the start of the result`, start, strict);
}

/** What it takes to run a trial again by hand. A long repetition in the input is written as one. */
export function describeTrial({ format, variant, options, input }: Trial): string {
  const literal = (text: string) =>
    JSON.stringify(text).replace(/[\x7f-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
  const pieces: string[] = [];
  let end = 0;
  for (const { 0: whole, 1: unit, index } of input.matchAll(/(.{1,200}?)\1{19,}/gs)) {
    pieces.push(literal(input.slice(end, index)), `${literal(unit)}.repeat(${whole.length / unit.length})`);
    end = index + whole.length;
  }
  pieces.push(literal(input.slice(end)));
  return [
    `format:  ${targets[format].variants[variant].label}`,
    `options: ${show(options)}`,
    `input:   Buffer.from(${pieces.join(' + ')}, 'latin1')`,
  ].join('\n');
}
