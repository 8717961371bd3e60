import type { Scope } from '../../grammar/bindings.ts';
import type { Node } from '../../grammar/node.ts';
import { FAILED } from './runtime.ts';

/** The label for a failure of the whole function. */
export const FUNCTION_FAILED = 'failed';

/**
 * Collects the source of one compiled function. Within it, `runtime`, `input`, `bytes`, `position`, `end`, `closed`,
 * `depth` and `awaitedByte` are variables, and `break short` and `break undecided` give up. Whatever comes from the
 * grammar goes through `constant`, or is a number or a plain name, so no text of the user's is ever source.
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
  /**
   * Writes code that matches `node`, or breaks to the label `fail` with `position` as far as it got. Returns an
   * expression for the value that stays valid and has no effects. Unless it is `wanted`, the value need not be built.
   */
  emit(node: Node, fail: string, wanted: boolean): string;
  /** An expression for the `Compiled` of `node`. */
  functionFor(node: Node): string;
}

/** Writes the code for the child whose value becomes that of its parent, as `CodeWriter.emit` does. */
export type EmitResult = (node: Node, fail: string) => string;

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
export function emitCall(writer: CodeWriter, opening: string, fail: string): string {
  writer.line('if (depth <= 0) break undecided;');
  const outer = writer.bindings.length > 0 ? writer.variable('runtime.bindings') : undefined;
  for (const { scope, variable } of writer.bindings)
    writer.line(
      `runtime.bindings = { scope: ${writer.constant(scope)}, value: ${variable}, outer: runtime.bindings };`,
    );
  const value = writer.variable(`${opening}, position, end, closed, depth - 1)`);
  if (outer !== undefined) writer.line(`runtime.bindings = ${outer};`);
  takeResult(writer, 'runtime.result', fail);
  return value;
}

/** Counts the bytes that `node` has read from `start`, as they will be read again. */
export function countRescans(writer: CodeWriter, node: Node, start: string): void {
  if (node.isOpenEnded) writer.line(`if ((runtime.rescansLeft -= position - ${start}) < 0) break undecided;`);
}
