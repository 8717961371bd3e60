// Sequences, and the objects that they and `extend` build.

import { keptFields, keysOf } from '../../grammar/fields.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import { PLAIN_KEY } from './generate.ts';
import { emitLiteral } from './leaves.ts';
import { bytesFoundBy } from './spans.ts';
import type { CodeWriter, EmitResult } from './writer.ts';

export function emitSequence(
  writer: CodeWriter,
  node: NodeOf<'seq'>,
  fail: string,
  wanted: boolean,
  emitResult: EmitResult,
): string {
  const { keys, pick } = node.detail;
  const isKept = (index: number) => (keys ? keys[index] !== undefined : pick === undefined);
  const values = node.children.map((part, index) => {
    if (index === pick) return emitResult(part, fail);
    if (part.kind !== 'literal') return writer.emit(part, fail, wanted && isKept(index));
    return emitLiteral(writer, part.detail, fail, bytesFoundBy(node.children[index - 1], part.detail.bytes));
  });
  if (!wanted) return 'undefined';
  if (keys === undefined)
    return pick === undefined ? writer.variable(`[${values.join(', ')}]`) : values[pick];
  const fields = keys.flatMap((key, index) =>
    key === undefined ? [] : `${keyOf(writer, key)}: ${values[index]}`,
  );
  return writer.variable(`{ ${fields.join(', ')} }`);
}

/** The fields of `value`, which `node` gave, for an object literal. Naming them is ten times as quick as a spread. */
export function fieldsOf(
  writer: CodeWriter,
  node: Node,
  value: string,
  leftOut: readonly string[] = [],
): string[] {
  const fieldOf = (key: string) => `${keyOf(writer, key)}: ${value}[${writer.constant(key)}]`;
  const keys = keysOf(node)?.filter((key) => !leftOut.includes(key));
  if (keys !== undefined) return keys.map(fieldOf);
  if (leftOut.length === 0) return [`...${value}`];
  return [`...${writer.constant(keptFields)}(${value}, ${writer.constant(leftOut)})`];
}

/** A key that is written out lets V8 allocate the object in its final shape. Only a plain name ever is. */
function keyOf(writer: CodeWriter, key: string): string {
  return PLAIN_KEY.test(key) ? `"${key}"` : `[${writer.constant(key)}]`;
}
