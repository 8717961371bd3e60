// What a combinator tells the encoder about a node, where the node's kind does not say how it is written.
// It is plain data, so that a program that only reads carries no code for writing.

import { createNode, type Node } from './node.ts';

export type FieldEncoding = 'utf-8' | 'latin1' | 'utf-16le' | 'utf-16be';

export interface FixedWidth {
  readonly kind: 'fixed width';
  readonly type: 'unsigned' | 'signed' | 'float';
  readonly width: number;
  readonly isLittleEndian: boolean;
}

/** Where a field lies. Bytes are counted from the start of its group. */
export interface BitField {
  readonly kind: 'bit field';
  /** In bits. */
  readonly width: number;
  readonly isSigned: boolean;
  /** The byte that has its lowest bit, and the number of bits below that one. */
  readonly lowByte: number;
  readonly shift: number;
  /** The byte that has its highest bit, and a mask of that bit and all below it. */
  readonly highByte: number;
  readonly highMask: number;
  /** The bytes of the group, for its last field. Otherwise 0. */
  readonly advance: number;
}

export interface Digits {
  readonly kind: 'digits';
  readonly width: number;
  readonly radix: number;
}

export interface Quoting {
  readonly kind: 'quoted';
  readonly quote: string;
  readonly escaper: string;
  /** By the character that follows `escaper`. */
  readonly meanings: ReadonlyMap<string, string>;
}

export type PackedNumber =
  BitField | Digits | { readonly kind: 'varint' | 'zigzag' | 'varint64' | 'zigzag64' };

/** On a capture whose value is all that its child takes. */
export interface SpanInverse {
  readonly kind: 'span';
  readonly encoding: FieldEncoding | 'bytes';
  /** The character that fills the span after the text, and is no part of the value. */
  readonly pad?: string | undefined;
}

export type Inverse =
  | FixedWidth
  | PackedNumber
  | Quoting
  | { readonly kind: 'integer' | 'decimal' | 'hex' }
  | SpanInverse
  /** On the child of a span, which takes whatever comes before `delimiter`. */
  | { readonly kind: 'until'; readonly delimiter: Node }
  | { readonly kind: 'recognize' }
  /** A tuple or a list that is no part of the user's value, and so of no error's path. */
  | { readonly kind: 'internal' }
  /** Its bytes are written by its neighbours. */
  | { readonly kind: 'nothing' }
  | {
      readonly kind: 'map';
      readonly inner: Node;
      readonly to: (value: unknown) => unknown;
      readonly from: (value: unknown) => unknown;
    }
  /** A count or a flag, which `inner` may give as another type: `otherType` converts to that. */
  | { readonly kind: 'coerced'; readonly inner: Node; readonly otherType: (value: never) => unknown }
  | { readonly kind: 'writing'; readonly inner: Node; readonly value: unknown }
  | {
      readonly kind: 'checksummed';
      readonly item: Node;
      readonly stored: Node;
      readonly compute: (bytes: Uint8Array) => unknown;
    }
  /** A grammar with the same values, which serves for writing alone. */
  | { readonly kind: 'substitute'; readonly node: Node }
  /** It cannot be written, and its parts would give a misleading reason. */
  | { readonly kind: 'none'; readonly reason: string };

export function withInverse({ kind, detail, children }: Node, inverse: Inverse): Node {
  return createNode(kind, detail, children, inverse);
}
