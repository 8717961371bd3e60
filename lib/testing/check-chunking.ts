import { checkNoMore } from '../base/arguments.ts';
import { CARRIAGE_RETURN, LINE_FEED } from '../base/ascii.ts';
import { textOrBytes, toBytes } from '../base/bytes.ts';
import { ChunkwiseError } from '../base/errors.ts';
import { aBoolean, aCount, checkArgument } from '../base/options.ts';
import {
  copyDecoderOptions,
  type DecoderOptions,
  type Delivered,
  decoderRules,
} from '../engine/decoder-options.ts';
import type { Format } from '../engine/format.ts';
import { formatOf } from '../engine/scanners/open.ts';
import { joinPieces, Summary } from './compare.ts';
import { type RunResult, runCut } from './run.ts';

/** The decoder's options, and how hard to try. */
export interface ChunkingOptions<T, IsLocated extends boolean = false>
  extends Omit<DecoderOptions<T, IsLocated>, 'batch'> {
  /** Leaves the input open, to check what is delivered without waiting for its end. */
  readonly open?: boolean;
  /** The values are bare bytes that may come in any pieces. Pieces of the shape `{ type, bytes }` are always joined. */
  readonly joinBytes?: boolean;
  /** The most places for a single cut. In a longer input they are spread over it at random. 1,000 by default. */
  readonly singleCuts?: number;
  /** How many random sets of cuts to try. 20 by default. */
  readonly randomCuts?: number;
  /** Chooses the random cuts. 1 by default. */
  readonly seed?: number;
}

const { batch: _batch, ...inheritedRules } = decoderRules;
const rules = {
  ...inheritedRules,
  open: aBoolean,
  joinBytes: aBoolean,
  singleCuts: aCount,
  randomCuts: aCount,
  seed: aCount,
};

/**
 * Runs a format on `input` whole, cut at every place, byte by byte and cut at random, on both engines.
 * Returns the result if all agree, with streamed pieces joined. Otherwise it throws `CHUNKING_MISMATCH`, whose
 * `cuts` are the fewest that it found to change the result.
 *
 * @example
 * ```ts
 * import { p } from 'chunkwise';
 * import { checkChunking } from 'chunkwise/testing';
 *
 * const { values, error } = checkChunking(p.terminated(p.integer, ';'), '1;22;x');
 * console.log(values, error?.offset); // => [ 1, 22 ] 5
 * ```
 */
export function checkChunking<T, IsLocated extends boolean = false>(
  format: Format<T>,
  input: string | Uint8Array,
  options: ChunkingOptions<NoInfer<T>, IsLocated> = {},
  ...extra: []
): RunResult<Delivered<T, false, IsLocated>> {
  checkNoMore('checkChunking', extra);
  const checked = formatOf('checkChunking', format);
  checkArgument('checkChunking', 'the input', input, textOrBytes);
  copyDecoderOptions('checkChunking', checked, options, rules);
  const {
    open,
    joinBytes = false,
    singleCuts = 1000,
    randomCuts = 20,
    seed = 1,
    ...decoderOptions
  } = options;
  const bytes = toBytes(input);

  const run = (cuts: readonly number[], compile: boolean) => {
    const result = runCut<Delivered<T, false, IsLocated>>(checked, bytes, cuts, !open, {
      ...decoderOptions,
      compile,
    });
    return { ...result, values: joinPieces(result.values, joinBytes) };
  };
  const whole = run([], false);
  const expected = new Summary(whole);
  const differenceAt = (cuts: readonly number[], compile: boolean) =>
    expected.difference(
      new Summary(run(cuts, compile)),
      cuts.some((cut) => partsLineEnd(bytes, cut)),
    );

  for (const cuts of waysToCut(bytes.length, singleCuts, randomCuts, seed)) {
    for (const compile of options.compile === false ? [false] : [true, false]) {
      if (differenceAt(cuts, compile) === undefined) continue;
      const fewest = shrink(cuts, (fewer) => differenceAt(fewer, compile) !== undefined);
      const how = fewest.length === 0 ? 'Run again, uncut,' : `Cut at byte ${fewest.join(', ')},`;
      const message = `${how} with compile: ${compile}, ${differenceAt(fewest, compile) ?? 'the result varies from run to run'}`;
      throw Object.assign(new ChunkwiseError('CHUNKING_MISMATCH', message), { cuts: fewest, compile });
    }
  }
  return whole;
}

/** Whether a cut comes between a CR and the end of its LF, in UTF-8 or UTF-16. */
function partsLineEnd(bytes: Uint8Array, cut: number): boolean {
  return (
    bytes.subarray(Math.max(0, cut - 3), cut).includes(CARRIAGE_RETURN) &&
    bytes.subarray(cut - 1, cut + 2).includes(LINE_FEED)
  );
}

/** Simplest first, so that the first to fail is the one to report. */
function* waysToCut(
  length: number,
  singleCuts: number,
  randomCuts: number,
  seed: number,
): Generator<number[]> {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  yield [];
  const places = Math.max(0, length - 1);
  const count = Math.min(places, singleCuts);
  for (let index = 0; index < count; index++) yield [1 + Math.floor(((index + random()) * places) / count)];
  yield Array.from({ length: places }, (_, index) => index + 1);
  for (let round = 0; round < randomCuts; round++) {
    const longest = 1 + length ** random();
    const cuts: number[] = [];
    const step = () => 1 + Math.floor(random() * longest);
    for (let cut = step(); cut < length; cut += step()) cuts.push(cut);
    yield cuts;
  }
}

/** Drops ever shorter stretches of the cuts for as long as the failure stays. */
function shrink(cuts: number[], fails: (cuts: number[]) => boolean): number[] {
  let kept = cuts;
  for (let size = kept.length >> 1; size >= 1; size >>= 1) {
    for (let start = 0; start < kept.length; ) {
      const fewer = kept.toSpliced(start, size);
      if (fails(fewer)) kept = fewer;
      else start += size;
    }
  }
  return kept;
}
