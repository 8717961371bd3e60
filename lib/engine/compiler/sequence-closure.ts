import type { Node, NodeOf } from '../../grammar/node.ts';
import type { Compiled, Runtime } from './runtime.ts';
import { bytesFoundBy } from './spans.ts';
import { TextField } from './text-field.ts';

/** One child of a sequence. Most are punctuation or text, which the sequence reads without calling their closures. */
interface Part {
  readonly index: number;
  readonly key: string | undefined;
  /** The bytes of a short literal whose value is dropped. */
  readonly punctuation: readonly number[] | undefined;
  readonly field: TextField | undefined;
  readonly read: Compiled;
  /** The length of the literal after it, if that is the delimiter that it has found. Such a literal has no Part. */
  delimiterLength: number;
}

type SequenceClosure = Compiled & { parts: readonly Part[] };

const LONGEST_PUNCTUATION = 8;

/** What the closure of a sequence, if it has run, has learned of its children, by their indexes. */
export function textFieldsOf(sequence: NodeOf<'seq'>): (TextField | undefined)[] {
  const fields = [];
  for (const { index, field } of (sequence.evaluator as SequenceClosure | undefined)?.parts ?? [])
    fields[index] = field;
  return fields;
}

export function sequenceClosure(node: NodeOf<'seq'>, closureOf: (child: Node) => Compiled): SequenceClosure {
  const { keys, blank, pick } = node.detail;
  const isTuple = keys === undefined && pick === undefined;
  const parts = partsOf(node, closureOf);
  const closure = (runtime: Runtime, start: number, end: number, closed: boolean, depth: number) => {
    const { bytes } = runtime.input;
    let result: unknown = keys !== undefined ? { ...blank } : isTuple ? [] : undefined;
    let position = start;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      const { punctuation, field } = part;
      if (punctuation !== undefined && startsWith(bytes, punctuation, position, end)) {
        position += punctuation.length;
        continue;
      }
      const value =
        field === undefined
          ? part.read(runtime, position, end, closed, depth)
          : field.read(runtime, position, end, closed);
      if (runtime.result < 0) return undefined;
      position = runtime.result + part.delimiterLength;
      if (part.key !== undefined) (result as Record<string, unknown>)[part.key] = value;
      else if (isTuple) (result as unknown[]).push(value);
      else if (part.index === pick) result = value;
    }
    runtime.result = position;
    return result;
  };
  closure.parts = parts;
  return closure;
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
    parts.push({
      index,
      key,
      punctuation,
      field: TextField.of(child),
      read: closureOf(child),
      delimiterLength: 0,
    });
  }
  return parts;
}

function startsWith(bytes: Uint8Array, wanted: readonly number[], start: number, end: number): boolean {
  if (wanted.length > end - start) return false;
  for (let index = 0; index < wanted.length; index++)
    if (bytes[start + index] !== wanted[index]) return false;
  return true;
}
