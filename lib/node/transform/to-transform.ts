import type { Transform } from 'node:stream';
import { checkNoMore } from '../../base/arguments.ts';
import type { Format } from '../../engine/format.ts';
import type { Pipe } from '../../flow/flow.ts';
import type { DecodeOptions } from '../../flow/operators/decode.ts';
import type { PipeOptions } from '../../run/stage-plan.ts';
import { StageTransform, type TransformOptions } from './stage-transform.ts';

/** A Pipe as a Node Transform, with the same guarantees as a Format. */
export function toTransform<I = Uint8Array, O = unknown>(
  pipe: Pipe<I, O>,
  options?: PipeOptions<NoInfer<O>> & TransformOptions,
): Transform;
/**
 * A Format as a Node Transform, whose readable side is in object mode. The values before an error are
 * delivered first, and an early stop closes what is piped into it and ends it normally.
 *
 * @example
 * ```ts
 * import { Readable } from 'node:stream';
 * import { lines } from 'chunkwise/lines';
 * import { toTransform } from 'chunkwise/node';
 *
 * const source = Readable.from(['one\ntw', 'o\nthree\n']);
 * console.log(await source.pipe(toTransform(lines(), { take: 2 })).toArray()); // => [ 'one', 'two' ]
 * ```
 */
export function toTransform<T, IsLocated extends boolean = false>(
  format: Format<T>,
  options?: DecodeOptions<NoInfer<T>, boolean, IsLocated> & TransformOptions,
): Transform;
export function toTransform(
  stage: Format<unknown> | Pipe<never, unknown>,
  options: DecodeOptions<never> & TransformOptions = {},
  ...extra: []
): Transform {
  checkNoMore('toTransform', extra);
  return new StageTransform(stage, options);
}
