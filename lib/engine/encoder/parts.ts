// A grammar as it is written. `plan.ts` makes these parts from nodes, and `write.ts` defines what they mean.

import type { Filter, Node } from '../../grammar/node.ts';
import type { Domain } from './domain.ts';
import type { HeadCell } from './heads.ts';
import type { Output } from './output.ts';

/** What the output can begin with from some place on. */
export interface Start {
  /** Not 0 for each byte that can come first. */
  readonly bytes: Uint8Array;
  /** What surely comes, unless nothing does. */
  readonly prefix: readonly number[];
  /** Whether the input, or the `sized` block, can end here. */
  readonly mayEnd: boolean;
}

export interface Leaf {
  readonly kind: 'leaf';
  /** What it accepts, to follow "expected". A function is called at once, as it may look at earlier fields. */
  readonly expected: string | (() => string);
  /** False if it refuses the value. The position may then be anywhere. */
  readonly write: (output: Output, value: unknown) => boolean;
  /** By default any value may be accepted. */
  readonly takes?: Domain;
  /** What it writes whatever the value, which may be no bytes at all. */
  readonly literal?: Uint8Array;
  /** The one value that it accepts. */
  readonly constant?: { readonly value: unknown };
  readonly refusesAll?: boolean;
  /** Whether it follows `output.missingBytes`. */
  readonly isNumeral?: boolean;
  /** The number of bytes, if that is always the same. */
  readonly width?: number;
  /** A table of the bytes that it can begin with. By default any. */
  readonly firstBytes?: Uint8Array;
  readonly mayBeEmpty?: boolean;
  /** Whether its reader stops at its end if `next` follows. By default it always does. */
  readonly stopsBefore?: (next: Start) => boolean;
}

export interface Field {
  /** Without one, the part is given the whole value, which a dropped part ignores. */
  readonly key: string | number | undefined;
  readonly part: Part;
  readonly node?: Node;
}

export interface Sequence {
  readonly kind: 'sequence';
  readonly fields: readonly Field[];
  /** An object with no keys but these, an object with any, an array of this length, or whatever the fields accept. */
  readonly shape: ReadonlySet<string> | 'object' | number | undefined;
  /** Without a shape: the part that the value is meant for. */
  readonly kept?: Part;
}

/** The options that are worth trying, by the value or by one of its fields. */
export interface Switch {
  readonly key: string | number | undefined;
  readonly cases: ReadonlyMap<unknown, readonly Part[]>;
  readonly otherwise: readonly Part[];
}

export interface Choice {
  readonly kind: 'choice';
  readonly options: readonly Part[];
  /** Other ways to write a dropped part, for where the usual one would be misread. Returns the same parts each time. */
  readonly spares?: () => readonly Part[];
  /** For an `alt`: its nodes, and for each option, how many of them the reader tries before it. */
  readonly alt?: {
    readonly nodes: readonly Node[];
    readonly rivals: ReadonlyMap<Part, number>;
    readonly isDropped: boolean;
  };
  readonly switch: Switch | undefined;
  /** For an option that an earlier one may claim: a table of the first bytes with which it has to be read back. */
  readonly contested: Map<Part, Uint8Array>;
}

export interface List {
  readonly kind: 'list';
  readonly item: Part;
  readonly min: number;
  readonly max: number;
  readonly count: Part | undefined;
  readonly separator: Part | undefined;
  readonly terminator: Part | undefined;
  readonly node: Extract<Node, { kind: 'repeat' }>;
}

export interface Extension {
  readonly kind: 'extend';
  readonly head: Part;
  readonly tail: Part;
  /** The fields that make up the head's value. If they are not known, it is given the whole value. */
  readonly headKeys: readonly string[] | undefined;
  readonly cell: HeadCell;
  /** Whether a callback of the tail may see a derived field or an object in the head, and so gets a copy of it. */
  readonly isShown: boolean;
  /** Whether a callback of the tail gets the head, or an object in it, and so could change the value that is read. */
  readonly mayChange: boolean;
  /** A value for each derived field that it is likely to accept, for checking the other fields without a tail. */
  readonly placeholders: readonly unknown[];
}

/** Writes `from(value)`. If there is a `to`, that must give the value back. */
export interface Conversion {
  readonly kind: 'map';
  readonly inner: Part;
  readonly from: (value: unknown) => unknown;
  readonly to: ((value: unknown) => unknown) | undefined;
  readonly takes?: Domain;
}

export interface Sized {
  readonly kind: 'sized';
  readonly length: Part;
  readonly inner: Part;
  /** Gives the length, if that does not come from the content. */
  readonly size: (() => unknown) | undefined;
}

export interface Reference {
  readonly kind: 'reference';
  /** Returns the same part each time. */
  readonly target: () => Part;
  /** The target, once it has been asked for. */
  planned: Part | undefined;
}

export type Part = (
  | Leaf
  | Sequence
  | Choice
  | List
  | Extension
  | Sized
  | Reference
  /** A case that earlier fields decide. */
  | {
      readonly kind: 'select';
      readonly tag: () => unknown;
      readonly cases: ReadonlyMap<unknown, Part>;
      readonly otherwise: Part;
    }
  /** Writes `value`, whatever it is given. */
  | { readonly kind: 'given'; readonly inner: Part; readonly value: unknown }
  | Conversion
  /** The content of a block of a given size, whose first numeral is spelled so that it fills the block. */
  | { readonly kind: 'fitted'; readonly inner: Part }
  | { readonly kind: 'filter'; readonly inner: Part; readonly filter: Filter }
  | { readonly kind: 'bounded'; readonly inner: Part; readonly maxBytes: number; readonly name: string }
  /** Accepts what `inner` does, and writes nothing. */
  | { readonly kind: 'lookahead'; readonly inner: Part }
  | {
      readonly kind: 'checksummed';
      readonly inner: Part;
      readonly stored: Part;
      readonly compute: (bytes: Uint8Array) => unknown;
    }
) & {
  /** Whether an output that holds it has to be read back. */
  needsReadBack?: boolean;
  /** What reads it, unless it is only a piece of a node. */
  node?: Node;
};

export function optionsOf(part: Part): readonly Part[] | undefined {
  if (part.kind === 'select') return [...new Set(part.cases.values()), part.otherwise];
  return part.kind === 'choice' ? part.options : undefined;
}

/** The part that `part` hands its value to unchanged. */
export function innerOf(part: Part): Part | undefined {
  switch (part.kind) {
    case 'sequence':
      return part.kept;
    case 'filter':
    case 'sized':
    case 'fitted':
    case 'bounded':
    case 'checksummed':
    case 'lookahead':
      return part.inner;
    default:
      return undefined;
  }
}

/** All but the target of a reference. */
export function childrenOf(part: Part): readonly Part[] {
  switch (part.kind) {
    case 'leaf':
    case 'reference':
      return [];
    case 'sequence':
      return part.fields.map((field) => field.part);
    case 'choice':
    case 'select':
      return optionsOf(part) as readonly Part[];
    case 'list':
      return [part.count, part.item, part.separator, part.terminator].filter((child) => child !== undefined);
    case 'sized':
      return [part.length, part.inner];
    case 'extend':
      return [part.head, part.tail];
    case 'checksummed':
      return [part.inner, part.stored];
    default:
      return [part.inner];
  }
}

/** Parts are shared, so without this a walk could take exponential time. */
export function remembered<T>(find: (part: Part) => T): (part: Part) => T {
  const known = new WeakMap<Part, T>();
  return (part) => {
    let found = known.get(part);
    if (found === undefined && !known.has(part)) {
      found = find(part);
      known.set(part, found);
    }
    return found as T;
  };
}
