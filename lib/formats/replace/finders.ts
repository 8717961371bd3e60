import { INCOMPLETE, sequenceLength } from '../../base/utf8.ts';
import { findNext } from '../../engine/input/search.ts';
import type { Window } from '../../engine/input/window.ts';
import { Machine } from '../../engine/machine.ts';
import { LiteralSearch } from '../../engine/scanners/literal-search.ts';
import type { Settings } from '../../engine/settings.ts';
import { MORE, NO_MATCH } from '../../engine/signals.ts';
import { withSourceWidths } from '../../engine/source-widths.ts';
import { firstBytes } from '../../grammar/analysis.ts';
import { type CharacterSet, characterWidth, DECODE } from '../../grammar/character-set.ts';
import type { Literal, Node } from '../../grammar/node.ts';
import { openingRun, opensWithText } from './opening.ts';

/** One run of a search. */
export interface Finder {
  /**
   * Looks for the first match from `from` in the window. However it ends, also by throwing, the bytes from there
   * to `start` are unmatched. After false, the next call is for the place in the stream that `start` was.
   */
  find(from: number): boolean;
  readonly start: number;
  /** After true: the position after the match, and its value. */
  readonly end: number;
  readonly value: unknown;
}

export type OpenFinder = (input: Window, settings: Settings) => Finder;

export function finderFor(node: Node, maxRescans: number | undefined): OpenFinder {
  if (node.kind === 'literal' && !node.detail.ignoreCase && node.detail.bytes.length > 0) {
    const search = new LiteralSearch(node.detail.bytes);
    return (input) => new LiteralFinder(input, node.detail, search);
  }
  return (input, settings) =>
    new ParserFinder(
      input,
      node,
      new Machine(input, { ...settings, maxRescans: maxRescans ?? settings.maxRescans }),
    );
}

class LiteralFinder implements Finder {
  start = 0;
  end = 0;
  readonly value: unknown;
  readonly #input: Window;
  readonly #search: LiteralSearch;

  constructor(input: Window, { value }: Literal, search: LiteralSearch) {
    this.#input = input;
    this.#search = search;
    this.value = value;
  }

  find(from: number): boolean {
    this.start = this.#search.find(this.#input, from);
    this.end = this.start + this.#search.bytes.length;
    return this.#search.isWholeAt(this.#input, this.start);
  }
}

class ParserFinder implements Finder {
  start = 0;
  end = 0;
  value: unknown = undefined;
  readonly #input: Window;
  readonly #node: Node;
  readonly #machine: Machine;
  /** The node that the machine runs, which is known with the first bytes. The fields below describe it. */
  #variant: Node | undefined;
  #firstBytes: Uint8Array | undefined;
  /** Where there is just one, the runtime can search for it. Otherwise -1. */
  #onlyFirstByte = -1;
  #openingRun: CharacterSet | undefined;
  #opensWithText = false;

  constructor(input: Window, node: Node, machine: Machine) {
    this.#input = input;
    this.#node = node;
    this.#machine = machine;
    machine.prepare(node);
  }

  find(from: number): boolean {
    const { bytes, ended } = this.#input;
    const machine = this.#machine;
    const variant = withSourceWidths(this.#node, this.#input);
    if (variant !== this.#variant) this.#study(variant);
    for (let start = machine.isWaiting ? from : this.#nextCandidate(from); ; ) {
      this.start = start;
      if (start === bytes.length) return false;
      const width = this.#opensWithText ? sequenceLength(bytes, start, bytes.length) : 1;
      if (width === INCOMPLETE && !ended) return false;
      const value = machine.match(this.#node, start);
      if (value === MORE) return false;
      if (value !== NO_MATCH && machine.matchEnd > start) {
        this.end = machine.matchEnd;
        this.value = value;
        return true;
      }
      start = this.#nextCandidate(Math.max(start + 1, start + width, this.#openingRunEnd(start)));
    }
  }

  #study(variant: Node): void {
    const first = firstBytes(variant);
    this.#variant = variant;
    this.#firstBytes = first;
    this.#onlyFirstByte =
      first !== undefined && first.indexOf(1) === first.lastIndexOf(1) ? first.indexOf(1) : -1;
    this.#openingRun = openingRun(variant);
    // The middle of a transcoded character is no place in the source.
    this.#opensWithText = variant !== this.#node || opensWithText(variant);
  }

  #nextCandidate(from: number): number {
    if (this.#onlyFirstByte >= 0) return findNext(this.#input, this.#onlyFirstByte, from);
    const first = this.#firstBytes;
    if (first === undefined) return from;
    const { bytes } = this.#input;
    let position = from;
    while (position < bytes.length && first[bytes[position]] === 0) position++;
    return position;
  }

  /** The attempt that has just failed saw the end of this run, so that is in the window. */
  #openingRunEnd(start: number): number {
    const set = this.#openingRun;
    if (set === undefined) return start;
    const { bytes, ended } = this.#input;
    let position = start;
    while (position < bytes.length) {
      const entry = set.table[bytes[position]];
      const width = entry === DECODE ? characterWidth(set, bytes, position, bytes.length, ended) : entry;
      if (width <= 0) break;
      position += width;
    }
    return position;
  }
}
