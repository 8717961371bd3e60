// Where each part of an output was written, and which spellings are to be avoided.

import { byteString } from '../../base/bytes.ts';
import type { Binding } from '../../grammar/bindings.ts';
import type { List, Part } from './parts.ts';

/** A part as it was written. */
export interface Span {
  readonly part: Part;
  readonly place: Place;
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
  /** The heads of the `extend` parts whose tails it is in, each bound to its cell. */
  readonly heads?: Binding | undefined;
}

/** Content that was too long or too short for its room. */
export interface Misfit {
  readonly span: Placed;
  readonly bytes: Uint8Array;
  /** How many bytes it must lose. Negative if it must gain some. */
  readonly excess: number;
  /** Whether it would then also be wrong to be any shorter. */
  readonly isExact: boolean;
}

/** One use of a part for one value, such as the third item of a certain list. It is the same in every go. */
export class Place {
  /** Whether its parts follow one another, rather than being tried in turn. */
  readonly isOrdered: boolean;
  #inner: Map<Part | number, Place> | undefined;
  /** For each option of a choice: the bytes, as strings, which it was misread for. */
  #avoided: Map<Part, Set<string>> | undefined;

  constructor(kind?: Part['kind']) {
    this.isOrdered = kind === 'list' || kind === 'sequence';
  }

  /** The place of `part`, which is written here after `index` others. A leaf has no spellings, and needs none of its own. */
  of(part: Part, index: number): Place {
    if (part.kind === 'leaf') return this;
    const key = this.isOrdered ? index : part;
    this.#inner ??= new Map();
    if (!this.#inner.has(key)) this.#inner.set(key, new Place(part.kind));
    return this.#inner.get(key) as Place;
  }

  avoid(option: Part, written: Uint8Array): void {
    this.#avoided ??= new Map();
    this.#avoided.set(option, (this.#avoided.get(option) ?? new Set<string>()).add(byteString(written)));
  }

  avoids(option: Part, written: Uint8Array): boolean {
    return this.#avoided?.get(option)?.has(byteString(written)) ?? false;
  }
}

/** One go at writing a value. */
export class Trace {
  /** The innermost open part, and what it holds so far. In the end, that is the root. */
  place: Place;
  spans: Span[] = [];
  /** Those for which no other option has been found. */
  readonly misfits: Misfit[] = [];

  constructor(root: Place) {
    this.place = root;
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
export function placeInner({ part, inner, start, length, blockEnd, heads }: Placed): Placed[] {
  let position = start;
  return inOutput(part, inner).map((span, index, [first]) => {
    position += span.length;
    const isContent = part.kind === 'sized' && index === 1;
    const isTail = part.kind === 'extend' && index === 1;
    return {
      ...span,
      start: position - span.length,
      blockEnd: isContent ? start + length : blockEnd,
      heads: isTail ? { scope: part.cell, value: first.value, outer: heads } : heads,
    };
  });
}

/** Whether the part at `index` in the span of a list is an item, rather than its count, a separator or its terminator. */
export function isItem({ part, inner }: Span, index: number): boolean {
  const { count, separator, terminator } = part as List;
  if (terminator !== undefined && index === inner.length - 1) return false;
  return count === undefined ? separator === undefined || index % 2 === 0 : index > 0;
}
