// Turns a grammar into the parts that write it. A parser that has no inverse is found here, before the first value.

import { isBytes, NO_BYTES, toBytes } from '../../base/bytes.ts';
import { invalidArgument } from '../../base/errors.ts';
import {
  type HeadPick,
  type HeadScope,
  type Node,
  type NodeOf,
  toOffset,
  toText,
} from '../../grammar/node.ts';
import { describePath } from '../context.ts';
import {
  coerced,
  computedLeaf,
  constantFields,
  inOrder,
  nothing,
  readBack,
  refusing,
  sampleOf,
  sized,
  withSpare,
  wrap,
} from './building.ts';
import { conversion } from './conversions.ts';
import { cellOf } from './heads.ts';
import { fixedWidthLeaf, NUMERAL_LEAVES } from './number-leaves.ts';
import { Output } from './output.ts';
import { packedLeaf } from './packed-leaves.ts';
import type { Part, Reference } from './parts.ts';
import { knownCount, misusedField, planDerivedCount, planExtension } from './plan-extension.ts';
import {
  NO_VALUE,
  NoInverse,
  planAlt,
  planDispatch,
  planList,
  planSequence,
  type Use,
} from './plan-structure.ts';
import { mayHave, type Read } from './reader.ts';
import { reasonOf } from './refusal.ts';
import {
  CONTENTS,
  type Content,
  constantLeaf,
  contentOf,
  literalLeaf,
  paddingLeaf,
  quotedLeaf,
  spanLeaf,
  testLeaf,
} from './span-leaves.ts';
import { isEnd } from './starts.ts';
import { writePart } from './write.ts';

/** A `lazy` that builds a new parser each time unfolds without end. Those beyond are planned when a value needs them. */
const MOST_LAZY_PARSERS = 200;

export class Planner {
  readonly #read: Read;
  readonly #planned = new Map<string, Map<Node, Part>>();
  readonly #references: Reference[] = [];
  readonly #droppedLazies = new Set<Node>();
  #path: (string | number)[] = [];

  /** How many parts it has made. */
  size = 0;
  /** The heads of the `extend` nodes that it has come to. */
  readonly heads: Map<HeadScope, Part> = new Map();

  /** The uses of derived fields that determine them. */
  readonly counts: Set<HeadPick> = new Set();

  constructor(read: Read) {
    this.#read = read;
  }

  planAll(root: Node): Part {
    const part = this.#planFrom([], root, 'kept');
    for (let index = 0; index < Math.min(this.#references.length, MOST_LAZY_PARSERS); index++)
      this.#references[index].target();
    // The proof does not see what lies behind the others.
    for (const reference of this.#references.slice(MOST_LAZY_PARSERS)) readBack(reference);
    return part;
  }

  #planFrom(path: readonly (string | number)[], node: Node, use: Use): Part {
    this.#path = [...path];
    try {
      return this.plan(node, use);
    } catch (error) {
      if (!(error instanceof NoInverse)) throw error;
      const what = this.#path.length > 0 ? describePath(this.#path) : 'the grammar';
      throw invalidArgument(`createEncoder: cannot write ${what}: ${error.message}`);
    }
  }

  plan(node: Node, use: Use): Part {
    const useKey = JSON.stringify(use);
    const planned = this.#planned.get(useKey) ?? new Map<Node, Part>();
    this.#planned.set(useKey, planned);
    const part = planned.get(node) ?? this.#byInverse(node, use) ?? this.#byKind(node, use);
    if (!planned.has(node)) this.size++;
    planned.set(node, part);
    part.node ??= node;
    return part;
  }

  /** As `plan`, for the count of a list or the length of a block. */
  planCount(node: Node): Part {
    return planDerivedCount(this, node) ?? this.plan(node, 'kept');
  }

  /** As `plan`, for a field or an item, which an error then names. */
  planAt(key: string | number | undefined, node: Node, use: Use): Part {
    if (key === undefined) return this.plan(node, use);
    this.#path.push(key);
    const part = this.plan(node, use);
    this.#path.pop();
    return part;
  }

  /** As `plan`, but undefined if the node has no inverse. */
  attempt(node: Node, use: Use): Part | undefined {
    const { length } = this.#path;
    try {
      return this.plan(node, use);
    } catch (error) {
      if (!(error instanceof NoInverse)) throw error;
      this.#path.length = length;
      return undefined;
    }
  }

  #byInverse(node: Node, use: Use): Part | undefined {
    const { inverse } = node;
    if (inverse === undefined) return undefined;
    if (inverse.kind === 'nothing') return nothing();
    if (inverse.kind === 'writing') return this.#writing(inverse.inner, inverse.value, use);
    if (inverse.kind === 'checksummed') {
      const { item, stored, compute } = inverse;
      return {
        kind: 'checksummed',
        inner: this.plan(item, use),
        stored: this.plan(stored, 'kept'),
        compute,
      };
    }
    if (use === 'dropped') {
      if (inverse.kind === 'span' || inverse.kind === 'map' || inverse.kind === 'recognize') return undefined;
      throw new NoInverse(NO_VALUE);
    }
    switch (inverse.kind) {
      case 'fixed width':
        return fixedWidthLeaf(inverse);
      case 'integer':
      case 'decimal':
      case 'hex':
        return NUMERAL_LEAVES[inverse.kind]();
      case 'quoted':
        return quotedLeaf(inverse);
      case 'span':
        return spanLeaf(contentOf(inverse, node.children[0]), node.children[0], this.#read);
      case 'recognize': {
        const inner = spanLeaf(CONTENTS.bytes, node.children[0], this.#read);
        return readBack({ kind: 'sequence', shape: 'object', fields: [{ key: 'bytes', part: inner }] });
      }
      case 'map': {
        const inner = this.plan(inverse.inner, 'kept');
        if (use === 'kept') return conversion(inner, inverse);
        return readBack({ kind: 'map', inner, from: inverse.from, to: undefined });
      }
      case 'coerced':
        return coerced(this.plan(inverse.inner, 'kept'), inverse.otherType);
      case 'substitute':
        return readBack(wrap(this.plan(inverse.node, use)));
      case 'none':
        throw new NoInverse(inverse.reason);
      case 'until':
      case 'internal':
        return undefined;
      default:
        return packedLeaf(inverse);
    }
  }

  #byKind(node: Node, use: Use): Part {
    const [inner] = node.children;
    const compute = node.kind === 'succeed' ? undefined : this.computation(node);
    if (compute !== undefined) {
      if (use === 'kept') return computedLeaf(compute);
      return use === 'dropped' ? nothing() : readBack(nothing());
    }
    if (use !== 'dropped' && isValueless(node))
      return this.#constant(undefined, use, this.plan(node, 'dropped'));
    switch (node.kind) {
      case 'literal': {
        const { value, bytes, ignoreCase } = node.detail;
        return this.#constant(value, use, literalLeaf(ignoreCase ? toBytes(value) : bytes));
      }
      case 'succeed':
        return this.#constant(node.detail, use, nothing());
      case 'fail':
        return refusing(`another value (${node.detail})`);
      case 'skip':
      case 'characters':
        if (node.detail === Infinity) throw new NoInverse('it skips without end');
        return literalLeaf(new Uint8Array(node.detail));
      case 'rest':
        return paddingLeaf();
      case 'run': {
        const { min, max } = node.detail;
        const value = sampleOf(node, min);
        if (value === undefined) throw new NoInverse(NO_VALUE);
        const usual = this.#writing(node, value, use);
        const one = min === 0 && max > 0 ? sampleOf(node, 1) : undefined;
        return one === undefined ? usual : withSpare(usual, () => this.#writing(node, one, use));
      }
      case 'end':
        return { ...literalLeaf(NO_BYTES), stopsBefore: isEnd };
      case 'not':
        return readBack(nothing());
      case 'atEnd':
        return readBack(
          use === 'kept' ? testLeaf('true or false', (value) => typeof value === 'boolean') : nothing(),
        );
      case 'lookahead': {
        const test = use === 'dropped' ? undefined : this.attempt(inner, use);
        return readBack(test === undefined ? nothing() : { kind: 'lookahead', inner: test });
      }
      case 'label': {
        const part = this.plan(inner, use);
        // An atom keeps to its one spelling, so that no value changes the line ends of a file.
        return node.detail.atomic && part.kind === 'choice' && part.spares
          ? { ...part, spares: undefined }
          : part;
      }
      case 'cut':
      case 'shared':
        return this.plan(inner, use);
      case 'bounded':
        return { kind: 'bounded', inner: this.plan(inner, use), ...node.detail };
      case 'capture':
        return this.#capture(node, use);
      case 'filter': {
        const { range } = node.detail;
        if (use === 'dropped' && range !== undefined && range.min === range.max)
          return { kind: 'given', inner: coerced(this.plan(inner, 'kept'), BigInt), value: range.min };
        if (use === 'dropped') return readBack(wrap(this.plan(inner, use)));
        const part: Part = { kind: 'filter', inner: this.plan(inner, use), filter: node.detail };
        return use === 'kept' ? part : readBack(part);
      }
      case 'map':
        if (use === 'dropped') return this.plan(inner, use);
        throw new NoInverse(
          'a map() or tryMap() with one function has no inverse. Give it one, as in .map(to, from)',
        );
      case 'seq':
        return planSequence(this, node, use);
      case 'alt':
        return planAlt(this, node, use);
      case 'dispatch':
        return planDispatch(this, node, use);
      case 'repeat':
        return planList(this, node, use);
      case 'sized':
        return this.#sized(inner, () => this.plan(node.children[1], use));
      case 'extend':
        return planExtension(this, node, use);
      case 'lazy':
        return this.#lazy(node, use);
      case 'chain':
        throw new NoInverse('chain() has no inverse. Use extend(), p.dispatch(), p.sized() or p.counted()');
      case 'token':
        throw new NoInverse('p.token() reads tokens, and an encoder writes bytes');
      case 'until':
      case 'earlier':
        throw new NoInverse(NO_VALUE);
    }
  }

  /** The head that `earlier` picks from. */
  headOf(scope: HeadScope): Part {
    const head = this.heads.get(scope);
    if (head === undefined) throw new NoInverse('a parser from earlier() is used outside its extend()');
    return head;
  }

  /** For a node that reads nothing: how its value comes about. */
  computation(node: Node): (() => unknown) | undefined {
    if (node.kind === 'succeed') return () => node.detail;
    if (node.kind === 'earlier') {
      const { scope, pick } = node.detail;
      this.headOf(scope);
      const cell = cellOf(scope);
      const misused = misusedField(node.detail);
      if (misused !== undefined) throw new NoInverse(misused);
      return () => pick(cell.value);
    }
    if (node.inverse?.kind === 'coerced' && node.kind === 'filter') return this.computation(node.children[0]);
    const inner =
      node.kind === 'map' || node.kind === 'label' ? this.computation(node.children[0]) : undefined;
    return inner !== undefined && node.kind === 'map' ? () => node.detail(inner()) : inner;
  }

  #constant(value: unknown, use: Use, written: Part): Part {
    if (use === 'dropped') return written;
    const kept = use === 'kept' ? constantLeaf(value) : constantFields(value, use);
    return inOrder(kept, kept, written);
  }

  #writing(node: Node, value: unknown, use: Use): Part {
    if (use !== 'dropped' && !isValueless(node)) return this.plan(node, use);
    const content = CONTENTS[isBytes(value) ? 'bytes' : 'utf-8'];
    const inner = (isValueless(node) ? undefined : this.attempt(node, 'kept')) ?? this.#raw(content, node);
    // What needs no other field can be tried now.
    const refusal =
      this.heads.size === 0 && this.#references.length === 0
        ? writePart(inner, new Output(), value)
        : undefined;
    if (refusal !== undefined)
      throw invalidArgument(`createEncoder: the value of .writing() does not fit: ${reasonOf(refusal)}`);
    return this.#constant(undefined, use, { kind: 'given', inner, value });
  }

  /** Writes the very bytes that `node` is to read. */
  #raw(content: Content, node: Node): Part {
    if (node.kind !== 'sized' || !isValueless(node)) return spanLeaf(content, node, this.#read);
    const [length, inner] = node.children;
    return this.#sized(length, () => this.#raw(content, inner));
  }

  #sized(length: Node, planInner: () => Part): Part {
    const derived = planDerivedCount(this, length);
    if (derived !== undefined) return sized(derived, planInner(), () => knownCount(length));
    return sized(this.plan(length, 'kept'), planInner(), this.computation(length));
  }

  #capture(node: NodeOf<'capture'>, use: Use): Part {
    const [inner] = node.children;
    const { convert } = node.detail;
    if (use === 'dropped') {
      if (inner.kind === 'skip' || inner.inverse?.kind === 'until') throw new NoInverse(NO_VALUE);
      // Bytes that another part chooses need not be text.
      return inner.flat === inner ? this.plan(inner, use) : readBack(wrap(this.plan(inner, use)));
    }
    if (convert === toText) return spanLeaf(CONTENTS['utf-8'], inner, this.#read);
    throw new NoInverse(
      convert === toOffset
        ? 'p.offset depends on what came before in the stream. Leave it out'
        : 'this parser only reads',
    );
  }

  #lazy(node: NodeOf<'lazy'>, use: Use): Part {
    if (use === 'dropped') {
      const active = this.#droppedLazies;
      if (active.has(node) || active.size === MOST_LAZY_PARSERS) throw new NoInverse(NO_VALUE);
      active.add(node);
      try {
        return this.plan(node.detail(), use);
      } finally {
        active.delete(node);
      }
    }
    if (!mayHave(node.detail(), [])) return this.plan(node.detail(), use);
    const path = [...this.#path];
    const reference: Reference = {
      kind: 'reference',
      target: () => (reference.planned ??= this.#planFrom(path, node.detail(), use)),
      planned: undefined,
    };
    this.#references.push(reference);
    return reference;
  }
}

/** Whether it reads bytes and gives `undefined`, as `p.spaces` and `p.skip` do. */
function isValueless(node: Node): boolean {
  if (node.kind === 'label') return isValueless(node.children[0]);
  if (node.kind === 'sized') return node.children[1].kind === 'rest';
  return ['run', 'skip', 'rest', 'end', 'not'].includes(node.kind);
}
