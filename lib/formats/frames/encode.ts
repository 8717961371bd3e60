import { concatBytes, NO_BYTES, textOrBytes, toBytes } from '../../base/bytes.ts';
import { cannotEncode, invalidArgument } from '../../base/errors.ts';
import { checkArgument } from '../../base/options.ts';
import { type FrameOptions, type FramePrefix, layoutOf } from './layout.ts';

/**
 * One frame around `payload`. Where the layout has a `headerOffset`, `header` gives the bytes before the length.
 *
 * @example
 * ```ts
 * import { encodeFrame } from 'chunkwise/frames';
 *
 * console.log(encodeFrame('hi', { prefix: 'u16be' })); // => Uint8Array(4) [ 0, 2, 104, 105 ]
 * ```
 */
export function encodeFrame(
  payload: Uint8Array | string,
  options: FrameOptions & { readonly header?: Uint8Array | string } = {},
): Uint8Array {
  checkArgument('encodeFrame', 'the payload', payload, textOrBytes);
  const { header = NO_BYTES, ...layout } = options;
  checkArgument('encodeFrame', 'option "header"', header, textOrBytes);
  const head = toBytes(header);
  const { prefix, headerOffset, lengthAdjustment } = layoutOf('encodeFrame', {
    ...layout,
    headerOffset: layout.headerOffset === undefined ? head.length : layout.headerOffset,
  });
  if (head.length !== headerOffset) {
    throw invalidArgument(
      `encodeFrame: option "header" must have ${headerOffset} bytes, as "headerOffset" says`,
    );
  }
  const body = toBytes(payload);
  if (prefix === 'netstring') return concatBytes([toBytes(`${body.length}:`), body, toBytes(',')]);
  const length = encodeLength(body.length - lengthAdjustment, prefix);
  if (length === undefined) {
    throw cannotEncode(`The prefix '${prefix}' cannot hold the length of a ${body.length}-byte payload`);
  }
  return concatBytes([head, Uint8Array.from(length), body]);
}

function encodeLength(length: number, prefix: FramePrefix): number[] | undefined {
  if (length < 0) return undefined;
  if (prefix === 'varint') {
    const groups = digitsOf(length, 128, 1);
    return groups.map((group, index) => (index < groups.length - 1 ? group | 0x80 : group));
  }
  const width = Number.parseInt(prefix.slice(1), 10) / 8;
  const digits = digitsOf(length, 256, width);
  if (digits.length > width) return undefined;
  return prefix.endsWith('be') ? digits.reverse() : digits;
}

/** Lowest first. */
function digitsOf(value: number, base: number, fewest: number): number[] {
  const digits: number[] = [];
  for (let left = value; left > 0 || digits.length < fewest; left = Math.floor(left / base))
    digits.push(left % base);
  return digits;
}
