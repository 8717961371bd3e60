import type { Binding } from '../grammar/bindings.ts';
import type { Node } from '../grammar/node.ts';
import { runClosure } from './compiler/closures.ts';
import { compile } from './compiler/compiler.ts';
import { type Compiled, type Runtime, SHORT, UNDECIDED } from './compiler/runtime.ts';
import type { Window } from './input/window.ts';
import type { Settings } from './settings.ts';

/**
 * A node is compiled after so many uses. The number starts low, as a program's first grammars are those it keeps, and
 * grows with each compilation. New code is slower than warm closures until V8 has optimized it, so a program that
 * builds a grammar for each connection soon compiles only those that read thousands of values.
 */
const FEWEST_USES_BEFORE_COMPILING = 16;
const MOST_USES_BEFORE_COMPILING = 32_768;
const GROWTH_PER_COMPILATION = 1.25;
/** Even with `compile: true`, a parser that `chain` or a generator builds to use once is not compiled. */
const USES_BEFORE_COMPILING_AT_ONCE = 4;
/** A long value counts as a use for each 256 bytes. */
const BYTES_PER_USE_SHIFT = 8;

let usesBeforeCompiling = FEWEST_USES_BEFORE_COMPILING;

/** Reads values that lie whole in a window: with closures at first, and with generated code once that pays. */
export class ByteRuntime implements Runtime {
  readonly input: Window;
  result = 0;
  limit = 0;
  needed = 0;
  awaitedByte = -1;
  itemsLeft = 0;
  rescansLeft = 0;
  bindings: Binding | undefined;
  readonly #compiles: boolean;
  readonly #compilesAtOnce: boolean;

  constructor(input: Window, settings: Settings) {
    this.input = input;
    this.#compiles = settings.compile;
    this.#compilesAtOnce = settings.compilesAtOnce;
  }

  /** Says that `node` is about to read so many bytes, or is the root of a run. */
  prepare(node: Node, byteCount: number): void {
    if (!this.#compiles || node.compiled !== undefined) return;
    node.uses +=
      (this.#compilesAtOnce ? USES_BEFORE_COMPILING_AT_ONCE : 0) + (byteCount >> BYTES_PER_USE_SHIFT);
  }

  /** The outermost `call`. It leaves invalid text to the interpreter, which knows the field. */
  attempt(node: Node, position: number, end: number, closed: boolean, depth: number): unknown {
    try {
      return this.call(node, position, end, closed, depth);
    } catch (error) {
      this.input.ownRefusal(error);
      this.result = UNDECIDED;
      return undefined;
    }
  }

  call(node: Node, position: number, end: number, closed: boolean, depth: number): unknown {
    if (!this.#compiles) return runClosure(node, this, position, end, closed, depth);
    const compiled = (node.compiled as Compiled | undefined) ?? this.#compileIfDue(node);
    if (compiled !== undefined) return compiled(this, position, end, closed, depth);
    const value = runClosure(node, this, position, end, closed, depth);
    if (this.result !== SHORT) node.uses += 1 + (Math.max(0, this.result - position) >> BYTES_PER_USE_SHIFT);
    return value;
  }

  #compileIfDue(node: Node): Compiled | undefined {
    if (node.uses < (this.#compilesAtOnce ? USES_BEFORE_COMPILING_AT_ONCE : usesBeforeCompiling))
      return undefined;
    if (!this.#compilesAtOnce)
      usesBeforeCompiling =
        Math.min(usesBeforeCompiling * GROWTH_PER_COMPILATION, MOST_USES_BEFORE_COMPILING) | 0;
    const compiled = compile(node) ?? runClosure.bind(undefined, node);
    node.compiled = compiled;
    return compiled;
  }
}
