import type { Transform } from 'node:stream';
import { anything, checkOptions } from '../../base/options.ts';
import type { Format } from '../../engine/format.ts';
import type { Pipe } from '../../flow/flow.ts';
import { type DecodeOptions, decodeRules } from '../../flow/operators/decode.ts';
import type { PipeOptions } from '../../run/stage-plan.ts';
import { FlowTransform } from './flow-transform.ts';

interface NullOption {
  /** Stands in for a `null` value, which to a Node stream would mean the end. Without it, that is an error. */
  readonly nullAs?: unknown;
}

/** A Pipe as a Node Transform, with the same guarantees as a Format. */
export function toTransform<I = Uint8Array, O = unknown>(
  pipe: Pipe<I, O>,
  options?: PipeOptions<NoInfer<O>> & NullOption,
): Transform;
/**
 * A Format as a Node Transform, whose readable side is in object mode. The values before an error are
 * delivered first, and an early stop closes what is piped into it and ends it normally.
 */
export function toTransform<T>(
  format: Format<T>,
  options?: DecodeOptions<NoInfer<T>> & NullOption,
): Transform;
export function toTransform(
  stage: Format<unknown> | Pipe<never, unknown>,
  options: DecodeOptions<never> & NullOption = {},
): Transform {
  checkOptions('toTransform', options, { ...decodeRules, nullAs: anything });
  const { nullAs = null, ...others } = options;
  return new FlowTransform(stage, others, nullAs);
}
