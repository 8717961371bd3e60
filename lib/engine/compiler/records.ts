// Sequences, and the objects that they and `extend` build.

import { keptFields } from '../../grammar/fields.ts';
import { createNode, type Node, type NodeOf } from '../../grammar/node.ts';
import { PLAIN_KEY } from './generate.ts';
import { emitHead } from './leaves.ts';
import { bytesFoundBy } from './spans.ts';
import { isWide, namedKeysOf, type Run, runsOf } from './weights.ts';
import { type CodeWriter, emitCall, FUNCTION_FAILED, type Wanted } from './writer.ts';

export function emitSequence(writer: CodeWriter, node: NodeOf<'seq'>, fail: string, wanted: Wanted): string {
  const { keys, blank, pick } = node.detail;
  if (pick === undefined && isWide(node, wanted)) {
    // An object that was given many keys one by one is a hash table, which is a hundred times slower to copy than its copy.
    const empty = keys === undefined ? '[]' : `{ ...${writer.constant({ ...blank })} }`;
    const target = wanted ? writer.variable(empty) : undefined;
    emitRuns(writer, node, runsOf(node, { start: 0, end: node.children.length }, true), fail, target);
    return target ?? 'undefined';
  }
  const values = node.children.map((_, index) => emitPart(writer, node, index, fail, wanted));
  if (!wanted) return 'undefined';
  if (keys === undefined)
    return pick === undefined ? writer.variable(`[${values.join(', ')}]`) : values[pick];
  const fields = keys.flatMap((key, index) =>
    key === undefined ? [] : `${keyOf(writer, key)}: ${values[index]}`,
  );
  return writer.variable(`{ ${fields.join(', ')} }`);
}

function emitPart(
  writer: CodeWriter,
  { detail: { keys, pick }, children }: NodeOf<'seq'>,
  index: number,
  fail: string,
  wanted: Wanted,
): string {
  const part = children[index];
  const isKept = keys ? keys[index] !== undefined : pick === undefined || pick === index;
  const found = part.kind === 'literal' ? bytesFoundBy(children[index - 1], part.detail.bytes) : 0;
  if (part.kind !== 'literal' || found === 0) return writer.emit(part, fail, isKept && wanted);
  writer.line(`position += ${found};`);
  const rest = createNode('literal', { ...part.detail, bytes: part.detail.bytes.subarray(found) });
  return writer.emit(rest, fail, isKept && wanted);
}

/** Calls a function for each run of a wide sequence, which puts its values into `target`. */
function emitRuns(
  writer: CodeWriter,
  node: NodeOf<'seq'>,
  runs: readonly Run[],
  fail: string,
  target: string | undefined,
): void {
  for (const run of runs) {
    const name = writer.functionOf((inner) => emitRun(inner, node, run, target && 'target'));
    emitCall(writer, `${name}(runtime`, fail, { target });
  }
}

function emitRun(writer: CodeWriter, node: NodeOf<'seq'>, run: Run, target: string | undefined): string {
  const { keys } = node.detail;
  const runs = runsOf(node, run, true);
  if (runs.length > 1) emitRuns(writer, node, runs, FUNCTION_FAILED, target);
  for (let index = run.start; runs.length === 1 && index < run.end; index++) {
    const value = emitPart(writer, node, index, FUNCTION_FAILED, target !== undefined);
    const key = keys?.[index];
    if (target === undefined) continue;
    if (keys === undefined) writer.line(`${target}.push(${value});`);
    // The property is there already, so even `__proto__` is simply overwritten.
    else if (key !== undefined) writer.line(`${target}[${writer.key(key)}] = ${value};`);
  }
  return 'undefined';
}

export function emitExtension(writer: CodeWriter, node: NodeOf<'extend'>, fail: string): string {
  const [head, tail] = node.children;
  writer.bindings.push({ scope: node.detail, variable: writer.emit(head, fail, true) });
  const value = writer.emit(tail, fail, node);
  writer.bindings.pop();
  return value;
}

/** The value of `extension`, whose tail has given `value` through its part `node`. */
export function emitMerged(
  writer: CodeWriter,
  extension: NodeOf<'extend'>,
  node: Node,
  value: string,
): string {
  const [head] = extension.children;
  const fields = [
    ...fieldsOf(writer, head, emitHead(writer, extension.detail), extension.detail.derived),
    ...fieldsOf(writer, node, value),
  ];
  // Node 20 clones for a spread that comes first, and then takes a microsecond to add fields to the clone.
  if (namedKeysOf(head) === undefined) fields.unshift('__proto__: Object.prototype');
  return writer.variable(`{ ${fields.join(', ')} }`);
}

/** The fields of `value`, which `node` gave, for an object literal. Naming them is ten times as quick as a spread. */
function fieldsOf(writer: CodeWriter, node: Node, value: string, leftOut: readonly string[] = []): string[] {
  const fieldOf = (key: string) => `${keyOf(writer, key)}: ${value}[${writer.key(key)}]`;
  const keys = namedKeysOf(node)?.filter((key) => !leftOut.includes(key));
  if (keys !== undefined) return keys.map(fieldOf);
  if (leftOut.length === 0) return [`...${value}`];
  return [`...${writer.constant(keptFields)}(${value}, ${writer.constant(leftOut)})`];
}

/** A key that is written out lets V8 allocate the object in its final shape. */
function keyOf(writer: CodeWriter, key: string): string {
  return PLAIN_KEY.test(key) ? writer.key(key) : `[${writer.key(key)}]`;
}
