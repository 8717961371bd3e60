import { isContinuation } from '../../base/utf8.ts';
import { closingLineEnds, firstBytes, looksAhead } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';
import type { Window } from '../input/window.ts';
import { NO_PROGRESS } from '../interpreter/repetition.ts';
import { Machine } from '../machine.ts';
import { ParseError } from '../parse-error.ts';
import type { Settings } from '../settings.ts';
import { AGAIN, END, MORE, NO_MATCH } from '../signals.ts';
import { withSourceWidths } from '../source-widths.ts';
import type { Scanner } from './scanner.ts';

/** Repeats a grammar until the input ends. After a bad record it can skip to the next match of `sync`. */
export class ParserScanner<T> implements Scanner<T> {
  readonly #input: Window;
  readonly #machine: Machine;
  readonly #node: Node;
  readonly #sync: Node | undefined;
  /** What is no part of a located record if that ends in it, and what is none of a bad one. */
  readonly #lineEnds: readonly string[] = [];
  readonly #badLineEnds: readonly string[] = [];
  #syncLooksAhead: boolean | undefined;
  #isSkipping = false;
  /** While skipping: the offset of the bad record, and whether what it has read has been counted. */
  #badOffset = 0;
  #isCounted = false;

  constructor(input: Window, settings: Settings, node: Node, sync?: Node) {
    this.#input = input;
    this.#machine = new Machine(input, settings);
    this.#node = node;
    this.#sync = sync;
    this.#machine.prepare(node);
    if (input.record === undefined) return;
    this.#lineEnds = closingLineEnds(node);
    const ofSync = sync === undefined ? [] : closingLineEnds(sync);
    this.#badLineEnds = ofSync.length > 0 ? ofSync : this.#lineEnds;
  }

  next(): T | typeof MORE | typeof END | typeof AGAIN {
    const input = this.#input;
    if (this.#isSkipping && this.#skip(this.#sync as Node)) return AGAIN;
    const start = input.position;
    if (start === input.bytes.length) return input.ended ? END : MORE;
    if (this.#isSkipping) return MORE;
    const value = this.#machine.read(this.#node);
    if (input.position === start && value !== MORE) throw input.error(start, NO_PROGRESS);
    if (input.record !== undefined && value !== MORE) {
      input.record.lineEnds = this.#lineEnds;
      input.record.mark(start, input.position);
    }
    return value as T;
  }

  recover(): boolean {
    if (this.#sync === undefined || this.#isSkipping) return false;
    this.#isSkipping = true;
    if (this.#input.record !== undefined) this.#input.record.lineEnds = this.#badLineEnds;
    this.#isCounted = false;
    this.#badOffset = this.#input.base + this.#input.position;
    return true;
  }

  /** From the start of the record, not from the fault: a missing quote puts that in the next, good record. True once it is done. */
  #skip(sync: Node): boolean {
    if (!this.#isCounted && !this.#countBadRecord()) return false;
    const input = this.#input;
    const machine = this.#machine;
    const { bytes } = input;
    const starts = firstBytes(withSourceWidths(sync.kind === 'lookahead' ? sync.children[0] : sync, input));
    const isTranscoded = input.transcodedFrom !== undefined;
    this.#syncLooksAhead ??= looksAhead(sync);
    for (let start = input.position; start < bytes.length; start++) {
      if (starts?.[bytes[start]] === 0 || (isTranscoded && isContinuation(bytes[start]))) continue;
      input.position = start;
      const value = machine.match(sync, start);
      if (value === MORE) return false;
      if (value === NO_MATCH) continue;
      // An empty match counts where it has seen a marker, but not the bad record's own. That of `p.spaces` means nothing.
      if (machine.matchEnd > start || (this.#syncLooksAhead && input.base + start > this.#badOffset)) {
        input.position = machine.matchEnd;
        input.record?.mark(start, input.position);
        this.#isSkipping = false;
        return true;
      }
    }
    input.position = bytes.length;
    return false;
  }

  /** The later records will read again what the bad one has read. A `match` counts that towards `maxRescans`. */
  #countBadRecord(): boolean {
    try {
      if (this.#machine.match(this.#node, this.#input.position) === MORE) return false;
    } catch (error) {
      // Any other error is the one that has just been reported.
      if (!(error instanceof ParseError) || error.limit === 'maxRescans') throw error;
    }
    this.#isCounted = true;
    return true;
  }
}
