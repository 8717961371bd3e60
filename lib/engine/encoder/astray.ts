// Finds every place where the reader of an output goes astray.

import { boundValue } from '../../grammar/bindings.ts';
import { createNode, type HeadScope, type Node, pickNode } from '../../grammar/node.ts';
import { MORE } from '../signals.ts';
import { areEqual } from './equality.ts';
import { cellOf, outerScopesOf } from './heads.ts';
import type { Choice, List } from './parts.ts';
import { inputAt, type Misreading } from './read-back.ts';
import type { Read, Reading } from './reader.ts';
import { rethrowIfFatal } from './refusal.ts';
import { possibleFirstBytes } from './starts.ts';
import { isItem, optionOf, type Placed, placeInner } from './trace.ts';

/** A choice that was made, and the one around it. */
export interface Made {
  readonly span: Placed;
  readonly outer: Made | undefined;
}

/** A stretch at whose start or end the reader goes astray. */
interface Astray {
  readonly start: number;
  readonly end: number;
  readonly within: Made | undefined;
  /** Whether the reader goes on past its end. */
  readonly runsOn?: boolean;
}

const NO_MATCH = Symbol();
/** Each node with an option that matches where it fails, since an error would cost a hundred times as much. */
const attempts = /* @__PURE__ */ new WeakMap<Node, Node>();
/** The separator and the item of a list. */
const furtherItems = /* @__PURE__ */ new WeakMap<Node, Node>();

/** Checks what the proof has left open, each thing by itself, which takes about as long as reading it all. */
export class Search {
  readonly astray: Astray[] = [];
  /** The inner ones first. */
  readonly choicesByStart: Map<number, Made[]> = new Map();
  readonly #read: Read;
  readonly #misreading: Misreading;

  constructor(read: Read, misreading: Misreading) {
    this.#read = read;
    this.#misreading = misreading;
  }

  visit(span: Placed, outer: Made | undefined): void {
    const { part, start, length } = span;
    const within = part.kind === 'choice' ? { span, outer } : outer;
    const inner = placeInner(span);
    const found = this.astray.length;
    for (const each of inner) this.visit(each, within);
    const end = start + length;
    if (part.kind === 'choice') {
      this.choicesByStart.set(start, [...(this.choicesByStart.get(start) ?? []), within as Made]);
      if (this.#isClaimed(part, span)) this.astray.push({ start, end, within });
    } else if (part.kind === 'list') {
      for (const position of this.#misreadItems(part, span, inner))
        this.astray.push({ start: position, end: position, within });
    } else if (
      part.node !== undefined &&
      (part.kind === 'leaf' ? part.stopsBefore : part.needsReadBack) &&
      this.astray.length === found
    ) {
      const reading = this.#reading(part.node, span, start, end);
      if (reading.value === NO_MATCH || reading.end !== length)
        this.astray.push({ start, end, within, runsOn: reading.end > length });
    }
  }

  /** An earlier option that gives the same does no harm. */
  #isClaimed({ alt }: Choice, span: Placed): boolean {
    const { value, start, length } = span;
    for (const rival of alt?.nodes.slice(0, alt.rivals.get(optionOf(span))) ?? []) {
      if (length > 0 && possibleFirstBytes(rival)?.[this.#misreading.input[start]] === 0) continue;
      const reading = this.#reading(rival, span, start, start + length);
      if (reading.value === NO_MATCH) continue;
      return reading.end !== length || (!alt?.isDropped && !areEqual(reading.value, value));
    }
    return false;
  }

  /** Where the reader of a list would end it too soon, or not end it. */
  #misreadItems({ node, max }: List, span: Placed, inner: readonly Placed[]): number[] {
    const { count, separator, terminator } = node.detail;
    const items = inner.filter((_, index) => isItem(span, index));
    const matchesAt = (tried: Node, start: number) =>
      this.#reading(tried, span, start, start).value !== NO_MATCH;
    if (terminator !== undefined)
      return items.map(({ start }) => start).filter((start) => matchesAt(terminator, start));
    if (count !== undefined || items.length === max) return [];
    const [item] = node.children;
    if (!furtherItems.has(node))
      furtherItems.set(node, separator === undefined ? item : pickNode(0, [separator, item]));
    const end = span.start + span.length;
    if (items.length === 1 && span.length === 0) return [];
    return matchesAt(items.length === 0 ? item : (furtherItems.get(node) as Node), end) ? [end] : [];
  }

  /** Its `end` is -1 if it reads far on, or ends the parse. */
  #reading(node: Node, span: Placed, start: number, end: number): Reading {
    if (!attempts.has(node))
      attempts.set(node, createNode('alt', undefined, [node, createNode('succeed', NO_MATCH)]));
    try {
      const attempt = outerScopesOf(node).reduce(
        (inner, scope) => withHead(scope, boundValue(span.heads, cellOf(scope)), inner),
        attempts.get(node) as Node,
      );
      const reading = this.#read(attempt, ...inputAt(this.#misreading, span, start, end));
      if (reading.value !== MORE) return reading;
    } catch (error) {
      rethrowIfFatal(error);
    }
    return { value: undefined, end: -1 };
  }
}

/** Runs `node` as if in the tail of an `extend` that has read `head`. */
function withHead(scope: HeadScope, head: unknown, node: Node): Node {
  const tail = createNode('map', (found) => ({ found }), [node]);
  const extension = createNode('extend', scope, [createNode('succeed', { ...(head as object) }), tail]);
  return createNode('map', (merged) => (merged as { found: unknown }).found, [extension]);
}
