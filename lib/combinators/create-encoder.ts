import { checkNoMore } from '../base/arguments.ts';
import type { UnsharedBytes } from '../base/bytes.ts';
import { aBoolean, checkOptions, type Rules } from '../base/options.ts';
import { type EncoderOptions, encoderOf } from '../engine/encoder/encoder.ts';
import { nodeOf, type Parser, RecoveringFormat } from './parser.ts';

export const encoderRules: Rules<EncoderOptions> = { whole: aBoolean, compile: aBoolean };

type OptionalKeys<T> = { [Key in keyof T]-?: undefined extends T[Key] ? Key : never }[keyof T];
type WithOptionalFields<T> = T extends (infer Item)[]
  ? number extends T['length']
    ? WithOptionalFields<Item>[]
    : T
  : T extends Record<string, unknown>
    ? { [Key in Exclude<keyof T, OptionalKeys<T>>]: WithOptionalFields<T[Key]> } & {
        [Key in OptionalKeys<T>]?: WithOptionalFields<T[Key]>;
      }
    : T;

/** A value without the fields that are `undefined`, if it can have any. */
export type Abridged<T> = [WithOptionalFields<T>] extends [T] ? never : WithOptionalFields<T>;

/**
 * A function that writes values in the grammar of `parser`. What it returns parses back to an equal value, also when
 * several outputs are joined. For any other value it throws an EncodeError, with the code `CANNOT_ENCODE` and a `path`.
 * A grammar with a part that has no inverse is a TypeError at once.
 *
 * The bytes are never written to again. The short outputs of one encoder share an ArrayBuffer, as small Buffers do, so
 * `slice()` one before you transfer it.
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
export function createEncoder<T>(
  parser: Parser<T>,
  options: EncoderOptions = {},
  ...extra: []
): (value: T | Abridged<T>) => UnsharedBytes {
  checkNoMore('createEncoder', extra);
  checkOptions('createEncoder', options, encoderRules);
  return encoderOf(
    parser instanceof RecoveringFormat ? parser.node : nodeOf('createEncoder', parser),
    options,
  );
}
