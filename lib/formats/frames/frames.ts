import { checkNoMore } from '../../base/arguments.ts';
import { COMMA } from '../../base/ascii.ts';
import { atom } from '../../combinators/building.ts';
import * as p from '../../combinators/combinators.ts';
import type { Parser } from '../../combinators/parser.ts';
import type { Format } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import { Machine } from '../../engine/machine.ts';
import { expectationFault, limitFault } from '../../engine/parse-error.ts';
import { type Scanner, ScannerFormat } from '../../engine/scanners/scanner.ts';
import type { Settings } from '../../engine/settings.ts';
import { END, MORE } from '../../engine/signals.ts';
import { type Node, pickNode } from '../../grammar/node.ts';
import { type FrameOptions, type FramePrefix, layoutOf, widthOf } from './layout.ts';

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

/**
 * A short length of fixed width is read directly. A grammar reads the others, and writes the errors.
 * `maxRecordBytes` counts the value alone, not its prefix.
 */
class FrameScanner implements Scanner<Uint8Array> {
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #layout: Required<FrameOptions>;
  readonly #head: Node;
  readonly #maxBytes: number;
  /** 0 if the length needs the grammar. */
  readonly #width: number;
  readonly #isBigEndian: boolean;
  readonly #trailerLength: number;
  #machine: Machine | undefined;

  constructor(input: Window, settings: Settings, layout: Required<FrameOptions>, head: Node) {
    input.acceptsBuffers = true;
    this.#input = input;
    this.#settings = settings;
    this.#layout = layout;
    this.#head = head;
    this.#maxBytes = settings.maxRecordBytes;
    const width = widthOf(layout.prefix);
    this.#width = width <= 4 ? width : 0;
    this.#isBigEndian = layout.prefix.endsWith('be');
    this.#trailerLength = layout.prefix === 'netstring' ? 1 : 0;
  }

  next(): Uint8Array | typeof MORE | typeof END {
    const input = this.#input;
    const { bytes, position: start } = input;
    if (start === bytes.length) return input.ended ? END : MORE;
    const length = this.#width > 0 ? this.#readFixedHead() : this.#readHead();
    if (typeof length !== 'number') return MORE;
    const end = input.position + length;
    const valueStart = this.#layout.headerOffset > 0 ? start : input.position;
    // The head is a few bytes, so it is simply read again with each window until the frame is whole.
    input.position = start;
    if (end - valueStart > this.#maxBytes) {
      throw input.error(
        start,
        limitFault(`A frame of ${end - valueStart} bytes`, 'maxRecordBytes', this.#maxBytes),
      );
    }
    const next = end + this.#trailerLength;
    if (next > bytes.length) {
      if (!input.ended) return MORE;
      throw input.error(
        bytes.length,
        expectationFault([`${next - bytes.length} more bytes of the frame`], true),
      );
    }
    if (next > end && bytes[end] !== COMMA) throw input.error(end, expectationFault(['","'], false));
    input.position = next;
    return input.slice(valueStart, end);
  }

  #readFixedHead(): unknown {
    const input = this.#input;
    const { bytes } = input;
    const start = input.position + this.#layout.headerOffset;
    const end = start + this.#width;
    if (end > bytes.length) return input.ended ? this.#readHead() : MORE;
    let length = 0;
    if (this.#isBigEndian) for (let at = start; at < end; at++) length = length * 256 + bytes[at];
    else for (let at = end - 1; at >= start; at--) length = length * 256 + bytes[at];
    length += this.#layout.lengthAdjustment;
    if (length < 0) return this.#readHead();
    input.position = end;
    return length;
  }

  /** The length of the payload, with the position after the head. Or MORE. */
  #readHead(): unknown {
    if (this.#machine === undefined) {
      this.#machine = new Machine(this.#input, { ...this.#settings, maxRecordBytes: Infinity });
      this.#machine.prepare(this.#head);
    }
    return this.#machine.read(this.#head);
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
  return new ScannerFormat(
    { name: 'frames()', input: 'bytes' },
    (input, settings) => new FrameScanner(input, settings, layout, head),
  );
}
