// Which options of an `alt` the next byte rules out.

import { openingOf } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';

export interface Jumps {
  /** By byte: the index of the first option that can start with it, or else the number of options. */
  readonly firstOption: Uint32Array;
  /** The `firstBytes` of each option. */
  readonly starts: readonly (Uint8Array | undefined)[];
  /** By index: the rescans that the interpreter may count as it fails the options before it. */
  readonly rescansBefore: Int32Array;
  /** Whether the interpreter takes a level of depth to fail one. A jump is right only where there is such a level. */
  readonly needsDepth: boolean;
}

export function jumpsOf(options: readonly Node[]): Jumps {
  const openings = options.map(openingOf);
  const starts = openings.map((opening) => opening?.bytes);
  const firstOption = new Uint32Array(256).map((_, byte) => nextOption(starts, byte, 0));
  const rescansBefore = new Int32Array(options.length + 1);
  for (const [index, option] of options.entries()) {
    // What the last option has read is for an outer node to go back over.
    const isCounted = option.isOpenEnded || index === options.length - 1;
    rescansBefore[index + 1] = rescansBefore[index] + (isCounted ? (openings[index]?.rescans ?? 0) : 0);
  }
  return { firstOption, starts, rescansBefore, needsDepth: openings.some((opening) => opening?.entersLazy) };
}

/** The first index from `from` of an option that can start with `byte`, or else the number of options. */
export function nextOption(starts: Jumps['starts'], byte: number, from: number): number {
  let index = from;
  while (index < starts.length && starts[index]?.[byte] === 0) index++;
  return index;
}
