import { checkNoMore } from '../base/arguments.ts';
import { isBytes } from '../base/bytes.ts';
import { describe } from '../base/errors.ts';
import { aFunction, checkArgument } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';
import { areEqual } from '../engine/encoder/equality.ts';
import type { ValueOf } from '../engine/format.ts';
import { checksummedSpans } from '../engine/source-widths.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { type Convert, createNode, type Sequence } from '../grammar/node.ts';
import { type Count, capture, countNode } from './building.ts';
import { end, recognize } from './control.ts';
import { JOIN_PARSERS, nodeOf, Parser, type ParserLike } from './parser.ts';
import { recentNode } from './remembering.ts';
import { REST, skipNode, spans, untilNode } from './spans.ts';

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
  const summed = recognize(item);
  checksummedSpans.add(summed.node);
  const verified = summed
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
