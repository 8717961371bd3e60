import type { Scope } from '../../grammar/bindings.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import { FAILED } from './runtime.ts';

/** The label for a failure of the whole function. */
export const FUNCTION_FAILED = 'failed';

/** Calls that only split a grammar take stack, but are no nesting. So many of them may go beyond `maxDepth`. */
const SPARE_LEVELS = 32;

/**
 * What is wanted of a node: no value, its value, or the value of this `extend`, where the node gives that of the tail.
 */
export type Wanted = boolean | NodeOf<'extend'>;

/**
 * Collects the source of one compiled function. Within it, `runtime`, `input`, `bytes`, `position`, `end`, `closed`,
 * `depth` and `awaitedByte` are variables, and `break short` and `break undecided` give up. Whatever comes from the
 * grammar goes through `constant` or `key`, or is a number, so no text of the user's is ever source.
 */
export interface CodeWriter {
  /** The scopes that are open in this function, outermost first, and the variables that hold their values. */
  readonly bindings: { readonly scope: Scope; readonly variable: string }[];
  /** What the code so far needs. `view`, `viewStart` and `isPlain` come with text; a search needs `view` to stop at `end`. */
  readonly uses: { text: boolean; searches: number; latin1View: boolean };
  line(source: string): void;
  /** Keeps a place for a line that is known only later. */
  reserveLine(): (source: string) => void;
  /** A fresh label. */
  label(): string;
  /** A fresh variable, with an initial value if one is given. */
  variable(initial?: string): string;
  constant(value: unknown): string;
  /** An expression for the name of a field. Only a plain name is written out. */
  key(name: string): string;
  /**
   * Writes code that matches `node`, or breaks to the label `fail` with `position` as far as it got. Returns an
   * expression for the value that stays valid and has no effects. Unless it is `wanted`, the value need not be built.
   */
  emit(node: Node, fail: string, wanted: Wanted): string;
  /** An expression for the `Compiled` of `node`. */
  functionFor(node: Node): string;
  /** An expression for an array of a `Compiled` for each node, which gives what is `wanted`. */
  tableFor(nodes: readonly Node[], wanted: Wanted): string;
  /** The name of a new function, whose code `write` writes as `emit` would. It takes a last argument, `target`. */
  functionOf(write: (writer: CodeWriter) => string): string;
  /** The opening of a call, for `emitCall`, of the node that a `lazy` stands for. */
  callOfRule(node: Node): string;
}

export const CONFINE_VIEW = 'if (end - viewStart < view.length) view = view.slice(0, end - viewStart);';

/** Writes a block that its content can break out of. */
export function block(writer: CodeWriter, content: (label: string) => void): void {
  const label = writer.label();
  writer.line(`${label}: {`);
  content(label);
  writer.line('}');
}

/** Writes the code for having reached `end` too soon. */
export function runOut(fail: string): string {
  return `{ if (closed) break ${fail}; break short; }`;
}

/** Moves to the position that `result` gives, or passes on why there is none. */
export function takeResult(writer: CodeWriter, result: string, fail: string): void {
  const failure =
    fail === FUNCTION_FAILED
      ? ''
      : `if (position <= ${FAILED}) { position = ${FAILED} - position; break ${fail}; } `;
  writer.line(`if ((position = ${result}) < 0) { ${failure}break done; }`);
}

/**
 * Writes a call that takes a level of depth. `opening` is its source up to the last four arguments of a `Compiled`.
 * The open scopes get into `runtime.bindings` only here, so a grammar without calls allocates nothing for them.
 */
export function emitCall(
  writer: CodeWriter,
  opening: string,
  fail: string,
  { nests = false, target }: { readonly nests?: boolean; readonly target?: string | undefined } = {},
): string {
  writer.line(`if (depth <= ${nests ? 0 : -SPARE_LEVELS}) break undecided;`);
  const outer = writer.bindings.length > 0 ? writer.variable('runtime.bindings') : undefined;
  for (const { scope, variable } of writer.bindings)
    writer.line(
      `runtime.bindings = { scope: ${writer.constant(scope)}, value: ${variable}, outer: runtime.bindings };`,
    );
  const value = writer.variable(
    `${opening}, position, end, closed, depth - 1${target ? `, ${target}` : ''})`,
  );
  if (outer !== undefined) writer.line(`runtime.bindings = ${outer};`);
  takeResult(writer, 'runtime.result', fail);
  return value;
}

/** Counts the bytes that `node` has read from `start`, as they will be read again. */
export function countRescans(writer: CodeWriter, node: Node, start: string): void {
  if (node.isOpenEnded) writer.line(`if ((runtime.rescansLeft -= position - ${start}) < 0) break undecided;`);
}
