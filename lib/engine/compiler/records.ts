// Sequences, and the objects that they and `extend` build.

import type { Node, NodeOf } from '../../grammar/node.ts';
import { PLAIN_KEY } from './generate.ts';
import { emitLiteral } from './leaves.ts';
import { bytesFoundBy } from './spans.ts';
import type { CodeWriter, EmitResult } from './writer.ts';

const MOST_LEVELS = 12;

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

/** The keys of every value that `node` can give, where they are known and always the same. */
export function keysOf(node: Node, levels: number = MOST_LEVELS): readonly string[] | undefined {
  if (levels === 0) return undefined;
  const keysOfChild = (index: number) => keysOf(node.children[index], levels - 1);
  switch (node.kind) {
    case 'seq': {
      const { keys, pick } = node.detail;
      return pick === undefined ? keys?.filter((key) => key !== undefined) : keysOfChild(pick);
    }
    case 'extend': {
      const head = keysOfChild(0);
      const tail = head && keysOfChild(1);
      return tail && [...new Set([...head, ...tail])];
    }
    case 'sized':
      return keysOfChild(1);
    case 'filter':
    case 'label':
    case 'bounded':
    case 'cut':
    case 'lookahead':
      return keysOfChild(0);
    case 'succeed':
      return node.detail === undefined ? [] : undefined;
    default:
      return undefined;
  }
}

/** The fields of `value`, which `node` gave, for an object literal. Naming them is ten times as quick as a spread. */
export function fieldsOf(writer: CodeWriter, node: Node, value: string): string[] {
  const fieldOf = (key: string) => `${keyOf(writer, key)}: ${value}[${writer.constant(key)}]`;
  return keysOf(node)?.map(fieldOf) ?? [`...${value}`];
}

/** A key that is written out lets V8 allocate the object in its final shape. Only a plain name ever is. */
function keyOf(writer: CodeWriter, key: string): string {
  return PLAIN_KEY.test(key) ? `"${key}"` : `[${writer.constant(key)}]`;
}
