import { invalidArgument } from '../../base/errors.ts';
import { aFiniteCount, checkOptions, oneOf, type Rules, rule } from '../../base/options.ts';

/** How a frame's length is written. A netstring is `5:hello,`. */
export type FramePrefix =
  | 'u8'
  | 'u16be'
  | 'u16le'
  | 'u24be'
  | 'u24le'
  | 'u32be'
  | 'u32le'
  | 'u64be'
  | 'u64le'
  | 'varint'
  | 'netstring';

/** The layout of a frame: an optional header, the length, and the payload. */
export interface FrameOptions {
  /** `'u32be'` by default. */
  readonly prefix?: FramePrefix;
  /** The bytes before the length, such as a type. With any, a value is the whole frame, so that they are not lost. */
  readonly headerOffset?: number;
  /** Added to the length to give the bytes that follow it: `-4` where a 32-bit length counts itself. */
  readonly lengthAdjustment?: number;
}

const rules: Rules<FrameOptions> = {
  prefix: oneOf(
    'u8',
    'u16be',
    'u16le',
    'u24be',
    'u24le',
    'u32be',
    'u32le',
    'u64be',
    'u64le',
    'varint',
    'netstring',
  ),
  headerOffset: aFiniteCount,
  lengthAdjustment: rule('a whole number', Number.isSafeInteger),
};

export function layoutOf(caller: string, options: FrameOptions): Required<FrameOptions> {
  checkOptions(caller, options, rules);
  const { prefix = 'u32be', headerOffset = 0, lengthAdjustment = 0 } = options;
  if (prefix === 'netstring' && (headerOffset !== 0 || lengthAdjustment !== 0)) {
    throw invalidArgument(`${caller}: a netstring has no "headerOffset" or "lengthAdjustment"`);
  }
  return { prefix, headerOffset, lengthAdjustment };
}
