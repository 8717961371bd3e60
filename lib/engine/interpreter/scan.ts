import type { Binding } from '../../grammar/bindings.ts';
import type { Bound, Leaf, Node, NodeOf } from '../../grammar/node.ts';
import { inContext } from '../context.ts';
import { type Fault, limitFault } from '../parse-error.ts';
import { type Frame, isInQuotes } from './frame.ts';
import { CONFINED, ENDED, type Expected, Group, type Miss, UNEXPECTED } from './misses.ts';
import { currentPath, keyOfChild } from './path.ts';

export type Step = 'matched' | 'failed' | 'more';

/** What the interpreter reads: bytes or tokens. It knows the leaves of a grammar, and the interpreter the rest. */
export interface Tape {
  /** On a match, sets the scan's position and value. After 'more', it is called again for the same leaf. */
  match(leaf: Leaf, scan: Scan): Step;
  /** The value of what the node has read from `start`. If that can have none, it halts the scan. */
  capture(node: NodeOf<'capture'>, start: number, scan: Scan): unknown;
  /** May run a node by faster means, noting no misses. Undefined if it does not. */
  shortcut(node: Node, scan: Scan): 'matched' | 'failed' | undefined;
  /**
   * For a block whose length counts only ASCII: a limit where other text starts, if it has any. Its content may then
   * fail before that place, as it would at any length, but is refused if it goes further.
   */
  limitToAscii?(start: number, end: number): Limit | undefined;
}

/** The limit in force, and the position from which it counts. */
export interface Limit extends Bound {
  readonly start: number;
  /** What exceeding it means, if not LIMIT_EXCEEDED. */
  readonly fault?: Fault;
}

/** The limits on one value, other than on its length. */
export interface ValueLimits {
  readonly maxDepth: number;
  readonly maxItems: number;
  readonly maxRescans: number;
}

export interface Located {
  readonly position: number;
  readonly fault: Fault;
  /** The position of a quote that is still open. */
  readonly opening?: number | undefined;
}

/** For `maxRescans`, every value counts as this much longer than it is, so that a short one may backtrack freely. */
export const EXTRA_RESCAN_LENGTH = 4096;

/** Backtracking can fail at one position without end. After so many misses, more would tell nothing new. */
const MOST_MISSES_IN_PLACE = 20_000;
const NO_LIMIT: Limit = { start: 0, maxBytes: 0, name: '' };

/** The state of one value's parse. Positions count from the start of the value, so they outlast a window. */
export class Scan {
  position = 0;
  /** The result of the node that ran last. */
  matched = false;
  value: unknown = undefined;
  /** Whether a `cut` or a fault has ended the parse, whatever alternatives are left. */
  isFatal = false;
  /** A fault that is no mere mismatch. */
  fault: Located | undefined;
  /** The first `height` frames are in use. The others are kept to be used again. */
  readonly frames: Frame[] = [];
  height = 0;
  maxDepth = 0;
  /** Nesting through `lazy` and through `chain`. Each has the whole of `maxDepth`. */
  depth = 0;
  chainDepth = 0;
  /** How far a leaf may look, */
  end = 0;
  /** and whether nothing can follow there. */
  closed = false;
  /** The end of the enclosing `sized` block. */
  blockEnd: number | undefined;
  limit: Limit = NO_LIMIT;
  limitEnd = 0;
  /** The bytes and characters that a waiting leaf has already passed. */
  scanned = 0;
  counted = 0;
  furthest: Miss | undefined;
  /** The heads of the enclosing `extend` nodes. */
  bindings: Binding | undefined;
  /** How many more items the arrays of this value may get, and how many more bytes may be read again. */
  itemsLeft = 0;
  rescansLeft = 0;
  #maxItems = 0;
  #maxRescans = 0;
  /** All that has been added to `rescansLeft`. */
  #granted = 0;
  /** The furthest position of any miss, and how many have joined others since it last moved. */
  #missedAt = 0;
  #missesInPlace = 0;
  #available = 0;
  #ended = false;
  /** Where the caller has ended the value, as at the end of a line. */
  #recordEnd: number | undefined;

  /** Whether the end that a leaf sees is that of a `sized` block. */
  get isInBlock(): boolean {
    return this.blockEnd !== this.#recordEnd;
  }

  /** How many units this value has read in vain so far. */
  get rescanned(): number {
    return this.#granted - this.rescansLeft;
  }

  reset(limit: Limit, limits: ValueLimits, blockEnd: number | undefined): void {
    this.position = this.scanned = this.counted = this.depth = this.chainDepth = 0;
    this.#missedAt = this.#missesInPlace = 0;
    this.fault = undefined;
    this.isFatal = false;
    this.limit = limit;
    this.maxDepth = limits.maxDepth;
    this.itemsLeft = this.#maxItems = limits.maxItems;
    this.#maxRescans = limits.maxRescans;
    this.rescansLeft = this.#granted = 0;
    this.grantRescans(0);
    this.blockEnd = this.#recordEnd = blockEnd;
  }

  supply(available: number, ended: boolean): void {
    this.#available = available;
    this.#ended = ended;
    this.confine(this.blockEnd, this.limit);
  }

  /** One unit past the limit is visible, so a value of exactly that size can see where it stops. */
  confine(blockEnd: number | undefined, limit: Limit): void {
    this.blockEnd = blockEnd;
    this.limit = limit;
    const reach = blockEnd ?? this.#available;
    const limitEnd = limit.start + limit.maxBytes;
    this.limitEnd = limitEnd;
    this.end = reach > limitEnd ? limitEnd + 1 : reach;
    this.closed = reach <= limitEnd && (blockEnd !== undefined || this.#ended);
  }

  succeed(position: number, value: unknown): 'matched' {
    this.position = position;
    this.value = value;
    return 'matched';
  }

  miss(position: number, expected: Expected | Group, kind: number = UNEXPECTED): 'failed' {
    const { furthest } = this;
    if (furthest === undefined || position >= furthest.position) {
      const earlier = position === furthest?.position ? furthest : undefined;
      const kinds = kind | (earlier?.kinds ?? 0);
      if (position > this.#missedAt) {
        this.#missedAt = position;
        this.#missesInPlace = 0;
      } else if (kinds === earlier?.kinds && ++this.#missesInPlace > MOST_MISSES_IN_PLACE) {
        return 'failed';
      }
      this.furthest = {
        position,
        expected,
        kind,
        kinds,
        path: currentPath(this.frames, this.height),
        earlier,
      };
    }
    return 'failed';
  }

  /** For a leaf that needs more than there is. */
  runOut(expected: Expected): 'failed' | 'more' {
    if (!this.closed) return 'more';
    if (this.blockEnd === undefined) return this.miss(this.end, expected, ENDED);
    return this.miss(this.end, expected, this.isInBlock ? CONFINED : UNEXPECTED);
  }

  /** Adds misses that were noted apart. */
  merge(latest: Miss | undefined, label?: string): void {
    if (latest !== undefined) this.miss(latest.position, new Group(latest, label), latest.kinds);
  }

  /** Goes back to `start` over what `node` has read. False if that exceeds `maxRescans`. */
  rewind(node: Node, start: number, itemsLeft: number): boolean {
    const { position } = this;
    this.position = start;
    this.itemsLeft = itemsLeft;
    return position === start || !node.isOpenEnded || this.countRescan(start, position);
  }

  /** Notes that this stretch was read in vain. False if that exceeds `maxRescans`. */
  countRescan(start: number, end: number): boolean {
    this.grantRescans(end);
    this.rescansLeft -= end - start;
    if (this.rescansLeft >= 0) return true;
    const remedy =
      'Move what options have in common in front of their p.alt, commit to an option with p.cut, or raise the limit';
    this.halt({ ...limitFault('The backtracking', 'maxRescans', this.#maxRescans), remedy }, 0);
    return false;
  }

  /** Each unit that the parse has reached may be read again `maxRescans` times. */
  grantRescans(reached: number): void {
    const granted = Math.min((reached + EXTRA_RESCAN_LENGTH) * this.#maxRescans, Number.MAX_SAFE_INTEGER);
    if (granted <= this.#granted) return;
    this.rescansLeft += granted - this.#granted;
    this.#granted = granted;
  }

  /** Whether the value has no room for `count` more items, which is then the fault. */
  refusesItems(count: number): boolean {
    if (count <= this.itemsLeft) return false;
    this.halt(limitFault('The number of items', 'maxItems', this.#maxItems), 0);
    return true;
  }

  /** A declared length over the limit is refused before its bytes arrive, unless it just overruns its block. */
  refuses(count: number): boolean {
    const { position, limitEnd, blockEnd } = this;
    if (position + count <= limitEnd || (blockEnd !== undefined && blockEnd <= limitEnd)) return false;
    this.exceed();
    return true;
  }

  exceed(): undefined {
    const { start, name, maxBytes, fault } = this.limit;
    if (fault !== undefined) return this.halt(fault, start);
    const opening = this.frames.slice(0, this.height).find(isInQuotes)?.start;
    return this.halt(limitFault('The value', name, maxBytes), start, opening);
  }

  halt(fault: Fault, position: number = this.position, opening?: number): undefined {
    this.isFatal = true;
    this.fault = { position, fault: this.withinFrames(fault), opening };
  }

  /** The fault, inside the labels and the fields of the frames that are in use. */
  withinFrames(fault: Fault): Fault {
    const frames = this.frames.slice(0, this.height);
    const labels = frames.flatMap(({ node }) =>
      node.kind === 'label' && !node.detail.atomic ? node.detail.name : [],
    );
    const keys = frames.flatMap((frame) => keyOfChild(frame) ?? []);
    return inContext(fault, labels, keys);
  }
}
