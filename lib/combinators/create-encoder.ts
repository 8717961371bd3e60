import { checkNoMore } from '../base/arguments.ts';
import { aBoolean, checkOptions, type Rules } from '../base/options.ts';
import { type EncoderOptions, encoderOf } from '../engine/encoder/encoder.ts';
import type { ValueOf } from '../engine/format.ts';
import { nodeOf, type ParserLike, RecoveringFormat } from './parser.ts';

export const encoderRules: Rules<EncoderOptions> = { whole: aBoolean, compile: aBoolean };

/**
 * A function that writes values in the grammar of `parser`. What it returns parses back to an equal value, also when
 * several outputs are joined. For any other value it throws an EncodeError, with the code `CANNOT_ENCODE` and a `path`.
 * A grammar with a part that has no inverse is a TypeError at once.
 *
 * @example
 * ```ts
 * import { createEncoder, p } from 'chunkwise';
 *
 * const reading = p.struct({ sensor: p.textUntil(' ') }, ' t=', { celsius: p.decimal }, ';');
 * const write = createEncoder(reading);
 * console.log(new TextDecoder().decode(write({ sensor: 'attic', celsius: 19 }))); // => attic t=19;
 * ```
 */
export function createEncoder<const P extends ParserLike>(
  parser: P,
  options: EncoderOptions = {},
  ...extra: []
): (value: ValueOf<P>) => Uint8Array {
  checkNoMore('createEncoder', extra);
  checkOptions('createEncoder', options, encoderRules);
  return encoderOf(
    parser instanceof RecoveringFormat ? parser.node : nodeOf('createEncoder', parser),
    options,
  );
}
