// A grammar as it is written. `plan.ts` makes these parts from nodes, and `write.ts` defines what they mean.

import type { Filter, Node } from '../../grammar/node.ts';
import type { Domain } from './domain.ts';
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
  readonly shape: readonly string[] | 'object' | number | undefined;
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
  /** For an `alt`: its options, of which the reader tries the first `rivals[index]` before `options[index]`. */
  readonly alt?: { readonly nodes: readonly Node[]; readonly rivals: readonly number[] };
  readonly switch: Switch | undefined;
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

/** The head of the innermost `extend` of one scope that is being written. */
export interface HeadCell {
  value: unknown;
}

export interface Extension {
  readonly kind: 'extend';
  readonly head: Part;
  readonly tail: Part;
  /** The fields that make up the head's value. If they are not known, it is given the whole value. */
  readonly headKeys: readonly string[] | undefined;
  readonly cell: HeadCell;
}

export interface Sized {
  readonly kind: 'sized';
  readonly length: Part;
  readonly inner: Part;
  /** The room to leave for the length. */
  readonly lengthWidth: number;
  /** The length, if it does not come from the content. */
  readonly size: (() => unknown) | undefined;
}

export interface Reference {
  readonly kind: 'reference';
  /** Returns the same part each time. */
  readonly target: () => Part;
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
  /** Writes `from(value)`. If there is a `to`, that must give the value back. */
  | {
      readonly kind: 'map';
      readonly inner: Part;
      readonly from: (value: unknown) => unknown;
      readonly to: ((value: unknown) => unknown) | undefined;
    }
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
};
