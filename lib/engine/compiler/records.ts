// Sequences, and the objects that they and `extend` build.

import { keptFields } from '../../grammar/fields.ts';
import { createNode, type Node, type NodeOf } from '../../grammar/node.ts';
import { PLAIN_KEY } from './generate.ts';
import { emitHead } from './leaves.ts';
import { bytesFoundBy } from './spans.ts';
import { isWide, namedKeysOf, type Run, runsOf } from './weights.ts';
import { type CodeWriter, emitCall, FUNCTION_FAILED, type Wanted } from './writer.ts';

/** V8 keeps an object with more as a hash table, which is quicker to fill than to copy. */
const MOST_KEYS_OF_A_SHAPE = 1020;

export function emitSequence(writer: CodeWriter, node: NodeOf<'seq'>, fail: string, wanted: Wanted): string {
  const { keys, pick } = node.detail;
  if (pick === undefined && isWide(node, wanted))
    return emitWideSequence(writer, node, fail, wanted !== false);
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

function emitWideSequence(writer: CodeWriter, node: NodeOf<'seq'>, fail: string, wanted: boolean): string {
  const { blank } = node.detail;
  const isHashTable = blank !== undefined && Object.keys(blank).length > MOST_KEYS_OF_A_SHAPE;
  // `blank` got its keys one by one, which may have left it a hash table. Its copy has a shape, and is quick to copy again.
  const emptyObject = () => (isHashTable ? '{ __proto__: null }' : `{ ...${writer.constant({ ...blank })} }`);
  const target = wanted ? writer.variable(blank === undefined ? '[]' : emptyObject()) : undefined;
  emitRuns(writer, node, runsOf(node, { start: 0, end: node.children.length }, true), fail, target);
  if (wanted && isHashTable) writer.line(`Object.setPrototypeOf(${target}, Object.prototype);`);
  return target ?? 'undefined';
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
    // The object has the property already, or no prototype yet, so even `__proto__` is simply assigned.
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
