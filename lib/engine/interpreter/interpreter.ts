import type { Binding } from '../../grammar/bindings.ts';
import { mergeFields } from '../../grammar/fields.ts';
import { type Branch, createNode, type Leaf, type Node, type NodeOf } from '../../grammar/node.ts';
import { shareStarts } from '../../grammar/shared-starts.ts';
import { type Fault, limitFault } from '../parse-error.ts';
import { applyFilter, chooseCase, leaveLabel, leaveNot, missClosingQuote } from './expectations.ts';
import { Frame, isInQuotes } from './frame.ts';
import { faultOf, type Miss } from './misses.ts';
import { enterRepetition, proceedRepetition } from './repetition.ts';
import { type Limit, type Located, Scan, type Step, type Tape, type ValueLimits } from './scan.ts';
import { enterShared, leaveShared } from './sharing.ts';

/** So many `lazy` parsers entered at one position mean left recursion, even if each is a fresh object. */
const MOST_ENTRIES_IN_PLACE = 1000;

const LEFT_RECURSION: Fault = {
  code: 'NO_PROGRESS',
  reason: 'The grammar has left recursion: a parser reaches itself without consuming anything',
  remedy: 'Write the repetition with p.many, p.sepBy or p.foldMany',
};

/** The frames of deeper nesting are not kept for the next value. */
const MOST_FRAMES_KEPT = 256;

/** Is told of each node as it starts, and when the innermost has its result in the scan. It needs the whole input. */
export interface Observer {
  enter(node: Node, scan: Scan): void;
  leave(scan: Scan): void;
}

/**
 * Runs a grammar on a stack of its own, so it can pause at any byte and nests as deep as it is allowed to. It
 * defines what each node means. The methods that take a frame return the child to run next, or nothing once the
 * frame has its result in the scan.
 */
export class Interpreter {
  readonly scan: Scan = new Scan();
  readonly #tape: Tape;
  readonly #observer: Observer | undefined;
  /** The outcomes that the options of each enclosing `alt` share. */
  #memos: Binding | undefined;
  #next: Node | undefined;
  /** Where the last level of nesting began. A `lazy` counts only if input was consumed since, so a level counts once. */
  #depthPosition = 0;
  #entriesInPlace = 0;
  /** A frame keeps its last node, and a node that `chain` has built may hold a part of the value. */
  #hasChained = false;

  constructor(tape: Tape, observer?: Observer) {
    this.#tape = tape;
    this.#observer = observer;
  }

  begin(node: Node, limit: Limit, limits: ValueLimits, blockEnd?: number): void {
    this.release();
    this.scan.reset(limit, limits, blockEnd);
    this.#depthPosition = this.#entriesInPlace = 0;
    this.#next = node;
  }

  /** Goes on, now that `available` units from the start of the value are at hand. */
  resume(available: number, ended: boolean): Step {
    const { scan } = this;
    scan.supply(available, ended);
    let node = this.#next;
    for (;;) {
      if (node === undefined) {
        if (scan.isFatal) break;
        this.#observer?.leave(scan);
        if (scan.height === 0) break;
        const frame = scan.frames[scan.height - 1];
        node = this.#proceed(frame);
        if (node === undefined) this.#leave(frame);
        continue;
      }
      this.#observer?.enter(node, scan);
      if (node.flat === undefined) {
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
    const { frames } = scan;
    while (scan.height > 0) this.#leave(frames[scan.height - 1]);
    if (this.#hasChained || frames.length > MOST_FRAMES_KEPT) frames.length = 0;
    this.#hasChained = false;
    scan.value = scan.furthest = scan.bindings = this.#memos = this.#next = undefined;
  }

  /** After 'failed': where and why. */
  explain(): Located {
    const { scan } = this;
    if (scan.fault !== undefined) return scan.fault;
    // A `cut` leaves its frames in use. Only the misses inside the innermost label count then.
    while (scan.height > 0 && scan.frames[scan.height - 1].node.kind !== 'label') {
      const frame = scan.frames[scan.height - 1];
      if (frame.node.kind === 'shared') leaveShared(frame, frame.node, scan);
      this.#leave(frame);
    }
    const located = faultOf(scan.furthest as Miss);
    return { ...located, fault: scan.withinFrames(located.fault) };
  }

  /** Most nodes are a leaf or the capture of one, and need no frame. False if it must wait, to be run again. */
  #runFlat(node: Node, leaf: Leaf): boolean {
    const { scan } = this;
    const start = scan.position;
    if ((leaf.kind === 'skip' || leaf.kind === 'characters') && scan.refuses(leaf.detail)) return true;
    const step = this.#tape.match(leaf, scan);
    if (step === 'more' && scan.end <= scan.limitEnd) return false;
    scan.matched = step === 'matched';
    if (step === 'more' || scan.position > scan.limitEnd) scan.exceed();
    else if (node.kind === 'capture' && step === 'matched') {
      scan.value = this.#tape.capture(node, start, scan);
    }
    return true;
  }

  #enter(node: Branch): Node | undefined {
    const { scan } = this;
    if (scan.height === scan.frames.length) scan.frames.push(new Frame(node));
    const frame = scan.frames[scan.height++];
    frame.node = node;
    frame.start = scan.position;
    frame.index = 0;
    frame.furthest = scan.furthest;
    frame.itemsLeft = scan.itemsLeft;
    frame.pathIndex = undefined;
    switch (node.kind) {
      case 'seq':
        if (node.detail.pick === undefined)
          frame.values = node.detail.keys === undefined ? [] : { ...node.detail.blank };
        break;
      case 'alt': {
        const alt = shareStarts(node);
        frame.node = alt;
        if (alt.detail !== undefined) this.#memos = { scope: alt.detail, value: [], outer: this.#memos };
        return alt.children[0];
      }
      case 'shared':
        return enterShared(frame, node, scan, this.#memos) ?? this.#leave(frame);
      case 'repeat':
        return enterRepetition(frame, node, scan, this.#tape) ?? this.#leave(frame);
      case 'lazy':
        return this.#descend(frame, node);
      case 'label':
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

  #leave(frame: Frame): undefined {
    frame.values = frame.furthest = undefined;
    this.scan.height--;
  }

  #proceed(frame: Frame): Node | undefined {
    const { scan } = this;
    const { node } = frame;
    const matched = scan.matched;
    switch (node.kind) {
      case 'seq': {
        const next = matched ? this.#collect(frame, node) : undefined;
        if (!scan.matched && isInQuotes(frame)) missClosingQuote(frame, scan);
        return next;
      }
      case 'capture':
        if (matched) scan.value = this.#tape.capture(node, frame.start, scan);
        return undefined;
      case 'alt':
        if (!matched && frame.index + 1 < node.children.length) {
          const mayGoOn = scan.rewind(node.children[frame.index], frame.start, frame.itemsLeft);
          return mayGoOn ? node.children[++frame.index] : undefined;
        }
        if (node.detail !== undefined) this.#memos = this.#memos?.outer;
        return undefined;
      case 'map':
        if (matched) scan.value = node.detail(scan.value);
        return undefined;
      case 'extend':
        return this.#extend(frame, node);
      case 'shared':
        return leaveShared(frame, node, scan);
      case 'label':
        return leaveLabel(frame, node, scan);
      case 'filter':
        return matched ? applyFilter(frame, node, scan) : undefined;
      case 'repeat':
        return proceedRepetition(frame, node, scan, this.#tape);
      case 'lazy':
        if (frame.start > frame.mark) scan.depth--;
        this.#depthPosition = frame.mark;
        this.#entriesInPlace = frame.count;
        return undefined;
      case 'dispatch':
        return matched && frame.index++ === 0 ? chooseCase(frame, node, scan) : undefined;
      case 'chain':
        this.#hasChained = true;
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
        scan.rewind(node, frame.start, frame.itemsLeft);
        if (matched) scan.furthest = frame.furthest;
        return undefined;
      case 'not':
        return leaveNot(frame, node, scan);
      case 'cut':
        scan.isFatal = !matched;
        return undefined;
      default:
        node satisfies never;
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
      if (part.flat === undefined || this.#observer !== undefined || !this.#runFlat(part, part.flat))
        return part;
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
    if (scan.matched) scan.value = mergeFields(node.detail, head.value, scan.value);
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

  /** Reads the length, waits for that many bytes by skipping them, and goes back to read the content. */
  #size(frame: Frame, node: NodeOf<'sized'>): Node | undefined {
    const { scan } = this;
    const stage = frame.index++;
    if (stage === 2) scan.confine(frame.blockEnd, frame.limit as Limit);
    if (stage === 2 || !scan.matched) return undefined;
    if (stage === 0) {
      frame.mark = scan.position;
      return createNode(node.detail === 'characters' ? 'characters' : 'skip', scan.value as number);
    }
    frame.blockEnd = scan.blockEnd;
    frame.limit = scan.limit;
    const limit = node.detail === 'ascii' ? this.#tape.limitToAscii?.(frame.mark, scan.position) : undefined;
    scan.confine(scan.position, limit ?? scan.limit);
    scan.position = frame.mark;
    return node.children[1];
  }

  #tooDeep(): undefined {
    return this.scan.halt(limitFault('The nesting', 'maxDepth', this.scan.maxDepth));
  }
}
