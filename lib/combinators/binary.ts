import { checkNoMore } from '../base/arguments.ts';
import { isBytes } from '../base/bytes.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aFunction, checkArgument, rule } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';
import { areEqual } from '../engine/encoder/equality.ts';
import type { ValueOf } from '../engine/format.ts';
import { byteSet } from '../grammar/character-set.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { type Convert, createNode, pickNode, type Sequence } from '../grammar/node.ts';
import { atom, type Count, capture, countNode, runNode } from './building.ts';
import { end, recognize } from './control.ts';
import { exact } from './numbers.ts';
import { JOIN_PARSERS, nodeOf, Parser, type ParserLike } from './parser.ts';
import { recentNode } from './remembering.ts';
import { REST, skipNode, spans, untilNode } from './spans.ts';
import { struct } from './structure.ts';

const toSlice: Convert<unknown, Uint8Array> = (input, start, end) => input.slice(start, end);
const AS_BYTES: Inverse = { kind: 'span', encoding: 'bytes' };
const bytesSpan = spans('bytes', toSlice, AS_BYTES);

/** The next `count` bytes. */
export function bytes(count: Count, ...extra: []): Parser<Uint8Array> {
  checkNoMore('bytes', extra);
  return bytesSpan(count);
}

/** Passes over the next `count` bytes, such as padding. An encoder writes zeros. */
export function skip(count: Count, ...extra: []): Parser<undefined> {
  checkNoMore('skip', extra);
  if (typeof count === 'number') return new Parser(skipNode('skip', count));
  return new Parser(createNode('sized', undefined, [countNode('skip', count), REST]));
}

/** The bytes before `delimiter`, which must come and is left unread. */
export function bytesUntil(delimiter: ParserLike, ...extra: []): Parser<Uint8Array> {
  checkNoMore('bytesUntil', extra, JOIN_PARSERS);
  return capture(untilNode('bytesUntil', delimiter, 'byte'), toSlice, AS_BYTES);
}

/** All the bytes up to the end of the `sized` block, or of the input. */
export const rest: Parser<Uint8Array> = capture(REST, toSlice, AS_BYTES);

const FIRST_PART: Sequence = { keys: undefined, blank: undefined, pick: 0 };

/** Runs `inner` on the next `length` bytes as if they were the whole input. It must read them all. */
export function sized<const P extends ParserLike>(length: Count, inner: P, ...extra: []): Parser<ValueOf<P>> {
  checkNoMore('sized', extra, JOIN_PARSERS);
  const content = recentNode('seq', FIRST_PART, [nodeOf('sized', inner), end.node]);
  return new Parser(recentNode('sized', undefined, [countNode('sized', length), content]));
}

const continued = runNode(
  byteSet((byte) => byte >= 0x80, 'a byte'),
  0,
  9,
);
const last = runNode(
  byteSet((byte) => byte < 0x80, 'a byte'),
  1,
  1,
);

const groups = pickNode(0, [continued, last]);

function valueOfGroups(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let position = end - 1; position >= start; position--) value = value * 128 + (bytes[position] & 0x7f);
  return value;
}

function grouped(kind: 'varint' | 'zigzag', convert: Convert<unknown, number>): Parser<number> {
  return exact(atom('a varint of at most 10 bytes', capture(groups, convert)), { kind });
}

/** An unsigned integer in groups of seven bits, lowest first (LEB128). Beyond 2^53 it fails rather than round. */
export const varint: Parser<number> = grouped('varint', (input, start, end) =>
  valueOfGroups(input.bytes, start, end),
);

/** A signed varint, as in Protocol Buffers and Avro: 0, -1, 1, -2 are stored as 0, 1, 2, 3. Beyond ±2^53 it fails. */
export const zigzag: Parser<number> = grouped('zigzag', ({ bytes }, start, end) => {
  // The sign is taken off first, since with it the largest values would be rounded.
  const half = valueOfGroups(bytes, start + 1, end) * 64 + ((bytes[start] & 0x7f) >> 1);
  return bytes[start] & 1 ? -half - 1 : half;
});

/**
 * `item`, and then its checksum, which `stored` reads. It must equal `compute` of the bytes of `item`. An encoder
 * computes it. The value is that of `item`.
 */
export function checksummed<const P extends ParserLike, Sum>(
  item: P,
  stored: Parser<Sum>,
  compute: (bytes: Uint8Array) => NoInfer<Sum>,
  ...extra: []
): Parser<ValueOf<P>> {
  checkNoMore('checksummed', extra, JOIN_PARSERS);
  checkArgument('checksummed', 'the function that computes the checksum', compute, aFunction);
  const inverse = {
    kind: 'checksummed',
    item: nodeOf('checksummed', item),
    stored: nodeOf('checksummed', stored),
    compute: (bytes: Uint8Array) => synchronous('The callback of checksummed()', compute(bytes)),
  } satisfies Inverse;
  const verified = recognize(item)
    .extend(() => new Parser(inverse.stored).map((sum) => ({ sum })))
    .filter(
      ({ bytes, sum }) => areEqual(sum, inverse.compute(bytes)),
      ({ bytes, sum }) => `The checksum is ${showSum(sum)}, but the data gives ${showSum(compute(bytes))}`,
    );
  return new Parser(
    createNode('map', (read) => (read as { value: unknown }).value, [verified.node], inverse),
  );
}

function showSum(sum: unknown): string {
  if (isBytes(sum)) return Array.from(sum, (byte) => byte.toString(16).padStart(2, '0')).join('');
  if (typeof sum !== 'number' && typeof sum !== 'bigint') return describe(sum);
  return sum < 0 ? String(sum) : `0x${sum.toString(16)}`;
}

const aWidth = rule(
  'from 1 to 32 bits',
  (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 32,
);

/** Unsigned fields of the given widths, highest bit first, which together fill whole bytes. */
export function bits<const Widths extends Readonly<Record<string, number>>>(
  widths: Widths,
  ...extra: []
): Parser<{ -readonly [Name in keyof Widths]: number }> {
  checkNoMore('bits', extra, 'Put all the fields in one object');
  const entries = Object.entries(widths);
  for (const [name, width] of entries) checkArgument('bits', `field "${name}"`, width, aWidth);
  const total = entries.reduce((sum, [, width]) => sum + width, 0);
  if (total % 8 !== 0)
    throw invalidArgument(`bits: the widths add up to ${total}, which does not fill whole bytes`);
  const all = createNode('skip', total / 8, undefined, { kind: 'nothing' });
  let offset = 0;
  const fields = entries.map(([name, width]) => {
    const advance = offset + width === total ? total / 8 : 0;
    const inverse: Inverse = { kind: 'bit field', offset, width, advance };
    const { node } = capture(all, bitField(offset, width));
    offset += width;
    return { [name]: new Parser(createNode('lookahead', undefined, [node], inverse)) };
  });
  return new Parser(struct(...fields, new Parser(all)).node);
}

function bitField(offset: number, width: number): Convert<unknown, number> {
  const firstByte = offset >> 3;
  const lastByte = (offset + width - 1) >> 3;
  const firstMask = 0xff >> (offset & 7);
  const spareBits = -(offset + width) & 7;
  if (firstByte === lastByte)
    return (input, start) => (input.bytes[start + firstByte] & firstMask) >> spareBits;
  return (input, start) => {
    let value = input.bytes[start + firstByte] & firstMask;
    for (let index = firstByte + 1; index < lastByte; index++)
      value = value * 256 + input.bytes[start + index];
    return value * (256 >> spareBits) + (input.bytes[start + lastByte] >> spareBits);
  };
}
