// Writes a value by walking its parts. This defines what they mean, and gives the reason for every refusal.

import { setOwn } from '../../base/records.ts';
import { synchronous } from '../../base/synchronous.ts';
import { describeRange } from '../../grammar/ranges.ts';
import { type Attempt, closestRefusal } from './blame.ts';
import { checkFilter, checkInverse, INVERSE_NAME, refusalOfThrow } from './conversions.ts';
import { asRead } from './copies.ts';
import { distanceFrom, isRecord, typeOf } from './domain.ts';
import { isObject, lostField } from './equality.ts';
import { checkHead, headOf, isSelfContained, shownHead } from './heads.ts';
import { Memo } from './memo.ts';
import { MOST_UNREAD_DEPTH, type Output } from './output.ts';
import type { Choice, Conversion, Extension, List, Part, Reference, Sequence, Sized } from './parts.ts';
import { at, because, between, counted, expecting, type Refusal, reasonOf } from './refusal.ts';
import { isCostly, smallLaterFields, usualWidth } from './sizes.ts';
import type { Span, Trace } from './trace.ts';
import { domainOf, optionsFor, spellingsFor, taggedOptions } from './values.ts';

/** Undefined once the value is written. */
type Verdict = Refusal | undefined;

type WritePart<Kind> = (part: Extract<Part, { kind: Kind }>, output: Output, value: unknown) => Verdict;

const CIRCULAR = {
  ...because(() => 'no option of the grammar accepts it'),
  isRemote: true,
  isCircular: true,
};
const EMPTY_ITEM = because(() => 'an item must take at least one byte');
const NO_SUCH_FIELD = because(() => 'the grammar has no such field here, so it would be lost');

const WRITERS: { readonly [Kind in Part['kind']]: WritePart<Kind> } = {
  leaf: ({ write, expected }, output, value) =>
    write(output, value) ? undefined : expecting(typeof expected === 'string' ? expected : expected(), value),
  sequence: writeSequence,
  choice: writeChoice,
  list: writeList,
  sized: writeSized,
  extend: writeExtension,
  reference: writeReference,
  map: writeConversion,
  select: ({ tag, cases, otherwise }, output, value) =>
    writePart(cases.get(tag()) ?? otherwise, output, value),
  given: ({ inner, value }, output) => writePart(inner, output, value),
  filter({ inner, filter }, output, value) {
    if (filter.range !== undefined)
      return filter.test(value)
        ? writePart(inner, output, value)
        : expecting(describeRange(filter.range), value);
    // The test may rely on the type of its value, which the inner part makes sure of.
    return (
      enter(inner, output)(inner, output, value) ?? checkFilter(filter, asRead(inner, output, value), value)
    );
  },
  fitted({ inner }, output, value) {
    const { position: start, missingBytes } = output;
    const determined = output.determined.length;
    output.missingBytes = 0;
    let refusal = writePart(inner, output, value);
    if (refusal === undefined && output.refit(start, determined)) refusal = writePart(inner, output, value);
    output.missingBytes = missingBytes;
    return refusal;
  },
  bounded({ inner, maxBytes, name }, output, value) {
    const start = output.position;
    const refusal = writePart(inner, output, value);
    if (refusal !== undefined || output.position - start <= maxBytes) return refusal;
    noteMisfit(output, start, output.position, maxBytes, false);
    return because(() => `it exceeds ${name} (${maxBytes})`);
  },
  lookahead({ inner }, output, value) {
    const start = output.position;
    const refusal = writePart(inner, output, value);
    output.position = start;
    return refusal;
  },
  checksummed({ inner, stored, compute }, output, value) {
    const start = output.position;
    const refusal = writePart(inner, output, value);
    return refusal ?? writePart(stored, output, compute(output.bytes.slice(start, output.position)));
  },
};

export function writePart(part: Part, output: Output, value: unknown): Verdict {
  return enter(part, output)(part, output, value);
}

/** The parts that nest call the result themselves. Without a frame for `writePart`, a value can be twice as deep. */
function enter(part: Part, output: Output): WritePart<Part['kind']> {
  if (part.needsReadBack) output.needsReadBack = true;
  return output.trace === undefined ? (WRITERS[part.kind] as WritePart<Part['kind']>) : writeTraced;
}

function writeTraced(part: Part, output: Output, value: unknown): Verdict {
  const trace = output.trace as Trace;
  const { spans: siblings, place: outer } = trace;
  const start = output.position;
  const inner: Span[] = [];
  const place = outer.of(part, siblings.length);
  trace.spans = inner;
  trace.place = place;
  const refusal = (WRITERS[part.kind] as WritePart<Part['kind']>)(part, output, value);
  trace.spans = siblings;
  trace.place = outer;
  // Items and fields go on after one that does not fit, and must keep their places.
  if (refusal === undefined || outer.isOrdered)
    siblings.push({ part, place, value, length: output.position - start, inner });
  return refusal;
}

function writeSequence(sequence: Sequence, output: Output, value: unknown): Verdict {
  const { fields, shape } = sequence;
  if (typeof shape === 'number') {
    if (!Array.isArray(value) || value.length !== shape)
      return expecting(`an array of ${counted(shape, 'item')}`, value);
  } else if (shape !== undefined && !isRecord(value)) {
    return expecting('an object', value);
  }
  const record = value as Record<string | number, unknown>;
  let first =
    output.memo && output.trace === undefined ? refusalOfLaterField(sequence, output, record) : undefined;
  if (first !== undefined) return first;
  for (let index = 0; index < fields.length; index++) {
    const { key, part } = fields[index];
    const misfitCount = output.trace?.misfits.length;
    const refusal = enter(part, output)(
      part,
      output,
      key === undefined ? value : fieldOf(record, key, output),
    );
    if (refusal === undefined) continue;
    first ??= at(key, refusal);
    // A repair must learn of all that does not fit in one go.
    if (output.trace?.misfits.length === misfitCount) break;
  }
  if (first !== undefined) return first;
  const lost = typeof shape === 'object' ? lostField(record, shape) : undefined;
  return lost === undefined ? undefined : at(lost, NO_SUCH_FIELD);
}

/** Tries the small fields that follow a nested value, which a memo cannot spare if an inverse copies it each time. */
function refusalOfLaterField(
  sequence: Sequence,
  output: Output,
  record: Record<string | number, unknown>,
): Verdict {
  const { position, missingBytes, blockEnd } = output;
  const determined = output.determined.length;
  for (const { key, part } of smallLaterFields(sequence)) {
    // A derived field may be determined by what is passed over here.
    if (!isSelfContained(part)) continue;
    output.blockEnd = -1;
    const refusal = writePart(part, output, record[key]);
    output.rewind(position, determined);
    Object.assign(output, { missingBytes, blockEnd });
    if (refusal !== undefined) return at(key, refusal);
  }
}

function fieldOf(record: Record<string | number, unknown>, key: string | number, { memo }: Output): unknown {
  const field = record[key];
  return memo !== undefined && isObject(field) ? memo.first(record, key, field) : field;
}

function writeChoice(choice: Choice, output: Output, value: unknown): Verdict {
  const known = output.memo?.replay(choice, output, value);
  if (known !== undefined) return known.refusal;
  const options = optionsToTry(choice, output, value);
  const { position: start, needsReadBack, missingBytes, trace } = output;
  const misfitCount = trace?.misfits.length;
  const determined = output.determined.length;
  let attempts: Attempt[] | undefined;
  let avoided: Part | undefined;
  // If every option is to be avoided, the first of them is written after all.
  for (let index = 0; index < options.length + (avoided ? 1 : 0); index++) {
    const option = options[index] ?? avoided;
    const { retries } = output;
    const refusal = enter(option, output)(option, output, value);
    if (refusal !== undefined) {
      attempts ??= [];
      attempts.push({ option, refusal });
    } else if (
      index < options.length &&
      trace?.place.avoids(option, output.bytes.subarray(start, output.position))
    ) {
      avoided ??= option;
    } else {
      const firstBytes = choice.contested.get(option);
      if (firstBytes !== undefined) output.contest(start, firstBytes);
      trace?.misfits.splice(misfitCount as number);
      output.memo?.keep(choice, output, value, start, undefined);
      return undefined;
    }
    output.rewind(start, determined);
    output.needsReadBack = needsReadBack;
    output.missingBytes = missingBytes;
    if (isCostly(option) && output.countRetry(retries)) output.memo ??= new Memo();
  }
  const refusal = closestRefusal(attempts ?? [], choice.switch, value);
  output.memo?.keep(choice, output, value, start, refusal);
  return refusal;
}

/** If no option is meant for the type of the value, they are all asked what they expect. */
function optionsToTry(choice: Choice, output: Output, value: unknown): readonly Part[] {
  const usual = optionsFor(choice, value);
  if (!usual.some((option) => domainOf(option).likelyTypes & typeOf(value)))
    return taggedOptions(choice, value);
  return output.trace === undefined ? usual : spellingsFor(choice, value);
}

/** `to` comes last, as it may change a part of `inner` that is not copied for it. */
function writeConversion(conversion: Conversion, output: Output, value: unknown): Verdict {
  const { inner: part, from, to } = conversion;
  const known = output.memo?.replay(conversion, output, value);
  if (known !== undefined) return known.refusal;
  const start = output.position;
  let inner: unknown;
  try {
    inner = synchronous(INVERSE_NAME, from(value));
  } catch (error) {
    return refusalOfThrow(error, value);
  }
  let refusal = enter(part, output)(part, output, inner);
  // If the functions do not suit the value, that says more than what the inner part makes of their result.
  if (to !== undefined) refusal = checkInverse(to, part, output, inner, value) ?? refusal;
  output.memo?.keep(conversion, output, value, start, refusal);
  return refusal;
}

function writeList(list: List, output: Output, value: unknown): Verdict {
  const { item, count, separator, terminator } = list;
  if (!Array.isArray(value) || value.length < list.min || value.length > list.max)
    return expecting(`an array of ${between(list.min, list.max, 'item')}`, value);
  let refusal = count && writePart(count, output, value.length);
  if (refusal !== undefined) return unfitting('number of items', refusal);
  let firstMisfit: Verdict;
  for (let index = 0; index < value.length; index++) {
    const before = output.position;
    const misfitCount = output.trace?.misfits.length;
    refusal = index > 0 && separator !== undefined ? writePart(separator, output, undefined) : undefined;
    if (refusal !== undefined) return refusal;
    refusal = enter(item, output)(item, output, value[index]);
    if (output.position === before && (separator === undefined || index > 0)) refusal ??= EMPTY_ITEM;
    if (refusal === undefined) continue;
    if (output.trace?.misfits.length === misfitCount) return firstMisfit ?? at(index, refusal);
    firstMisfit ??= at(index, refusal);
  }
  return firstMisfit ?? (terminator && writePart(terminator, output, undefined));
}

function unfitting(name: string, refusal: Refusal): Refusal {
  return because(() => `its ${name} does not fit: ${reasonOf(refusal)}`, refusal.cause);
}

function writeSized({ length, inner, size }: Sized, output: Output, value: unknown): Verdict {
  const { blockEnd } = output;
  const slot = output.advance(usualWidth(length));
  const start = output.position;
  output.openBlock(size?.());
  const room = output.blockEnd < 0 ? -1 : output.blockEnd - start;
  const refusal = enter(inner, output)(inner, output, value);
  output.blockEnd = blockEnd;
  if (refusal !== undefined) return refusal;
  const end = output.position;
  const lengthRefusal = writePart(length, output, end - start);
  if (lengthRefusal !== undefined) {
    noteMisfit(output, start, end, room < 0 ? domainOf(length).max : room, room >= 0);
    const distance = distanceFrom(domainOf(length), end - start);
    return { ...unfitting('length in bytes', lengthRefusal), distance };
  }
  output.moveToFront(slot, start, end);
}

function noteMisfit(output: Output, start: number, end: number, room: number, isExact: boolean): void {
  const { trace, bytes } = output;
  output.hasMisfit = true;
  trace?.misfits.push({
    span: { ...trace.spans[0], start: 0, blockEnd: undefined },
    bytes: bytes.slice(start, end),
    excess: end - start - room,
    isExact,
  });
}

function writeExtension(extension: Extension, output: Output, value: unknown): Verdict {
  if (!isRecord(value)) return expecting('an object', value);
  const head = headOf(extension, value);
  if (extension.cell.derived.length > 0) return writeTailFirst(extension, output, head, value);
  return writePart(extension.head, output, head) ?? writeTail(extension, output, head, [], value);
}

function writeTail(
  extension: Extension,
  output: Output,
  head: object,
  derivedValues: unknown[],
  value: unknown,
): Verdict {
  const { cell, tail, isShown } = extension;
  const { value: outerHead, derivedValues: outerValues } = cell;
  cell.value = isShown ? shownHead(extension, output, head) : head;
  cell.derivedValues = derivedValues;
  try {
    return enter(tail, output)(tail, output, value) ?? checkHead(extension, value as Record<string, unknown>);
  } finally {
    cell.value = outerHead;
    cell.derivedValues = outerValues;
  }
}

function writeTailFirst(
  extension: Extension,
  output: Output,
  head: Record<string, unknown>,
  value: unknown,
): Verdict {
  const { derived } = extension.cell;
  const derivedValues: unknown[] = [];
  const slot = output.advance(usualWidth(extension.head));
  const start = output.position;
  const { blockEnd, depth } = output;
  const writeHead = (valueAt: (index: number) => unknown) => {
    for (const [index, name] of derived.entries()) setOwn(head, name, valueAt(index));
    return writePart(extension.head, output, head);
  };
  // The tail has gone by fields that nothing has checked yet. If it fails, one of those may be the reason.
  const faultOfHead = () => {
    Object.assign(output, { blockEnd, depth });
    const refusal = writeHead((index) => derivedValues[index] ?? extension.placeholders[index]);
    return refusal?.path.length && !derived.includes(refusal.path[0] as string) ? refusal : undefined;
  };
  try {
    const refusal = writeTail(extension, output, head, derivedValues, value);
    if (refusal !== undefined) return faultOfHead() ?? refusal;
  } catch (error) {
    const refusal = extension.isShown ? faultOfHead() : undefined;
    if (refusal === undefined) throw error;
    return refusal;
  }
  const open = derived.find((_, index) => derivedValues[index] === undefined);
  if (open !== undefined)
    return faultOfHead() ?? because(() => `no part of it determines the derived field "${open}"`);
  const end = output.position;
  const refusal = writeHead((index) => derivedValues[index]);
  const [key] = refusal?.path ?? [];
  if (refusal !== undefined)
    return derived.includes(key as string) ? unfitting(`derived field "${key}"`, refusal) : refusal;
  output.moveToFront(slot, start, end);
}

/** A recursive grammar may come back to a part with the same value, as through parentheses. That leads nowhere. */
function writeReference(reference: Reference, output: Output, value: unknown): Verdict {
  const known = output.memo?.replay(reference, output, value);
  if (known !== undefined) return known.refusal;
  if (!output.enter(reference, value)) return CIRCULAR;
  if (++output.depth > MOST_UNREAD_DEPTH) output.needsReadBack = true;
  const target = reference.target();
  const start = output.position;
  const refusal = enter(target, output)(target, output, value);
  output.depth--;
  output.leave(reference, value);
  // A choice has kept the same bytes already.
  if (target.kind !== 'choice') output.memo?.keep(reference, output, value, start, refusal);
  return refusal;
}
