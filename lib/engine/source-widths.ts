// The engines read UTF-8, but the width of a field counts the bytes of the source. So on input that was transcoded they
// run a variant of the grammar. Where each character was one byte, it counts characters, and gives binary fields the
// bytes that those were. Elsewhere it refuses a field beyond ASCII.

import { isValidUtf8 } from '../base/utf8.ts';
import { asciiEnd } from '../base/words.ts';
import { INSIDE, wholeCharacters } from '../grammar/character-set.ts';
import { type Convert, createNode, delimiterOf, type Node, type NodeOf, toText } from '../grammar/node.ts';
import { valueOfByte } from '../grammar/ranges.ts';
import { isAscii, sourceBuffers, sourceBytesOf, uncountableWidth } from './input/source-bytes.ts';
import { hasOneByteCharacters, INVALID_BYTE, transcoderFor } from './input/transcoders.ts';
import { Window } from './input/window.ts';
import { describeNode } from './interpreter/wording.ts';
import { settingsOf } from './settings.ts';

/** The byte after an escape, or a step of a search. It is no field, and is never refused. */
export const ANY_BYTE: Node = /* @__PURE__ */ createNode('skip', 1);

/** The nodes of `p.recognize` whose bytes go into a checksum, and so must be those of the source. */
export const checksummedSpans: WeakSet<Node> = /* @__PURE__ */ new WeakSet();

/** A grammar may be so tall that looking down from each of its nodes would take quadratic time. */
const MOST_WRAPPERS = 8;

/** A window on the source's bytes of one field. */
class SourceField extends Window {
  readonly #input: Window;
  readonly #start: number;

  constructor(input: Window, start: number, bytes: Uint8Array) {
    super(settingsOf({}));
    this.#input = input;
    this.#start = start;
    this.showBytes(bytes);
  }

  override slice(start: number, end: number): Uint8Array {
    sourceBuffers.add(this.bytes.buffer);
    return super.slice(start, end);
  }

  override refuseText(_position: number, encoding: string): void {
    this.#input.refuseText(this.#start, encoding);
  }
}

/** Each node has one variant, so what the engines remember of a node, and what options share, works as in the original. */
abstract class Variants {
  readonly #known = new WeakMap<Node, Node>();

  of(root: Node): Node {
    return this.#known.get(root) ?? this.#makeAll(root);
  }

  /** A grammar may be taller than the stack. */
  #makeAll(root: Node): Node {
    const known = this.#known;
    const pending = [root];
    while (pending.length > 0) {
      const { length } = pending;
      const node = pending[length - 1];
      for (const child of node.children) if (!known.has(child)) pending.push(child);
      if (pending.length > length) continue;
      pending.pop();
      if (!known.has(node)) known.set(node, this.#make(node));
    }
    return known.get(root) as Node;
  }

  /** The variant of a node that counts or reads bytes. `children` are the variants of its own. */
  protected abstract replace(node: Node, children: readonly Node[]): Node | undefined;

  #make(node: Node): Node {
    const children = node.children.map((child) => this.of(child));
    switch (node.kind) {
      case 'repeat': {
        const [count, separator, terminator] = [
          node.detail.count,
          node.detail.separator,
          node.detail.terminator,
        ].map((part) => part && this.of(part));
        return copyWith(node, children, { ...node.detail, count, separator, terminator });
      }
      case 'lazy': {
        let target: Node | undefined;
        return createNode('lazy', () => (target ??= this.of(node.detail())));
      }
      case 'chain':
        return createNode('chain', (value) => this.of(node.detail(value)), children);
      default:
        return this.replace(node, children) ?? copyWith(node, children);
    }
  }
}

class ByCharacters extends Variants {
  readonly #encoding: string;
  /** The variants for the content of a `sized`, where every span of bytes is a part of a binary field. */
  readonly #inBlock: ByCharacters;

  constructor(encoding: string, isInBlock = false) {
    super();
    this.#encoding = encoding;
    this.#inBlock = isInBlock ? this : new ByCharacters(encoding, true);
  }

  protected replace(node: Node, children: readonly Node[]): Node | undefined {
    switch (node.kind) {
      case 'skip':
        return createNode('characters', node.detail);
      case 'run':
        return countsBytes(node)
          ? createNode('run', { ...node.detail, set: wholeCharacters(node.detail.set) })
          : node;
      case 'sized':
        return createNode('sized', 'characters', [children[0], this.#inBlock.of(node.children[1])]);
      case 'capture':
        if (!this.#isBinary(node)) return undefined;
        return createNode(
          'capture',
          { ...node.detail, convert: onSourceBytes(node.detail.convert) },
          children,
          node.inverse,
        );
      case 'literal': {
        const own = node.detail.bytes;
        const bytes = typeof node.detail.value === 'string' ? undefined : this.#transcoded(own);
        if (bytes === undefined) return undefined;
        const inSource = createNode('literal', { ...node.detail, bytes });
        // Bytes that are not whole characters would match a part of one.
        return namedAs(node, createNode('alt', undefined, isValidUtf8(own) ? [inSource, node] : [inSource]));
      }
      case 'until': {
        const own = node.detail.bytes;
        const bytes = isValidUtf8(own) ? undefined : this.#transcoded(own);
        return bytes && namedAs(node, createNode('until', delimiterOf(bytes)));
      }
      default:
        return undefined;
    }
  }

  #isBinary(node: Node): boolean {
    if (isBinaryNumber(node) || checksummedSpans.has(node)) return true;
    if (this.#inBlock === this) return isRawSpan(node) || node.inverse?.kind === 'recognize';
    return isRawSpan(node) && node.flat?.kind === 'skip';
  }

  /** What these bytes of the source become. Undefined if they are ASCII, or if one is no character. */
  #transcoded(bytes: Uint8Array): Uint8Array | undefined {
    if (bytes.every((byte) => byte < 0x80)) return undefined;
    const transcoded = transcoderFor(this.#encoding).write(bytes);
    return transcoded.includes(INVALID_BYTE[0]) ? undefined : transcoded;
  }
}

function onSourceBytes(convert: Convert): Convert {
  return (input, start, end, inner) => {
    const bytes = sourceBytesOf(input as Window, start, end);
    if (bytes === undefined) return convert(input, start, end, inner);
    return convert(new SourceField(input as Window, start, bytes), 0, bytes.length, inner);
  };
}

function namedAs(original: Node, variant: Node): Node {
  return createNode('label', { name: describeNode(original), atomic: true }, [variant]);
}

/** A field beyond ASCII is refused, unless it fails however its width is counted, or is a byte that stays unread. */
class OnlyAscii extends Variants {
  protected replace(node: Node, children: readonly Node[]): Node | undefined {
    switch (node.kind) {
      case 'skip':
      case 'run':
        return countsBytes(node) && node !== ANY_BYTE ? checked(node) : node;
      case 'sized':
        return createNode('sized', 'ascii', children);
      case 'filter':
        return readsOneByte(node) ? checked(node) : undefined;
      case 'lookahead':
      case 'not':
        return readsOneByte(node.children[0]) ? node : undefined;
      case 'dispatch':
        return copyWith(node, [this.#tagOf(node), ...children.slice(1)]);
      default:
        return undefined;
    }
  }

  #tagOf({ detail, children: [tag] }: NodeOf<'dispatch'>): Node {
    const field = innermost(tag, ({ kind }) => kind === 'label' || kind === 'lookahead');
    if (field.kind !== 'capture' || field.flat?.kind !== 'skip') return this.of(tag);
    const isText = field.inverse?.kind !== 'fixed width';
    const keys = [...detail.cases.keys()].filter((key) => (typeof key === 'string') === isText);
    const isUnread = innermost(tag, ({ kind }) => kind === 'label') !== field;
    const pad = field.inverse?.kind === 'span' ? field.inverse.pad : undefined;
    const mayMiss = [...keys, pad ?? ''].every(isAsciiTag) && (isUnread || detail.otherwise === undefined);
    const { convert } = field.detail;
    // The width may cut a character, which must not count as invalid text.
    const lenient: Convert = (input, start, end) =>
      isText && !isAscii(input as Window, start, end)
        ? (input as Window).native.utf8(start, end)
        : convert(input, start, end, undefined);
    const variant = mayMiss
      ? createNode('capture', { ...field.detail, convert: lenient }, field.children, field.inverse)
      : this.of(field);
    const rewrap = (node: Node): Node =>
      node === field ? variant : copyWith(node, [rewrap(node.children[0])]);
    return rewrap(tag);
  }
}

function checked(node: Node): Node {
  return createNode('capture', { convert: checkAscii, usesInner: true }, [node]);
}

const checkAscii: Convert = (captured, start, end, inner) => {
  const input = captured as Window;
  if (isAscii(input, start, end)) return inner;
  return input.refuse(asciiEnd(input.numbers, start, end), uncountableWidth(input.transcodedFrom as string));
};

function isAsciiTag(tag: unknown): boolean {
  if (typeof tag === 'string') return /^\p{ASCII}*$/u.test(tag);
  return (
    (typeof tag === 'bigint' || Number.isInteger(tag)) && (BigInt(tag as number) & 0x8080808080808080n) === 0n
  );
}

/** A range that reaches beyond ASCII does not count, since it asks for a byte that the window does not show. */
function readsOneByte(root: Node): boolean {
  const passesOn = (node: Node) => {
    if (node.kind !== 'filter') return node.kind === 'label' || node.kind === 'map';
    const { range } = node.detail;
    return range === undefined || (range.min >= 0 && range.max < 0x80);
  };
  return valueOfByte(innermost(root, passesOn)) !== undefined;
}

function innermost(root: Node, isWrapper: (node: Node) => boolean): Node {
  let node = root;
  for (let count = 0; count < MOST_WRAPPERS && isWrapper(node); count++) node = node.children[0];
  return node;
}

function copyWith(node: Node, children: readonly Node[], detail: unknown = node.detail): Node {
  if (children.every((child, index) => child === node.children[index])) return node;
  return createNode(node.kind, detail as never, children, node.inverse);
}

/** A class of characters that has a `max` decodes what is beyond ASCII. One that does not is part of a varint. */
function countsBytes(node: Node): boolean {
  if (node.kind !== 'run') return node.kind === 'skip';
  return node.detail.max < Infinity && node.detail.set.table[0x80] === INSIDE;
}

/** Bytes, or text with an encoding of its own. */
export function isRawSpan({ inverse }: Node): boolean {
  return inverse?.kind === 'span' && inverse.encoding !== 'utf-8';
}

/** A number of a fixed width, a field of bits or a varint. */
export function isBinaryNumber({ kind, detail, children, inverse }: Node): boolean {
  if (kind !== 'capture' || inverse?.kind === 'span' || detail.convert === toText || detail.usesInner)
    return false;
  const [extent] = children;
  return countsBytes(extent) || (extent.kind === 'seq' && extent.children.some(countsBytes));
}

const variantsByEncoding = /* @__PURE__ */ new Map<string, Variants>();

/** The node to run on this input in place of `node`. It is known once the first bytes have come. */
export function withSourceWidths(node: Node, { transcodedFrom }: Window): Node {
  if (transcodedFrom === undefined) return node;
  let variants = variantsByEncoding.get(transcodedFrom);
  if (variants === undefined) {
    variants = hasOneByteCharacters(transcodedFrom) ? new ByCharacters(transcodedFrom) : new OnlyAscii();
    variantsByEncoding.set(transcodedFrom, variants);
  }
  const variant = variants.of(node);
  // A run says how much its grammar will read before it knows the encoding.
  variant.uses = Math.max(variant.uses, node.uses);
  return variant;
}
