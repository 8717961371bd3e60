// Turns a grammar into straight-line JavaScript for values that lie whole in the window. The code tracks no
// expectations and cannot pause: whatever it does not match, it leaves to the interpreter.
//
// V8 discards optimized code when it first comes to a call or a property that had never run, and optimizing again takes
// as long as parsing megabytes. So the rare branches, such as those for the end of a chunk, mostly do no more than jump.

import { isLeaf, type Node } from '../../grammar/node.ts';
import { emitBranch } from './branches.ts';
import { runClosure } from './closures.ts';
import { generate, mayGenerate } from './generate.ts';
import { emitLeaf } from './leaves.ts';
import { type Compiled, FAILED, SHORT, UNDECIDED } from './runtime.ts';
import { CONFINE_VIEW, type CodeWriter, emitCall, FUNCTION_FAILED } from './writer.ts';

/** V8 does not optimize a huge function, so a large grammar is split. A node this small is always written inline. */
const SMALL_NODE = 24;
const NODES_PER_FUNCTION = 200;
/** A `lazy` that builds a new parser each time unfolds without end. Closures take what lies beyond. */
const MOST_FUNCTIONS = 200;
/** Each variable takes a slot on the stack, so a function counts as one more level of depth for so many of them. */
const VARIABLES_PER_LEVEL = 64;
/** A function with more would never be optimized, and is slower than closures. */
const MOST_VARIABLES = 4096;

/** Undefined where code generation is forbidden. */
export function compile(root: Node): Compiled | undefined {
  if (!mayGenerate()) return undefined;
  const program = new Program(root);
  return generate(program.source(), program.constants);
}

class Program {
  readonly constants: unknown[] = [];
  readonly inlined = new Set<Node>();
  readonly #constantNames = new Map<unknown, string>();
  readonly #functionNames = new Map<Node, string>();

  constructor(root: Node) {
    this.functionFor(root);
  }

  constant(value: unknown): string {
    // A Map takes -0 for 0.
    let name = value === 0 ? undefined : this.#constantNames.get(value);
    if (name === undefined) {
      name = `constant${this.constants.push(value) - 1}`;
      this.#constantNames.set(value, name);
    }
    return name;
  }

  functionFor(node: Node): string {
    if (node.compiled !== undefined) return this.constant(node.compiled);
    const names = this.#functionNames;
    if (!names.has(node) && names.size < MOST_FUNCTIONS) names.set(node, `parse${names.size}`);
    return names.get(node) ?? this.closureFor(node);
  }

  closureFor(node: Node): string {
    return this.constant(runClosure.bind(undefined, node));
  }

  source(): string {
    const functions: string[] = [];
    // Writing one function adds those that it calls to the map.
    for (const [node, name] of this.#functionNames)
      functions.push(`const ${name} = ${new FunctionWriter(this).write(node)};`);
    const constants = this.constants.map((_, index) => `const constant${index} = constants[${index}];`);
    return ['"use strict";', ...constants, ...functions, 'return parse0;'].join('\n');
  }
}

class FunctionWriter implements CodeWriter {
  readonly bindings: CodeWriter['bindings'] = [];
  readonly uses = { text: false, searches: 0, latin1View: false };
  readonly #program: Program;
  readonly #lines: string[] = [];
  readonly #variables: string[] = [];
  #labels = 0;
  #nodes = 0;

  constructor(program: Program) {
    this.#program = program;
  }

  write(node: Node): string {
    const value = this.#emitInline(node, FUNCTION_FAILED, true);
    const variables = this.#variables;
    if (variables.length > MOST_VARIABLES) return this.#program.closureFor(node);
    const { text, searches, latin1View } = this.uses;
    const levels = Math.floor(variables.length / VARIABLES_PER_LEVEL);
    // The parentheses make V8 compile the function at once, rather than scan it now and parse it again at the first call.
    return [
      '(function (runtime, position, end, closed, depth) {',
      'const { input } = runtime, { bytes } = input;',
      latin1View ? 'input.useLatin1View();' : '',
      text || searches > 0
        ? 'input.viewFrom(position); const { viewStart, isPlain } = input; let { view } = input;'
        : '',
      searches > 0 ? CONFINE_VIEW : '',
      levels > 0 ? `depth -= ${levels};` : '',
      `let ${['value', 'awaitedByte = -1', ...variables].join(', ')};`,
      `done: { undecided: { short: { ${FUNCTION_FAILED}: {`,
      ...this.#lines,
      `value = ${value}; break done; }`,
      `position = ${FAILED} - position; break done; }`,
      `runtime.awaitedByte = awaitedByte; position = ${SHORT}; break done; }`,
      `position = ${UNDECIDED}; }`,
      'runtime.result = position; return value; })',
    ].join('\n');
  }

  line(source: string): void {
    this.#lines.push(source);
  }

  reserveLine(): (source: string) => void {
    const index = this.#lines.push('') - 1;
    return (source) => {
      this.#lines[index] = source;
    };
  }

  label(): string {
    return `block${this.#labels++}`;
  }

  variable(initial?: string): string {
    const name = `value${this.#variables.length}`;
    this.#variables.push(name);
    if (initial !== undefined) this.line(`${name} = ${initial};`);
    return name;
  }

  constant(value: unknown): string {
    return value === undefined ? 'undefined' : this.#program.constant(value);
  }

  functionFor(node: Node): string {
    return this.#program.functionFor(node);
  }

  emit(node: Node, fail: string, wanted: boolean): string {
    const { inlined } = this.#program;
    if (node.size > SMALL_NODE) {
      if (inlined.has(node) || this.#nodes > NODES_PER_FUNCTION)
        return emitCall(this, `${this.functionFor(node)}(runtime`, fail);
      inlined.add(node);
    }
    return this.#emitInline(node, fail, wanted);
  }

  #emitInline(node: Node, fail: string, wanted: boolean): string {
    this.#nodes++;
    return isLeaf(node) ? emitLeaf(this, node, fail) : emitBranch(this, node, fail, wanted);
  }
}
