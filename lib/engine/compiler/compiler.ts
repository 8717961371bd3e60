// Turns a grammar into straight-line JavaScript for values that lie whole in the window. The code tracks no
// expectations and cannot pause: whatever it does not match, it leaves to the interpreter.
//
// V8 discards optimized code when it first comes to a call or a property that had never run, and optimizing again takes
// as long as parsing megabytes. So the rare branches, such as those for the end of a chunk, mostly do no more than jump.

import { isLeaf, type Node } from '../../grammar/node.ts';
import { shareStarts } from '../../grammar/shared-starts.ts';
import { emitBranch } from './branches.ts';
import { generate, mayGenerate, PLAIN_KEY } from './generate.ts';
import { emitLeaf } from './leaves.ts';
import { emitMerged } from './records.ts';
import { type Compiled, FAILED, SHORT, UNDECIDED } from './runtime.ts';
import { HEAVIEST_WHOLE, leavesMerging, MOST_CALLS, ownWeightOf, weightOf } from './weights.ts';
import { CONFINE_VIEW, type CodeWriter, emitCall, FUNCTION_FAILED, type Wanted } from './writer.ts';

/** A larger node is written inline only once, so that the code grows no faster than the grammar. */
const SMALL_NODE = 24;
/** No function outweighs this by more than a few calls. */
const HEAVIEST_FUNCTION = 400;
/** Each call binds all the scopes that are open in its function. */
const MOST_OPEN_SCOPES = 4;
/** A `lazy` that builds a new parser each time unfolds without end. Beyond this, its parser must earn its own code. */
const MOST_FUNCTIONS = 200;
/** Each variable takes a slot on the stack, so a function counts as one more level of depth for so many of them. */
const VARIABLES_PER_LEVEL = 64;

/** Undefined where code generation is forbidden. */
export function compile(root: Node): Compiled | undefined {
  if (!mayGenerate()) return undefined;
  const program = new Program(root);
  return generate(program.source(), program.constants);
}

interface PlannedFunction {
  readonly name: string;
  readonly write: (writer: FunctionWriter) => string;
}

class Program {
  readonly constants: unknown[] = [];
  readonly inlined = new Set<Node>();
  readonly #constantNames = new Map<unknown, string>();
  readonly #functions: PlannedFunction[] = [];
  readonly #functionNames = new Map<Wanted, Map<Node, string>>();
  readonly #tables: string[] = [];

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

  /** A function builds its value even for a caller that drops it, so that it serves them all. */
  functionFor(node: Node, wanted: Wanted = true): string {
    if (wanted === false) return this.functionFor(node);
    if (wanted === true && node.compiled !== undefined) return this.constant(node.compiled);
    const names = this.#functionNames.get(wanted) ?? new Map<Node, string>();
    const name =
      names.get(node) ?? this.functionOf((writer) => writer.emitInline(node, FUNCTION_FAILED, wanted));
    this.#functionNames.set(wanted, names.set(node, name));
    return name;
  }

  functionOf(write: PlannedFunction['write']): string {
    const name = `parse${this.#functions.length}`;
    this.#functions.push({ name, write });
    return name;
  }

  tableFor(nodes: readonly Node[], wanted: Wanted): string {
    const name = `table${this.#tables.length}`;
    this.#tables.push(`const ${name} = [${nodes.map((node) => this.functionFor(node, wanted)).join(', ')}];`);
    return name;
  }

  callOfRule(node: Node): string {
    const hasFunction = node.compiled !== undefined || this.#functionNames.get(true)?.has(node);
    if (hasFunction || this.#functions.length < MOST_FUNCTIONS) return `${this.functionFor(node)}(runtime`;
    return `runtime.call(${this.constant(node)}`;
  }

  source(): string {
    const functions: string[] = [];
    // Writing one function adds those that it calls to the list.
    for (const { name, write } of this.#functions) {
      const writer = new FunctionWriter(this);
      functions.push(`const ${name} = ${writer.finish(write(writer))};`);
    }
    const constants = this.constants.map((_, index) => `const constant${index} = constants[${index}];`);
    return ['"use strict";', ...constants, ...functions, ...this.#tables, 'return parse0;'].join('\n');
  }
}

class FunctionWriter implements CodeWriter {
  readonly bindings: CodeWriter['bindings'] = [];
  readonly uses = { text: false, searches: 0, latin1View: false };
  readonly #program: Program;
  readonly #lines: string[] = [];
  readonly #variables: string[] = [];
  #labels = 0;
  /** Of the code so far, and of a call for each part that a heavy node has yet to write. */
  #weight = 0;

  constructor(program: Program) {
    this.#program = program;
  }

  /** The source of the function, which gives `value`. */
  finish(value: string): string {
    const variables = this.#variables;
    const { text, searches, latin1View } = this.uses;
    const levels = Math.floor(variables.length / VARIABLES_PER_LEVEL);
    // The parentheses make V8 compile the function at once, rather than scan it now and parse it again at the first call.
    return [
      '(function (runtime, position, end, closed, depth, target) {',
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

  key(name: string): string {
    return PLAIN_KEY.test(name) ? `"${name}"` : this.constant(name);
  }

  functionFor(node: Node): string {
    return this.#program.functionFor(node);
  }

  tableFor(nodes: readonly Node[], wanted: Wanted): string {
    return this.#program.tableFor(nodes, wanted);
  }

  functionOf(write: (writer: CodeWriter) => string): string {
    return this.#program.functionOf(write);
  }

  callOfRule(node: Node): string {
    return this.#program.callOfRule(node);
  }

  emit(node: Node, fail: string, wanted: Wanted): string {
    const { inlined } = this.#program;
    if (inlined.has(node) || !this.#hasRoomFor(node, wanted))
      return emitCall(this, `${this.#program.functionFor(node, wanted)}(runtime`, fail);
    if (node.size > SMALL_NODE) inlined.add(node);
    return this.emitInline(node, fail, wanted);
  }

  emitInline(node: Node, fail: string, wanted: Wanted): string {
    this.#weight += firstWeightOf(node, wanted);
    const merges = typeof wanted !== 'boolean' && !leavesMerging(node);
    const value = isLeaf(node) ? emitLeaf(this, node, fail) : emitBranch(this, node, fail, merges || wanted);
    return merges ? emitMerged(this, wanted, node, value) : value;
  }

  /** A node that can be whole in one function is never spread over two. */
  #hasRoomFor(node: Node, wanted: Wanted): boolean {
    if (this.bindings.length >= MOST_OPEN_SCOPES && opensScope(node)) return false;
    const weight = weightOf(node, wanted);
    if (weight <= HEAVIEST_WHOLE) return this.#weight + weight <= HEAVIEST_FUNCTION;
    return this.#weight + firstWeightOf(node, wanted) <= HEAVIEST_WHOLE;
  }
}

/** The least that writing a node inline leads to. The parts of a heavy one may all have to be called. */
function firstWeightOf(node: Node, wanted: Wanted): number {
  const calls = weightOf(node, wanted) > HEAVIEST_WHOLE ? Math.min(node.children.length, MOST_CALLS) : 0;
  return ownWeightOf(node, wanted) + calls;
}

function opensScope(node: Node): boolean {
  return node.kind === 'extend' || (node.kind === 'alt' && shareStarts(node).detail !== undefined);
}
