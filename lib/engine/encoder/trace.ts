// Where each part of an output was written, and which spellings are to be avoided.

import { byteString } from '../../base/bytes.ts';
import type { Choice, List, Part } from './parts.ts';

/** A part as it was written. */
export interface Span {
  readonly part: Part;
  readonly value: unknown;
  readonly length: number;
  /** The parts in it, in the order of writing. */
  readonly inner: readonly Span[];
}

/** A span at its place in the output. */
export interface Placed extends Span {
  readonly start: number;
  /** The end of the `sized` block around it. */
  readonly blockEnd: number | undefined;
}

export class Trace {
  /** What the innermost open part holds so far. In the end, the root. */
  spans: Span[] = [];
  /** The last content that was too long or too short for its room. */
  misfit: { readonly span: Placed; readonly bytes: Uint8Array } | undefined;
  /** For a choice and one of its options: the bytes, as strings, which that option was misread for. */
  readonly #avoided = new Map<Choice, Map<Part, Set<string>>>();

  /** Forgets all but what is to be avoided. */
  restart(): this {
    this.spans = [];
    this.misfit = undefined;
    return this;
  }

  avoid(choice: Choice, option: Part, written: Uint8Array): void {
    const options = this.#avoided.get(choice) ?? new Map<Part, Set<string>>();
    const spellings = options.get(option) ?? new Set();
    this.#avoided.set(choice, options.set(option, spellings.add(byteString(written))));
  }

  avoids(choice: Choice, option: Part, written: Uint8Array): boolean {
    return this.#avoided.get(choice)?.get(option)?.has(byteString(written)) ?? false;
  }
}

/** The option that the span of a choice has taken. */
export function optionOf({ inner }: Span): Part {
  return inner[inner.length - 1].part;
}

function inOutput(part: Part, inner: readonly Span[]): readonly Span[] {
  switch (part.kind) {
    case 'lookahead':
      return [];
    // Of several options or goes, the last one stands.
    case 'choice':
    case 'fitted':
      return inner.slice(-1);
    case 'checksummed':
      return inner.slice(-2);
    case 'sized':
      return [inner[1], inner[0]];
    case 'extend':
      return part.cell.derived.length > 0 ? [inner[1], inner[0]] : inner;
    default:
      return inner;
  }
}

/** The parts in a span, in the order of the output. */
export function placeInner({ part, inner, start, length, blockEnd }: Placed): Placed[] {
  let position = start;
  return inOutput(part, inner).map((span, index) => {
    position += span.length;
    const isContent = part.kind === 'sized' && index === 1;
    return { ...span, start: position - span.length, blockEnd: isContent ? start + length : blockEnd };
  });
}

/** Whether the part at `index` in the span of a list is an item, rather than its count, a separator or its terminator. */
export function isItem({ part, inner }: Span, index: number): boolean {
  const { count, separator, terminator } = part as List;
  if (terminator !== undefined && index === inner.length - 1) return false;
  return count === undefined ? separator === undefined || index % 2 === 0 : index > 0;
}
