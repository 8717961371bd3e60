import { checkNoMore } from '../../base/arguments.ts';
import { COMMA } from '../../base/ascii.ts';
import { atom } from '../../combinators/building.ts';
import * as p from '../../combinators/combinators.ts';
import type { Parser } from '../../combinators/parser.ts';
import type { Format } from '../../engine/format.ts';
import { PayloadMeter } from '../../engine/input/source-bytes.ts';
import type { Window } from '../../engine/input/window.ts';
import { Machine } from '../../engine/machine.ts';
import { expectationFault, limitFault } from '../../engine/parse-error.ts';
import { type Scanner, ScannerFormat } from '../../engine/scanners/scanner.ts';
import type { Settings } from '../../engine/settings.ts';
import { END, MORE } from '../../engine/signals.ts';
import { type Node, pickNode } from '../../grammar/node.ts';
import { type FrameOptions, type FramePrefix, layoutOf } from './layout.ts';

/** The specification allows no leading zeros, and sixteen digits are past any limit. */
const netstringDigits = p.alt(p.literal('0'), p.textWhile(/[0-9]/, { min: 1, max: 16 }));

const LENGTHS: Readonly<Record<FramePrefix, Parser<number>>> = {
  u8: p.u8,
  u16be: p.u16be,
  u16le: p.u16le,
  u24be: p.u24be,
  u24le: p.u24le,
  u32be: p.u32be,
  u32le: p.u32le,
  u64be: p.u64be.map(Number),
  u64le: p.u64le.map(Number),
  varint: p.varint,
  netstring: p.between('', atom('a length', netstringDigits.map(Number)), ':'),
};

/** The grammar of all that comes before the payload. It gives the length of that. */
function headOf({ prefix, headerOffset, lengthAdjustment }: Required<FrameOptions>): Node {
  const length =
    lengthAdjustment === 0
      ? LENGTHS[prefix]
      : LENGTHS[prefix]
          .filter(
            (declared) => declared + lengthAdjustment >= 0,
            (declared) => `A length of ${declared} does not cover the frame's own header`,
          )
          .map((declared) => declared + lengthAdjustment);
  return headerOffset === 0 ? length.node : pickNode(1, [p.bytes(headerOffset).node, length.node]);
}

/** A grammar reads the head. `maxRecordBytes` counts the value alone, not its prefix. */
class FrameScanner implements Scanner<Uint8Array> {
  readonly #input: Window;
  readonly #machine: Machine;
  readonly #head: Node;
  readonly #meter = new PayloadMeter();
  readonly #keepsHead: boolean;
  readonly #maxBytes: number;
  readonly #trailerLength: number;

  constructor(input: Window, settings: Settings, layout: Required<FrameOptions>, head: Node) {
    input.acceptsBuffers = true;
    this.#input = input;
    this.#machine = new Machine(input, { ...settings, maxRecordBytes: Infinity });
    this.#machine.prepare(head);
    this.#head = head;
    this.#keepsHead = layout.headerOffset > 0;
    this.#maxBytes = settings.maxRecordBytes;
    this.#trailerLength = layout.prefix === 'netstring' ? 1 : 0;
  }

  next(): Uint8Array | typeof MORE | typeof END {
    const input = this.#input;
    const { bytes, position: start } = input;
    if (start === bytes.length) return input.ended ? END : MORE;
    const length = this.#machine.read(this.#head);
    if (typeof length !== 'number') return MORE;
    const payloadStart = input.position;
    const valueStart = this.#keepsHead ? start : payloadStart;
    // The head is a few bytes, so it is simply read again with each window until the frame is whole.
    input.position = start;
    const size = payloadStart - valueStart + length;
    if (size > this.#maxBytes)
      throw input.error(start, limitFault(`A frame of ${size} bytes`, 'maxRecordBytes', this.#maxBytes));
    const end = payloadStart + this.#meter.lengthOf(input, payloadStart, length, bytes.length);
    const next = end + this.#trailerLength;
    if (next > bytes.length) {
      if (!input.ended) return MORE;
      throw input.error(
        bytes.length,
        expectationFault([`${next - bytes.length} more bytes of the frame`], true),
      );
    }
    if (next > end && bytes[end] !== COMMA) throw input.error(end, expectationFault(['","'], false));
    input.record?.mark(start, next);
    input.position = next;
    return input.slice(valueStart, end);
  }
}

/**
 * The payloads of frames that begin with their length.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { frames } from 'chunkwise/frames';
 *
 * console.log(parseAll(frames({ prefix: 'u8' }), Uint8Array.of(2, 104, 105))); // => [ Uint8Array(2) [ 104, 105 ] ]
 * ```
 */
export function frames(options: FrameOptions = {}, ...extra: []): Format<Uint8Array> {
  checkNoMore('frames', extra);
  const layout = layoutOf('frames', options);
  const head = headOf(layout);
  const records = { layout: { format: 'frames', ...layout } };
  return new ScannerFormat(
    { name: 'frames()', input: 'bytes', records },
    (input, settings) => new FrameScanner(input, settings, layout, head),
  );
}
