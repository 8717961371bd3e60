import type { Binding } from '../grammar/bindings.ts';
import type { Node } from '../grammar/node.ts';
import { runClosure } from './compiler/closures.ts';
import { compile } from './compiler/compiler.ts';
import type { Compiled, Runtime } from './compiler/runtime.ts';
import type { Window } from './input/window.ts';
import type { Settings } from './settings.ts';

/**
 * New code runs slower than warm closures until V8 has optimized it, which takes thousands of values. So a node is
 * compiled only after so many uses, and a grammar that is built for one connection or one record never is.
 */
const USES_BEFORE_COMPILING = 1000;
/** Even with `compile: true`, a parser that `chain` or a generator builds to use once is not compiled. */
const USES_BEFORE_COMPILING_AT_ONCE = 4;
/** A long value counts as a use for each 256 bytes. */
const BYTES_PER_USE_SHIFT = 8;

/** Reads values that lie whole in a window: with closures at first, and with generated code once that pays. */
export class ByteRuntime implements Runtime {
  readonly input: Window;
  result = 0;
  limit = 0;
  needed = 0;
  itemsLeft = 0;
  rescansLeft = 0;
  bindings: Binding | undefined = undefined;
  readonly #compiles: boolean;
  readonly #usesBeforeCompiling: number;

  constructor(input: Window, settings: Settings) {
    this.input = input;
    this.#compiles = settings.compile;
    this.#usesBeforeCompiling = settings.compilesAtOnce
      ? USES_BEFORE_COMPILING_AT_ONCE
      : USES_BEFORE_COMPILING;
  }

  /** Says that `node` is about to read so many bytes, or is the root of a run. */
  prepare(node: Node, byteCount: number): void {
    if (!this.#compiles || node.compiled !== undefined) return;
    node.uses += USES_BEFORE_COMPILING_AT_ONCE + (byteCount >> BYTES_PER_USE_SHIFT);
  }

  call(node: Node, position: number, end: number, closed: boolean, depth: number): unknown {
    if (!this.#compiles) return runClosure(node, this, position, end, closed, depth);
    if (node.compiled === undefined && node.uses >= this.#usesBeforeCompiling)
      node.compiled = compile(node) ?? runClosure.bind(undefined, node);
    if (node.compiled !== undefined) return (node.compiled as Compiled)(this, position, end, closed, depth);
    const value = runClosure(node, this, position, end, closed, depth);
    node.uses += 1 + (Math.max(0, this.result - position) >> BYTES_PER_USE_SHIFT);
    return value;
  }
}
