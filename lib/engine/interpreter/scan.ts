import type { Binding } from '../../grammar/bindings.ts';
import type { Bound, Convert, Leaf, Node } from '../../grammar/node.ts';
import { type Fault, limitFault } from '../parse-error.ts';
import { type Context, labelsOf, type Miss, missesOf } from './misses.ts';

export type Step = 'matched' | 'failed' | 'more';

/** What the interpreter reads: bytes or tokens. It knows the leaves of a grammar, and the interpreter the rest. */
export interface Tape {
  /** On a match, sets the scan's position and value. After 'more', it is called again for the same leaf. */
  match(leaf: Leaf, scan: Scan): Step;
  capture(convert: Convert, start: number, end: number, inner: unknown): unknown;
  /** May run a node by faster means, noting no misses. Undefined if it does not. */
  shortcut(node: Node, scan: Scan): 'matched' | 'failed' | undefined;
}

/** The limit in force, and the position from which it counts. */
export interface Limit extends Bound {
  readonly start: number;
}

export interface Located {
  readonly position: number;
  readonly fault: Fault;
}

/** The state of one value's parse. Positions count from the start of the value, so they outlast a window. */
export class Scan {
  position = 0;
  /** The result of the node that ran last. */
  matched = false;
  value: unknown = undefined;
  /** Whether a `cut` or a fault has ended the parse, whatever alternatives are left. */
  isFatal = false;
  /** A fault that is no mere mismatch. */
  fault: Located | undefined = undefined;
  maxDepth = 0;
  /** Nesting through `lazy` and through `chain`. Each has the whole of `maxDepth`. */
  depth = 0;
  chainDepth = 0;
  /** How far a leaf may look, */
  end = 0;
  /** and whether nothing can follow there. */
  closed = false;
  /** The end of the enclosing `sized` block. */
  blockEnd: number | undefined = undefined;
  limit: Limit = { start: 0, maxBytes: 0, name: '' };
  limitEnd = 0;
  /** The bytes and characters that a waiting leaf has already passed. */
  scanned = 0;
  counted = 0;
  furthest: Miss | undefined = undefined;
  context: Context | undefined = undefined;
  bindings: Binding | undefined = undefined;
  /** How many more items the arrays of this value may get, and how many more bytes may be read again. */
  itemsLeft: number = Infinity;
  rescansLeft: number = Infinity;
  #available = 0;
  #ended = false;
  /** Where the caller has ended the value, as at the end of a line. */
  #recordEnd: number | undefined = undefined;

  reset(limit: Limit, maxDepth: number, blockEnd: number | undefined): void {
    this.position = this.scanned = this.counted = this.depth = this.chainDepth = 0;
    this.furthest = this.context = this.fault = this.bindings = undefined;
    this.isFatal = false;
    this.limit = limit;
    this.maxDepth = maxDepth;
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

  miss(position: number, expected: Miss['expected'], kind: Miss['kind'] = 'unexpected'): 'failed' {
    const { furthest } = this;
    if (furthest === undefined || position >= furthest.position) {
      const earlier = position === furthest?.position ? furthest : undefined;
      this.furthest = { position, expected, kind, context: this.context, earlier };
    }
    return 'failed';
  }

  /** For a leaf that needs more than there is. */
  runOut(expected: Miss['expected']): 'failed' | 'more' {
    if (!this.closed) return 'more';
    if (this.blockEnd === undefined) return this.miss(this.end, expected, 'ended');
    return this.miss(this.end, expected, this.blockEnd === this.#recordEnd ? 'unexpected' : 'confined');
  }

  /** Adds misses that were noted apart. */
  merge(latest: Miss): void {
    const { furthest } = this;
    if (furthest === undefined || latest.position > furthest.position) this.furthest = latest;
    else if (latest.position === furthest.position) {
      for (const miss of missesOf(latest)) this.furthest = { ...miss, earlier: this.furthest };
    }
  }

  /** A declared length over the limit is refused before its bytes arrive, unless it just overruns its block. */
  refuses(count: number): boolean {
    const { position, limitEnd, blockEnd } = this;
    if (position + count <= limitEnd || (blockEnd !== undefined && blockEnd <= limitEnd)) return false;
    this.exceed();
    return true;
  }

  exceed(): undefined {
    const { start, name, maxBytes } = this.limit;
    return this.halt(limitFault('The value', name, maxBytes), start);
  }

  halt(fault: Fault, position: number = this.position): undefined {
    this.isFatal = true;
    this.fault = { position, fault: { ...fault, context: labelsOf(this.context) } };
  }
}
