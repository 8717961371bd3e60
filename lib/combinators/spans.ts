// Stretches of input that the text and the binary combinators both turn into values.

import { someTextOrBytes } from '../base/bytes.ts';
import { checkArgument } from '../base/options.ts';
import { ANY_BYTE } from '../engine/source-widths.ts';
import { firstBytes, someNode } from '../grammar/analysis.ts';
import { byteSet, wholeCharacters } from '../grammar/character-set.ts';
import { type Inverse, withInverse } from '../grammar/inverse.ts';
import { type Convert, createNode, delimiterOf, type Node, pickNode } from '../grammar/node.ts';
import { type Count, countNode, isAlwaysCount, refuseCount, runNode, tallyNode } from './building.ts';
import { Parser, type ParserLike } from './parser.ts';
import { remembering } from './remembering.ts';

export const REST: Node = createNode('rest', undefined);

/** Makes parsers of the next `count` bytes. What they can share is built once, since a `chain` makes one for each value. */
export function spans<T>(
  caller: string,
  convert: Convert<unknown, T>,
  inverse?: Inverse,
): (count: Count) => Parser<T> {
  const detail = { convert, usesInner: false };
  const content = createNode('capture', detail, [REST], inverse);
  const make = (count: Count) =>
    new Parser<T>(
      typeof count === 'number'
        ? createNode('capture', detail, [skipNode(caller, count)], inverse)
        : createNode('sized', undefined, [countNode(caller, count), content]),
    );
  const known = new Map<Count, Parser<T>>();
  return (count) => {
    let parser = known.get(count);
    if (parser === undefined) {
      parser = make(count);
      if (isCommon(count)) known.set(count, parser);
    }
    return parser;
  };
}

/** There are few of these: a byte's worth of numbers, and the binary integers under `p`. */
function isCommon(count: Count): boolean {
  if (typeof count === 'number') return count === (count & 0xff);
  return count instanceof Parser && isAlwaysCount(count.node);
}

export function skipNode(caller: string, count: number): Node {
  return refuseCount(caller, count) ?? createNode('skip', count);
}

const untilText = /* @__PURE__ */ remembering((text) => createNode('until', delimiterOf(text)));

/** The bytes before the first match of `delimiter`. A parser is tried before each `unit`, and never inside one. */
export function untilNode(caller: string, delimiter: ParserLike, unit: 'byte' | 'character'): Node {
  if (!(delimiter instanceof Parser)) {
    checkArgument(caller, 'the delimiter', delimiter, someTextOrBytes);
    return typeof delimiter === 'string' ? untilText(delimiter) : createNode('until', delimiterOf(delimiter));
  }
  const stop = delimiter.node;
  // A `lazy` in the delimiter may refer to a parser that is not defined yet.
  const first = mayHaveLazy(stop) ? undefined : firstBytesInAnyEncoding(stop);
  const harmlessBytes = byteSet((byte) => first?.[byte] === 0, 'any byte');
  // A delimiter that starts with ASCII cannot match inside a character, so there is nothing to decode.
  const decodes = unit === 'character' && (first === undefined || first.includes(1, 0x80));
  const harmless = runNode(decodes ? wholeCharacters(harmlessBytes) : harmlessBytes);
  const one = decodes ? runNode(wholeCharacters(byteSet(() => true, 'a character')), 1, 1) : ANY_BYTE;
  const falseAlarm = pickNode(0, [createNode('not', undefined, [stop]), one, harmless]);
  const node = pickNode(0, [harmless, tallyNode(falseAlarm), createNode('lookahead', undefined, [stop])]);
  return withInverse(node, { kind: 'until', delimiter: stop });
}

/** A number or a Uint8Array stands for bytes of the source. Beyond ASCII, transcoded input has others in their place. */
function firstBytesInAnyEncoding(node: Node): Uint8Array | undefined {
  const first = firstBytes(node);
  const isBinary = (part: Node) =>
    part.kind === 'skip' || (part.kind === 'literal' && typeof part.detail.value !== 'string');
  return first?.includes(1, 0x80) && someNode(node, isBinary) ? first.slice().fill(1, 0x80) : first;
}

function mayHaveLazy(node: Node): boolean {
  return node.size > 100 || node.kind === 'lazy' || node.children.some(mayHaveLazy);
}
