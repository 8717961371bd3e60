import type { Convert, Leaf, Node } from '../grammar/node.ts';
import { FAILED, MOST_COMPILED_DEPTH, type Runtime, SHORT, UNDECIDED } from './compiler/runtime.ts';
import { FAR } from './input/window.ts';
import { matchBytes } from './interpreter/byte-leaves.ts';
import type { Scan, Step, Tape } from './interpreter/scan.ts';

/** The interpreter's access to a window, and through it to the code that reads whole values. */
export class ByteTape implements Tape {
  /** Where the value starts in the window. */
  origin = 0;
  /** How many more shortcuts may end undecided. Each of those can cost a pass over the window. */
  shortcutsLeft = 0;
  tookShortcut = false;
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  match(leaf: Leaf, scan: Scan): Step {
    return matchBytes(leaf, scan, this.#runtime.input, this.origin);
  }

  capture(convert: Convert, start: number, end: number, inner: unknown): unknown {
    return convert(this.#runtime.input, this.origin + start, this.origin + end, inner);
  }

  shortcut(node: Node, scan: Scan): 'matched' | 'failed' | undefined {
    if (this.shortcutsLeft === 0) return undefined;
    const { origin } = this;
    const runtime = this.#runtime;
    const limit = Math.min(origin + scan.limitEnd, FAR) | 0;
    const depth = Math.min(scan.maxDepth - Math.max(scan.depth, scan.chainDepth), MOST_COMPILED_DEPTH) | 0;
    const items = Math.min(scan.itemsLeft, FAR) | 0;
    const rescans = Math.min(scan.rescansLeft, FAR) | 0;
    runtime.limit = limit;
    runtime.itemsLeft = items;
    runtime.rescansLeft = rescans;
    runtime.bindings = scan.bindings;
    const end = Math.min(origin + scan.end, limit) | 0;
    const start = origin + scan.position;
    const value = runtime.call(node, start, end, scan.closed, depth);
    const { result } = runtime;
    runtime.bindings = undefined;
    // The repetition goes back over an item that failed, but does not know how far that got.
    if (result <= FAILED) runtime.rescansLeft -= FAILED - result - start;
    if (result === SHORT || result === UNDECIDED || runtime.rescansLeft < 0) {
      this.shortcutsLeft--;
      return undefined;
    }
    this.tookShortcut = true;
    scan.itemsLeft -= items - runtime.itemsLeft;
    scan.rescansLeft -= rescans - runtime.rescansLeft;
    return result < 0 ? 'failed' : scan.succeed(result - origin, value);
  }
}
