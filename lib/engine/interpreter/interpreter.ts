import { describe } from '../../base/errors.ts';
import type { Binding } from '../../grammar/bindings.ts';
import {
  type Branch,
  createNode,
  type Leaf,
  mergeFields,
  type Node,
  type NodeOf,
} from '../../grammar/node.ts';
import { type Fault, limitFault } from '../parse-error.ts';
import { Frame } from './frame.ts';
import { faultOf, type Miss, missesOf } from './misses.ts';
import { enterRepetition, proceedRepetition } from './repetition.ts';
import { type Limit, type Located, Scan, type Step, type Tape } from './scan.ts';
import { describeNode } from './wording.ts';

/** So many `lazy` parsers entered at one position mean left recursion, even if each is a fresh object. */
const MOST_ENTRIES_IN_PLACE = 1000;

const LEFT_RECURSION: Fault = {
  code: 'NO_PROGRESS',
  reason: 'The grammar has left recursion: a parser reaches itself without consuming anything',
  remedy: 'Write the repetition with p.many, p.sepBy or p.foldMany',
};

/**
 * Runs a grammar on a stack of its own, so it can pause at any byte and nests as deep as it is allowed to. It
 * defines what each node means. The methods that take a frame return the child to run next, or nothing once the
 * frame has its result in the scan.
 */
export class Interpreter {
  readonly scan: Scan = new Scan();
  readonly #tape: Tape;
  readonly #frames: Frame[] = [];
  #height = 0;
  #next: Node | undefined = undefined;
  /** Where the last level of nesting began. A `lazy` counts only if input was consumed since, so a level counts once. */
  #depthPosition = 0;
  #entriesInPlace = 0;

  constructor(tape: Tape) {
    this.#tape = tape;
  }

  begin(node: Node, limit: Limit, maxDepth: number, blockEnd?: number): void {
    this.scan.reset(limit, maxDepth, blockEnd);
    this.#height = this.#depthPosition = this.#entriesInPlace = 0;
    this.#next = node;
  }

  /** Goes on, now that `available` units from the start of the value are at hand. */
  resume(available: number, ended: boolean): Step {
    const { scan } = this;
    scan.supply(available, ended);
    let node = this.#next;
    for (;;) {
      if (node === undefined) {
        if (this.#height === 0 || scan.isFatal) break;
        const frame = this.#frames[this.#height - 1];
        node = this.#proceed(frame);
        if (node === undefined) this.#leave(frame);
      } else if (node.flat === undefined) {
        node = this.#enter(node as Branch);
      } else if (this.#runFlat(node, node.flat)) {
        node = undefined;
      } else {
        this.#next = node;
        return 'more';
      }
    }
    return scan.matched && !scan.isFatal ? 'matched' : 'failed';
  }

  /** Lets go of the value, finished or not, and of all that it was made from. */
  release(): void {
    const { scan } = this;
    while (this.#height > 0) this.#leave(this.#frames[this.#height - 1]);
    scan.value = scan.furthest = scan.bindings = this.#next = undefined;
  }

  /** After 'failed': where and why. */
  explain(): Located {
    const furthest = this.scan.furthest as Miss;
    return this.scan.fault ?? { position: furthest.position, fault: faultOf(furthest) };
  }

  /** Most nodes are a leaf or the capture of one, and need no frame. False if it must wait, to be run again. */
  #runFlat(node: Node, leaf: Leaf): boolean {
    const { scan } = this;
    const start = scan.position;
    if (leaf.kind === 'skip' && scan.refuses(leaf.detail)) return true;
    const step = this.#tape.match(leaf, scan);
    if (step === 'more' && scan.end <= scan.limitEnd) return false;
    scan.matched = step === 'matched';
    if (step === 'more' || scan.position > scan.limitEnd) scan.exceed();
    else if (node.kind === 'capture' && step === 'matched') {
      scan.value = this.#tape.capture(node.detail.convert, start, scan.position, scan.value);
    }
    return true;
  }

  #enter(node: Branch): Node | undefined {
    const { scan } = this;
    if (this.#height === this.#frames.length) this.#frames.push(new Frame(node));
    const frame = this.#frames[this.#height++];
    frame.node = node;
    frame.start = scan.position;
    frame.index = 0;
    frame.furthest = scan.furthest;
    switch (node.kind) {
      case 'seq':
        if (node.detail.pick === undefined)
          frame.values = node.detail.keys === undefined ? [] : { ...node.detail.blank };
        break;
      case 'repeat': {
        const next = enterRepetition(frame, node, scan, this.#tape);
        if (next === undefined) this.#leave(frame);
        return next;
      }
      case 'lazy':
        return this.#descend(frame, node);
      case 'label':
        if (!node.detail.atomic) scan.context = { label: node.detail.name, outer: scan.context };
        scan.furthest = undefined;
        break;
      case 'bounded':
        frame.limit = scan.limit;
        if (scan.position + node.detail.maxBytes < scan.limitEnd) {
          scan.confine(scan.blockEnd, { start: scan.position, ...node.detail });
        }
        break;
    }
    return node.children[0];
  }

  #leave(frame: Frame): void {
    frame.values = undefined;
    this.#height--;
  }

  #proceed(frame: Frame): Node | undefined {
    const { scan } = this;
    const { node } = frame;
    const matched = scan.matched;
    switch (node.kind) {
      case 'seq':
        return matched ? this.#collect(frame, node) : undefined;
      case 'capture':
        if (matched)
          scan.value = this.#tape.capture(node.detail.convert, frame.start, scan.position, scan.value);
        return undefined;
      case 'alt':
        if (matched || ++frame.index === node.children.length) return undefined;
        scan.position = frame.start;
        return node.children[frame.index];
      case 'map':
        if (matched) scan.value = node.detail(scan.value);
        return undefined;
      case 'extend':
        return this.#extend(frame, node);
      case 'shared':
        return undefined;
      case 'label':
        return this.#relabel(frame, node);
      case 'filter': {
        const { test, message } = node.detail;
        const { value } = scan;
        return !matched || test(value) ? undefined : this.#reject(frame, () => message(value), 'refused');
      }
      case 'repeat':
        return proceedRepetition(frame, node, scan, this.#tape);
      case 'lazy':
        if (frame.start > frame.mark) scan.depth--;
        this.#depthPosition = frame.mark;
        this.#entriesInPlace = frame.count;
        return undefined;
      case 'dispatch':
        return matched && frame.index++ === 0 ? this.#dispatch(frame, node) : undefined;
      case 'chain':
        if (frame.index++ > 0) scan.chainDepth--;
        else if (matched)
          return ++scan.chainDepth > scan.maxDepth ? this.#tooDeep() : node.detail(scan.value);
        return undefined;
      case 'sized':
        return this.#size(frame, node);
      case 'bounded':
        scan.confine(scan.blockEnd, frame.limit as Limit);
        return undefined;
      case 'lookahead':
        scan.position = frame.start;
        if (matched) scan.furthest = frame.furthest;
        return undefined;
      case 'not':
        if (matched)
          return this.#reject(frame, () => `anything but ${describeNode(node.children[0])}`, 'unexpected');
        scan.furthest = frame.furthest;
        scan.succeed(frame.start, undefined);
        scan.matched = true;
        return undefined;
      case 'cut':
        scan.isFatal = !matched;
        return undefined;
    }
  }

  #collect(frame: Frame, node: NodeOf<'seq'>): Node | undefined {
    const { scan } = this;
    const { keys, pick } = node.detail;
    const { children } = node;
    const { values } = frame;
    for (let { index } = frame; ; ) {
      if (keys !== undefined) {
        const key = keys[index];
        // The property is there already, so even `__proto__` is simply overwritten.
        if (key !== undefined) (values as Record<string, unknown>)[key] = scan.value;
      } else if (pick === undefined) {
        (values as unknown[]).push(scan.value);
      } else if (pick === index) {
        frame.values = scan.value;
      }
      if (++index === children.length) break;
      const part = children[index];
      frame.index = index;
      if (part.flat === undefined || !this.#runFlat(part, part.flat)) return part;
      if (!scan.matched || scan.isFatal) return undefined;
    }
    scan.value = frame.values;
    return undefined;
  }

  #extend(frame: Frame, node: NodeOf<'extend'>): Node | undefined {
    const { scan } = this;
    if (frame.index++ === 0) {
      if (!scan.matched) return undefined;
      scan.bindings = { scope: node.detail, value: scan.value, outer: scan.bindings };
      return node.children[1];
    }
    const head = scan.bindings as Binding;
    scan.bindings = head.outer;
    if (scan.matched) scan.value = mergeFields(head.value, scan.value);
    return undefined;
  }

  #descend(frame: Frame, node: NodeOf<'lazy'>): Node | undefined {
    const { scan } = this;
    frame.mark = this.#depthPosition;
    frame.count = this.#entriesInPlace;
    if (frame.start > frame.mark) {
      this.#depthPosition = frame.start;
      this.#entriesInPlace = 0;
      if (++scan.depth > scan.maxDepth) return this.#tooDeep();
    } else if (++this.#entriesInPlace > MOST_ENTRIES_IN_PLACE) {
      return scan.halt(LEFT_RECURSION);
    }
    return node.detail();
  }

  #dispatch(frame: Frame, node: NodeOf<'dispatch'>): Node | undefined {
    const { cases, otherwise } = node.detail;
    const index = cases.get(this.scan.value) ?? otherwise;
    if (index !== undefined) return node.children[index];
    const { value } = this.scan;
    const known = () => [...cases.keys()].filter((tag) => typeof tag === typeof value).map(describe);
    return this.#reject(
      frame,
      () => `one of ${known().join(', ')} rather than ${describe(value)}`,
      'unexpected',
    );
  }

  /** Reads the length, waits for that many bytes by skipping them, and goes back to read the content. */
  #size(frame: Frame, node: NodeOf<'sized'>): Node | undefined {
    const { scan } = this;
    const stage = frame.index++;
    if (stage === 2) scan.confine(frame.blockEnd, scan.limit);
    if (stage === 2 || !scan.matched) return undefined;
    if (stage === 0) {
      frame.mark = scan.position;
      return createNode('skip', scan.value as number);
    }
    frame.blockEnd = scan.blockEnd;
    scan.confine(scan.position, scan.limit);
    scan.position = frame.mark;
    return node.children[1];
  }

  /** Merges the misses inside a label with those before it, under its name where they tell no more than that. */
  #relabel(frame: Frame, node: NodeOf<'label'>): undefined {
    const { scan } = this;
    const { name, atomic } = node.detail;
    const inner = scan.furthest;
    scan.furthest = frame.furthest;
    if (inner !== undefined && !(atomic && scan.matched && inner.position <= scan.position)) {
      const misses = missesOf(inner);
      const cutShort =
        misses.find((miss) => miss.kind === 'ended') ?? misses.find((miss) => miss.kind === 'confined');
      if (atomic) {
        if (cutShort?.kind === 'ended') scan.miss(inner.position, name, 'ended');
        else if (!scan.matched) scan.miss(frame.start, name);
      } else if (inner.position === frame.start && !misses.some((miss) => miss.kind === 'refused')) {
        scan.miss(frame.start, name, cutShort?.kind);
      } else {
        scan.merge(inner);
      }
    }
    if (!atomic) scan.context = scan.context?.outer;
  }

  /** Fails at the start of something that matched, so what it failed to match inside is beside the point. */
  #reject(frame: Frame, expected: Miss['expected'], kind: Miss['kind']): undefined {
    this.scan.furthest = frame.furthest;
    this.scan.miss(frame.start, expected, kind);
    this.scan.matched = false;
  }

  #tooDeep(): undefined {
    return this.scan.halt(limitFault('The nesting', 'maxDepth', this.scan.maxDepth));
  }
}
