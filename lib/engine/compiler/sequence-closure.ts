import type { Node, NodeOf } from '../../grammar/node.ts';
import type { Compiled } from './runtime.ts';
import { bytesFoundBy } from './spans.ts';

/** One child of a sequence. Many are punctuation, which the sequence reads without calling their closures. */
interface Part {
  readonly index: number;
  readonly key: string | undefined;
  /** The bytes of a short literal whose value is dropped. */
  readonly punctuation: readonly number[] | undefined;
  readonly read: Compiled;
  /** The length of the literal after it, if that is the delimiter that it has found. Such a literal has no Part. */
  delimiterLength: number;
}

const LONGEST_PUNCTUATION = 8;

export function sequenceClosure(node: NodeOf<'seq'>, closureOf: (child: Node) => Compiled): Compiled {
  const { keys, blank, pick } = node.detail;
  const isTuple = keys === undefined && pick === undefined;
  const parts = partsOf(node, closureOf);
  return (runtime, start, end, closed, depth) => {
    const { bytes } = runtime.input;
    let result: unknown = keys !== undefined ? { ...blank } : isTuple ? [] : undefined;
    let position = start;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      const { punctuation } = part;
      if (punctuation !== undefined && startsWith(bytes, punctuation, position, end)) {
        position += punctuation.length;
        continue;
      }
      const value = part.read(runtime, position, end, closed, depth);
      if (runtime.result < 0) return undefined;
      position = runtime.result + part.delimiterLength;
      if (part.key !== undefined) (result as Record<string, unknown>)[part.key] = value;
      else if (isTuple) (result as unknown[]).push(value);
      else if (part.index === pick) result = value;
    }
    runtime.result = position;
    return result;
  };
}

function partsOf(
  { detail: { keys, pick }, children }: NodeOf<'seq'>,
  closureOf: (child: Node) => Compiled,
): Part[] {
  const parts: Part[] = [];
  for (let index = 0; index < children.length; index++) {
    const child = children[index];
    const key = keys?.[index];
    const isDropped = keys === undefined ? pick !== undefined && pick !== index : key === undefined;
    let punctuation: number[] | undefined;
    if (isDropped && child.kind === 'literal') {
      const { bytes } = child.detail;
      if (index > 0 && bytes.length > 0 && bytesFoundBy(children[index - 1], bytes) === bytes.length) {
        parts[parts.length - 1].delimiterLength = bytes.length;
        continue;
      }
      if (bytes.length <= LONGEST_PUNCTUATION) punctuation = [...bytes];
    }
    parts.push({ index, key, punctuation, read: closureOf(child), delimiterLength: 0 });
  }
  return parts;
}

function startsWith(bytes: Uint8Array, wanted: readonly number[], start: number, end: number): boolean {
  if (wanted.length > end - start) return false;
  for (let index = 0; index < wanted.length; index++)
    if (bytes[start + index] !== wanted[index]) return false;
  return true;
}
