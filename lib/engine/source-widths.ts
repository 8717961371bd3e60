// The engines read UTF-8, but the width of a field counts the bytes of the source. So on input that was transcoded they
// run a variant of the grammar, which is made of the usual nodes. Where each character was one byte, it counts
// characters, and gives binary fields the bytes that those were. Elsewhere it refuses a field beyond ASCII.

import { asciiEnd } from '../base/words.ts';
import { byteSet, INSIDE, wholeCharacters } from '../grammar/character-set.ts';
import { type Convert, createNode, type Node, type NodeOf, pickNode, toText } from '../grammar/node.ts';
import { sourceBytesOf, uncountableWidth } from './input/source-bytes.ts';
import { hasOneByteCharacters } from './input/transcoders.ts';
import { Window } from './input/window.ts';
import { describeNode } from './interpreter/wording.ts';
import { settingsOf } from './settings.ts';

/** The byte after an escape, or a step of a search. It is no field, and is never refused. */
export const ANY_BYTE: Node = /* @__PURE__ */ createNode('skip', 1);

/** What a variant has in place of the nodes that count bytes. */
interface Counting {
  /** For a `skip`, or a run of bytes. */
  extent(leaf: NodeOf<'skip'> | NodeOf<'run'>): Node;
  /** For the conversion of a field that is not in the run's encoding. */
  binary(convert: Convert): Convert;
}

const ANY_CHARACTER = /* @__PURE__ */ wholeCharacters(/* @__PURE__ */ byteSet(() => true, ''));

const BY_CHARACTERS: Counting = {
  extent(leaf) {
    if (leaf.kind === 'run')
      return createNode('run', { ...leaf.detail, set: wholeCharacters(leaf.detail.set) });
    const set = { ...ANY_CHARACTER, expected: describeNode(leaf) };
    const run = createNode('run', { set, min: leaf.detail, max: leaf.detail });
    // The UTF-8 is at least as long, and a `skip` refuses a length that is over the limit before its bytes arrive.
    return pickNode(1, [createNode('lookahead', undefined, [createNode('skip', leaf.detail)]), run]);
  },
  binary: (convert) => (input, start, end, inner) => {
    const bytes = sourceBytesOf(input as Window, start, end);
    if (bytes === undefined) return convert(input, start, end, inner);
    return convert(new SourceField(input as Window, start, bytes), 0, bytes.length, inner);
  },
};

const ONLY_ASCII: Counting = {
  extent: (leaf) => (leaf === ANY_BYTE ? leaf : captureNode(leaf, checkAscii)),
  binary: (convert) => convert,
};

const checkAscii: Convert = (captured, start, end) => {
  const input = captured as Window;
  const position = asciiEnd(input.numbers, start, end);
  if (position < end) input.refuse(position, uncountableWidth(input.transcodedFrom as string));
};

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

  override refuseText(_position: number, encoding: string): void {
    this.#input.refuseText(this.#start, encoding);
  }
}

/** Each node has one variant, so what the engines remember of a node, and what options share, works as in the original. */
class Variants {
  readonly #counting: Counting;
  readonly #known = new WeakMap<Node, Node>();
  readonly #measures: Node[] = [];

  constructor(counting: Counting) {
    this.#counting = counting;
  }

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

  #make(node: Node): Node {
    const children = node.children.map((child) => this.of(child));
    switch (node.kind) {
      case 'skip':
      case 'run':
        return countsBytes(node) ? this.#counting.extent(node) : node;
      case 'capture':
        return isBinaryNumber(node) || (isRawSpan(node) && node.flat?.kind === 'skip')
          ? this.#binary(node, children)
          : copyWith(node, children);
      case 'sized': {
        const length = createNode('chain', (count) => this.#measure(count as number), [children[0]]);
        const content = node.children[1];
        const isBinary = content.kind === 'capture' && isRawSpan(content);
        return createNode('sized', undefined, [
          length,
          isBinary ? this.#binary(content, content.children) : children[1],
        ]);
      }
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
        return copyWith(node, children);
    }
  }

  #binary({ detail }: NodeOf<'capture'>, children: readonly Node[]): Node {
    return createNode('capture', { ...detail, convert: this.#counting.binary(detail.convert) }, children);
  }

  /** Consumes nothing, and gives the length in UTF-8 of the next `count` bytes of the source. */
  #measure(count: number): Node {
    if (this.#measures[count] !== undefined) return this.#measures[count];
    const extent = this.#counting.extent(createNode('skip', count) as NodeOf<'skip'>);
    const node = createNode('lookahead', undefined, [captureNode(extent, toLength)]);
    if (count <= 0xff) this.#measures[count] = node;
    return node;
  }
}

const toLength: Convert = (_input, start, end) => end - start;

function captureNode(child: Node, convert: Convert): Node {
  return createNode('capture', { convert, usesInner: false }, [child]);
}

/** Errors need these two inverses. Any other would tell the compiler what is no longer true of the bytes. */
function copyWith(node: Node, children: readonly Node[], detail: unknown = node.detail): Node {
  if (children.every((child, index) => child === node.children[index])) return node;
  const isKept = node.inverse?.kind === 'internal' || node.inverse?.kind === 'quoted';
  return createNode(node.kind, detail as never, children, isKept ? node.inverse : undefined);
}

/** A class of characters that has a `max` decodes what is beyond ASCII. One that does not is part of a varint. */
function countsBytes(node: Node): boolean {
  if (node.kind !== 'run') return node.kind === 'skip';
  return node.detail.max < Infinity && node.detail.set.table[0x80] === INSIDE;
}

/** Bytes, or text with an encoding of its own. */
function isRawSpan({ inverse }: Node): boolean {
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
const byCharacters = /* @__PURE__ */ new Variants(BY_CHARACTERS);
const onlyAscii = /* @__PURE__ */ new Variants(ONLY_ASCII);

/** The node to run on this input in place of `node`. It is known once the first bytes have come. */
export function withSourceWidths(node: Node, { transcodedFrom }: Window): Node {
  if (transcodedFrom === undefined) return node;
  let variants = variantsByEncoding.get(transcodedFrom);
  if (variants === undefined) {
    variants = hasOneByteCharacters(transcodedFrom) ? byCharacters : onlyAscii;
    variantsByEncoding.set(transcodedFrom, variants);
  }
  const variant = variants.of(node);
  // A run says how much its grammar will read before it knows the encoding.
  variant.uses = Math.max(variant.uses, node.uses);
  return variant;
}
