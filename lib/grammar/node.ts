// The grammar as plain data. Combinators build these nodes; the interpreter defines what they mean.

import { byteString, toBytes } from '../base/bytes.ts';
import type { Scope } from './bindings.ts';
import type { CharacterSet } from './character-set.ts';
import type { Inverse } from './inverse.ts';

/** The input that a capture reads its value from. Positions are indexes into `bytes`. */
export interface Captured {
  readonly bytes: Uint8Array;
  /** The offset of `bytes[0]` in the stream. */
  readonly base: number;
  readonly numbers: DataView;
  text(start: number, end: number): string;
  latin1(start: number, end: number): string;
  slice(start: number, end: number): Uint8Array;
}

export type Convert<Inner = unknown, T = unknown> = (
  input: Captured,
  start: number,
  end: number,
  inner: Inner,
) => T;

export interface Literal {
  /** In lower case if `ignoreCase`. */
  readonly bytes: Uint8Array;
  /** For ASCII letters. */
  readonly ignoreCase: boolean;
  readonly value: string | Uint8Array;
}

export interface Delimiter {
  readonly bytes: Uint8Array;
  /** One character for each byte. */
  readonly latin1: string;
}

export interface Sequence {
  /** The result is an object of the parts that have a key, */
  readonly keys: readonly (string | undefined)[] | undefined;
  /** which starts as a copy of this, so that it has its final shape, */
  readonly blank: object | undefined;
  /** or else the part at this index, or else an array. */
  readonly pick: number | undefined;
}

export interface Repetition {
  readonly min: number;
  readonly max: number;
  /** Read first, it gives both `min` and `max`. */
  readonly count: Node | undefined;
  readonly separator: Node | undefined;
  /** Tried before each item, and the only way to succeed. */
  readonly terminator: Node | undefined;
  /** Without one, the result is an array. */
  readonly fold: { initial(): unknown; step(state: unknown, item: unknown): unknown } | undefined;
}

export interface Bound {
  readonly maxBytes: number;
  /** What an error calls it. */
  readonly name: string;
}

export interface Filter {
  readonly test: (value: unknown) => unknown;
  readonly message: (value: unknown) => string;
  /** The `cause` of the error. */
  readonly cause?: (value: unknown) => unknown;
  /** What `test` checks, if it is that of `p.range`. */
  readonly range?: NumberRange;
}

/** Both ends are included. */
export interface NumberRange {
  readonly min: number | bigint;
  readonly max: number | bigint;
}

/** The scope of an `extend`. */
export interface HeadScope {
  /** The fields of the head that the value leaves out. */
  readonly derived: readonly string[];
}

export interface HeadPick {
  readonly scope: HeadScope;
  readonly pick: (head: unknown) => unknown;
  /** The name of the field, if `pick` does no more than give that. */
  readonly field: string | undefined;
}

interface LeafDetails {
  literal: Literal;
  run: { readonly set: CharacterSet; readonly min: number; readonly max: number };
  /** Stops before the delimiter. */
  until: Delimiter;
  skip: number;
  /** A `skip` under a one-byte encoding, where each character was a byte. Only `withSourceWidths` makes these. */
  characters: number;
  /** To the end of the input or of a sized block. */
  rest: undefined;
  succeed: unknown;
  fail: string;
  end: undefined;
  atEnd: undefined;
  token: { readonly test: (token: unknown) => unknown; readonly expected: string };
  /** Reads nothing, and gives `pick` of the head of the innermost `extend` with this scope. */
  earlier: HeadPick;
}

interface BranchDetails {
  seq: Sequence;
  /** With a scope, each run binds an empty array to it, where the `shared` nodes inside keep their outcomes. */
  alt: Scope | undefined;
  /** Its child, which is not run a second time at the same position. Only `shareStarts` makes these. */
  shared: { readonly scope: Scope; readonly slot: number };
  /** The children are the head and the tail. The head's value is bound to the scope while the tail runs. */
  extend: HeadScope;
  /** The item is the first child. */
  repeat: Repetition;
  /** The tag is the first child; `cases` and `otherwise` are indexes of the others. */
  dispatch: { readonly cases: ReadonlyMap<unknown, number>; readonly otherwise: number | undefined };
  /** Returns the same node each time. */
  lazy: () => Node;
  chain: (value: unknown) => Node;
  lookahead: undefined;
  not: undefined;
  cut: undefined;
  capture: { readonly convert: Convert; readonly usesInner: boolean };
  map: (value: unknown) => unknown;
  filter: Filter;
  /** An error names an atomic node as a whole and never looks inside it. */
  label: { readonly name: string; readonly atomic: boolean };
  /** The children are the length and the content. On transcoded input the length counts characters, or only ASCII. */
  sized: 'characters' | 'ascii' | undefined;
  bounded: Bound;
}

type Details = LeafDetails & BranchDetails;

/** Every node has the same fields, which keeps the interpreter's property accesses monomorphic. */
export interface NodeOf<Kind extends keyof Details> {
  readonly kind: Kind;
  readonly detail: Details[Kind];
  readonly children: readonly Node[];
  /** The number of nodes when written out as a tree, not following `lazy`. */
  readonly size: number;
  /** The number of levels in that tree. */
  readonly height: number;
  /** Itself if it is a leaf, or the leaf that it captures. */
  readonly flat: Leaf | undefined;
  /** Whether there is no small bound on what it reads. Going back over such a node counts towards `maxRescans`. */
  readonly isOpenEnded: boolean;
  /** How an encoder writes it. Reading ignores this. */
  readonly inverse: Inverse | undefined;
  /** Remembered by `mentionsLineEnd`. */
  hasLineEnd: boolean | undefined;
  /** Remembered by `shareStarts`. */
  sharing: Node | undefined;
  /** The engine's own notes: how often it ran the node, and what it compiled it to. */
  uses: number;
  compiled: unknown;
  evaluator: unknown;
}

export type Leaf = { [Kind in keyof LeafDetails]: NodeOf<Kind> }[keyof LeafDetails];
export type Branch = { [Kind in keyof BranchDetails]: NodeOf<Kind> }[keyof BranchDetails];
export type Node = Leaf | Branch;

const LONGEST_BOUNDED_RUN = 64;
const NO_CHILDREN: readonly Node[] = [];

export function createNode<Kind extends keyof Details>(
  kind: Kind,
  detail: Details[Kind],
  children: readonly Node[] = NO_CHILDREN,
  inverse?: Inverse,
): Node {
  let size = 1;
  let height = 1;
  let isOpenEnded = isOpenEndedItself(kind, detail);
  for (const child of children) {
    size = Math.min(size + child.size, 1e6);
    height = Math.max(height, child.height + 1);
    isOpenEnded ||= child.isOpenEnded;
  }
  const flat = kind === 'capture' && isLeaf(children[0]) ? children[0] : undefined;
  const node = {
    kind,
    detail,
    children,
    size,
    height,
    flat,
    isOpenEnded,
    inverse,
    hasLineEnd: undefined,
    sharing: undefined,
    uses: 0,
    compiled: undefined,
    evaluator: undefined,
  };
  if (children.length === 0 && kind !== 'lazy') node.flat = node as Leaf;
  return node as Node;
}

function isOpenEndedItself(kind: keyof Details, detail: unknown): boolean {
  switch (kind) {
    case 'run':
      return (detail as Details['run']).max > LONGEST_BOUNDED_RUN;
    case 'until':
    case 'rest':
    case 'repeat':
    case 'lazy':
    case 'chain':
    case 'sized':
      return true;
    default:
      return false;
  }
}

export function isLeaf(node: Node): node is Leaf {
  return node.flat === node;
}

/** The conversion of plain text, which the compiler writes inline. */
export const toText: Convert<unknown, string> = (input, start, end) => input.text(start, end);

/** The conversion of `p.offset`, which is the one capture that also works on tokens. */
export const toOffset: Convert<unknown, number> = (input, start) => input.base + start;

export function literalNode(value: string | Uint8Array): Node {
  return createNode('literal', { bytes: ownBytes(value), ignoreCase: false, value });
}

export function delimiterOf(value: string | Uint8Array): Delimiter {
  const bytes = ownBytes(value);
  return { bytes, latin1: byteString(bytes) };
}

/** A grammar must not change when its caller reuses a buffer. */
function ownBytes(value: string | Uint8Array): Uint8Array {
  return typeof value === 'string' ? toBytes(value) : new Uint8Array(value);
}

/** The parts in order, with the value of the one at `pick`. */
export function pickNode(pick: number, parts: readonly Node[]): Node {
  return createNode('seq', { keys: undefined, blank: undefined, pick }, parts);
}
