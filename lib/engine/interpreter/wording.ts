import { toBytes } from '../../base/bytes.ts';
import { describe } from '../../base/errors.ts';
import { someNode } from '../../grammar/analysis.ts';
import type { Literal, Node, NodeOf, NumberRange } from '../../grammar/node.ts';
import { describeRange, isInRange, valueOfByte } from '../../grammar/ranges.ts';
import { describeBytes, hexByteOf, hexBytesOf, shortHexOf } from '../input/excerpt.ts';
import { shortened } from '../parse-error.ts';
import type { Frame } from './frame.ts';

/** What an error says was expected. */
export function describeNode(node: Node): string {
  let named = node;
  while (named.kind === 'capture' || named.kind === 'map' || named.kind === 'shared')
    named = named.children[0];
  switch (named.kind) {
    case 'literal': {
      const { value, bytes } = named.detail;
      return typeof value === 'string' ? describe(value) : describeBytes(bytes);
    }
    case 'until':
      return describeBytes(named.detail.bytes);
    case 'run':
      return named.detail.set.expected;
    case 'skip':
    case 'characters':
      return named.detail === 1 ? 'a byte' : `${named.detail} bytes`;
    case 'token':
      return named.detail.expected;
    case 'label':
      return named.detail.name;
    case 'end':
      return 'the end of the input';
    default:
      return 'this';
  }
}

/** For a text that may look just like what the input has: `'\x89'` and the byte 89, or an "é" that is two characters. */
export function describeDifference({ value }: Literal, index: number, found: number): string {
  const bytes = toBytes(value);
  const [wanted, instead] = hexBytesOf([bytes[index], found]);
  const difference = `${describe(value)} is ${shortHexOf(bytes)} in UTF-8, and the input has ${instead} in place of ${wanted}`;
  const wasMeantAsByte = found > 0x7f && (value as string).charCodeAt(index) === found;
  return wasMeantAsByte ? `${difference}. To match bytes as they are, give a Uint8Array` : difference;
}

/** What a `dispatch` expected in place of `tag`. Binary tags are in hexadecimal, unless all would fit four bits. */
export function describeTags(
  node: NodeOf<'dispatch'>,
  tag: unknown,
  isBinary: boolean,
): { expected: string; shown: string } {
  const known = [...node.detail.cases.keys()].filter((key) => typeof key === typeof tag);
  const tags = [...known, tag] as (number | bigint)[];
  const isHex =
    isBinary &&
    tags.every((each) => (typeof each === 'bigint' || Number.isInteger(each)) && each >= 0) &&
    tags.some((each) => each > 0xf);
  const width = isHex ? tags.reduce<number>((most, each) => Math.max(most, each.toString(16).length), 0) : 0;
  const written = tags.map((each) =>
    isHex ? `0x${each.toString(16).padStart(width + (width % 2), '0')}` : describe(each),
  );
  const found = written.pop();
  const listing = (list: readonly string[]) =>
    `${known.length === 0 ? 'a known tag' : `one of ${list.join(', ')}`} rather than ${found}`;
  return { expected: listing(written), shown: listing(shortened(written)) };
}

/** What a `p.range` expected of `number`, in place of `value`. Bytes that follow each other are in hexadecimal. */
export function describeOutOfRange(
  number: Node,
  range: NumberRange,
  value: unknown,
): { expected: string; found: string } {
  let unlabelled = number;
  while (unlabelled.kind === 'label') unlabelled = unlabelled.children[0];
  const numberOf = valueOfByte(unlabelled);
  const taken = [];
  for (let byte = 0; numberOf !== undefined && byte < 256; byte++)
    if (isInRange(numberOf(byte), range)) taken.push(byte);
  const [first, last] = [taken[0], taken[taken.length - 1]];
  if (last - first + 1 !== taken.length)
    return { expected: describeRange(range), found: `got ${describe(value)}` };
  return {
    expected:
      first === last
        ? `the byte ${hexByteOf(first)}`
        : `a byte from ${hexByteOf(first)} to ${hexByteOf(last)}`,
    found: `got ${hexByteOf((value as number) & 0xff)}`,
  };
}

/** The node that read a tag. For one that comes from an earlier field, that is the head of its `extend`. */
export function sourceOfTag(tag: Node, frames: readonly Frame[], height: number): Node {
  if (tag.kind !== 'earlier') return tag;
  for (let level = height - 1; level >= 0; level--) {
    const { node } = frames[level];
    if (node.kind === 'extend' && node.detail === tag.detail.scope) return node.children[0];
  }
  return tag;
}

/** Whether it reads numbers of a fixed width, and no digits or other runs of characters. */
export function readsBinary(root: Node): boolean {
  const has = (kind: Node['kind']) => someNode(root, (node) => node.kind === kind);
  return (has('skip') || has('characters')) && !has('run');
}
