import { asciiEnd } from '../base/words.ts';
import { someNode } from '../grammar/analysis.ts';
import type { Leaf, Node, NodeOf } from '../grammar/node.ts';
import type { ByteRuntime } from './byte-runtime.ts';
import { FAILED, MOST_COMPILED_DEPTH, SHORT, UNDECIDED } from './compiler/runtime.ts';
import { isText } from './input/excerpt.ts';
import { invalidTextRemedy } from './input/invalid-text.ts';
import { uncountableWidth } from './input/source-bytes.ts';
import { FAR } from './input/window.ts';
import { matchBytes } from './interpreter/byte-leaves.ts';
import type { Limit, Located, Scan, Step, Tape } from './interpreter/scan.ts';
import type { Fault, ParseError } from './parse-error.ts';
import { isBinaryNumber, isRawSpan } from './source-widths.ts';

/** The interpreter's access to a window, and through it to the code that reads whole values. */
export class ByteTape implements Tape {
  /** Where the value starts in the window. */
  origin = 0;
  /** How many more shortcuts may end undecided. Each of those can cost a pass over the window. */
  shortcutsLeft = 0;
  tookShortcut = false;
  readonly #runtime: ByteRuntime;
  readonly #readsSteps: boolean;

  constructor(runtime: ByteRuntime, readsSteps = false) {
    this.#readsSteps = readsSteps;
    this.#runtime = runtime;
  }

  match(leaf: Leaf, scan: Scan): Step {
    return matchBytes(leaf, scan, this.#runtime.input, this.origin);
  }

  capture(node: NodeOf<'capture'>, start: number, scan: Scan): unknown {
    const { origin } = this;
    const { input } = this.#runtime;
    try {
      return node.detail.convert(input, origin + start, origin + scan.position, scan.value);
    } catch (error) {
      const { offset, parts } = input.ownRefusal(error);
      const isRaw = input.transcodable !== 'text' && input.transcodedFrom === undefined;
      return scan.halt(
        isRaw ? this.#advised(parts.fault, node, scan) : parts.fault,
        offset - input.base - origin,
      );
    }
  }

  limitToAscii(start: number, end: number): Limit | undefined {
    const { origin } = this;
    const { numbers, transcodedFrom } = this.#runtime.input;
    const other = asciiEnd(numbers, origin + start, origin + end) - origin;
    if (other === end) return undefined;
    return { start: other, maxBytes: 0, name: '', fault: uncountableWidth(transcodedFrom as string) };
  }

  errorOf({ position, fault, opening }: Located): ParseError {
    const { origin } = this;
    return this.#runtime.input.error(
      origin + position,
      fault,
      opening === undefined ? undefined : origin + opening,
    );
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
    const value = runtime.attempt(node, start, end, scan.closed, depth);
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

  /** For invalid text among raw bytes, where an encoding for the whole run may be the wrong cure. */
  #advised(fault: Fault, field: Node, { frames, height }: Scan): Fault {
    const root = height > 0 ? frames[0].node : field;
    if (this.#runtime.input.transcodable === 'nothing' || someNode(root, isBinary))
      return { ...fault, remedy: invalidTextRemedy('binary grammar') };
    const { kind } = field.children[0];
    const mayBeBinary = this.#readsSteps || kind === 'skip' || kind === 'rest';
    return mayBeBinary ? { ...fault, remedy: invalidTextRemedy('perhaps binary') } : fault;
  }
}

function isBinary(node: Node): boolean {
  if (node.kind === 'literal' || node.kind === 'until') return !isText(node.detail.bytes);
  return isBinaryNumber(node) || isRawSpan(node);
}
