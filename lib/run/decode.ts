import type { Delivered } from '../engine/decoder-options.ts';
import type { Format } from '../engine/format.ts';
import { Flow } from '../flow/flow.ts';
import { type DecodeOptions, decodePlan } from '../flow/operators/decode.ts';
import { type ChunkSource, charsetOf, chunkPlanOf } from '../streams/chunk-source.ts';

/**
 * The values of a stream, a Response, a Request, a Blob, an iterable of chunks, a string or a byte array.
 * Leaving the loop early, an error or an abort closes the source. A Response that is not `ok` is an error.
 */
export function decode<T, Batch extends boolean = false>(
  source: ChunkSource,
  format: Format<T>,
  options?: DecodeOptions<NoInfer<T>, Batch>,
): Flow<Delivered<T, Batch>> {
  return new Flow(decodePlan(chunkPlanOf(source), format, options, 'decode', charsetOf(source)));
}
