// Writes a value by walking its parts. This defines what they mean, and gives the reason for every refusal.

import { setOwn } from '../../base/records.ts';
import type { Node } from '../../grammar/node.ts';
import { invert, NotInvertible, passes } from './callbacks.ts';
import { isObject } from './equality.ts';
import type { Output } from './output.ts';
import type { Choice, Extension, List, Part, Reference, Sequence, Sized, Switch } from './parts.ts';
import { at, because, between, counted, expecting, joined, type Refusal, reasonOf, show } from './refusal.ts';
import { isRecord, refusesAll } from './values.ts';

/** Undefined once the value is written. */
type Verdict = Refusal | undefined;

type WritePart<Kind> = (part: Extract<Part, { kind: Kind }>, output: Output, value: unknown) => Verdict;

const CIRCULAR = because(() => 'no option of the grammar accepts it');
const EMPTY_ITEM = because(() => 'an item must take at least one byte');

const WRITERS: { readonly [Kind in Part['kind']]: WritePart<Kind> } = {
  leaf: ({ write, expected }, output, value) =>
    write(output, value) ? undefined : expecting(typeof expected === 'string' ? expected : expected(), value),
  sequence: writeSequence,
  choice: writeChoice,
  list: writeList,
  sized: writeSized,
  extend: writeExtension,
  reference: writeReference,
  select: ({ tag, cases, otherwise }, output, value) =>
    writePart(cases.get(tag()) ?? otherwise, output, value),
  given: ({ inner, value }, output) => writePart(inner, output, value),
  map({ inner, from, to }, output, value) {
    const inverted = invert(from, to, value);
    return inverted instanceof NotInvertible ? inverted.refusal : writePart(inner, output, inverted);
  },
  // The test may rely on the type of its value, which the inner part makes sure of.
  filter: ({ inner, filter }, output, value) =>
    writePart(inner, output, value) ??
    (passes(filter.test, value) ? undefined : because(() => filter.message(value))),
  bounded({ inner, maxBytes, name }, output, value) {
    const limit = output.position + maxBytes;
    return (
      writePart(inner, output, value) ??
      (output.position > limit ? because(() => `it exceeds ${name} (${maxBytes})`) : undefined)
    );
  },
  lookahead({ inner }, output, value) {
    const start = output.position;
    const spanCount = output.spans?.length;
    const refusal = writePart(inner, output, value);
    rewind(output, start, spanCount);
    return refusal;
  },
  checksummed({ inner, stored, compute }, output, value) {
    const start = output.position;
    return (
      writePart(inner, output, value) ??
      writePart(stored, output, compute(output.bytes.subarray(start, output.position)))
    );
  },
};

export function writePart(part: Part, output: Output, value: unknown): Verdict {
  return enter(part, output)(part, output, value);
}

/** The parts that nest call the result themselves. Without a frame for `writePart`, a value can be twice as deep. */
function enter(part: Part, output: Output): WritePart<Part['kind']> {
  if (part.needsReadBack) output.needsReadBack = true;
  return WRITERS[part.kind] as WritePart<Part['kind']>;
}

function rewind(output: Output, position: number, spanCount: number | undefined): void {
  output.position = position;
  if (output.spans !== undefined) output.spans.length = spanCount as number;
}

/** Notes the field or item that has just been written, around the spans from `firstSpan` on. */
function addSpan(
  { spans = [], position: end }: Output,
  firstSpan: number,
  key: string | number,
  node: Node,
  value: unknown,
  start: number,
): void {
  spans.push({ node, value, path: [], start, end, blockEnd: undefined });
  for (const span of spans.slice(firstSpan)) span.path.unshift(key);
}

function writeSequence({ fields, shape }: Sequence, output: Output, value: unknown): Verdict {
  if (typeof shape === 'number') {
    if (!Array.isArray(value) || value.length !== shape)
      return expecting(`an array of ${counted(shape, 'item')}`, value);
  } else if (shape !== undefined && !isRecord(value)) {
    return expecting('an object', value);
  }
  const record = value as Record<string | number, unknown>;
  for (let index = 0; index < fields.length; index++) {
    const { key, part, node } = fields[index];
    const start = output.position;
    const firstSpan = output.spans?.length;
    const field = key === undefined ? value : record[key];
    const refusal = enter(part, output)(part, output, field);
    if (refusal !== undefined) return at(key, refusal);
    if (firstSpan !== undefined && key !== undefined && node !== undefined)
      addSpan(output, firstSpan, key, node, field, start);
  }
  return typeof shape === 'object' ? checkKeys(record, shape) : undefined;
}

function checkKeys(record: Record<string, unknown>, keys: readonly string[]): Verdict {
  for (const key in record) {
    if (!keys.includes(key) && record[key] !== undefined)
      return at(
        key,
        because(() => 'the grammar has no such field here, so it would be lost'),
      );
  }
}

function tagOf({ key }: Switch, value: unknown): unknown {
  return key === undefined ? value : isObject(value) ? value[key] : undefined;
}

function writeChoice(choice: Choice, output: Output, value: unknown): Verdict {
  const table = choice.switch;
  const options =
    table === undefined ? choice.options : (table.cases.get(tagOf(table, value)) ?? table.otherwise);
  const { position, needsReadBack } = output;
  const spanCount = output.spans?.length;
  let best: Verdict;
  for (let index = 0; index < options.length; index++) {
    const option = options[index];
    const refusal = enter(option, output)(option, output, value);
    if (refusal === undefined) return undefined;
    rewind(output, position, spanCount);
    output.needsReadBack = needsReadBack;
    // The option that got furthest into the value is most likely the one that was meant.
    if (best === undefined || refusal.path.length > best.path.length) best = refusal;
    else if (!refusesAll(option)) best = joined(best, refusal);
  }
  return withKnownTags(best, table, value);
}

/** Adds the options that the switch has passed over. */
function withKnownTags(best: Verdict, table: Switch | undefined, value: unknown): Refusal {
  if (table === undefined || table.cases.has(tagOf(table, value)))
    return best ?? expecting('no value at all', value);
  if (table.key !== undefined && !isObject(value)) return best ?? expecting('an object', value);
  const expected = [...table.cases.keys()].map((tag) => () => show(tag));
  const unknownTag = at(table.key, { path: [], expected, found: tagOf(table, value) });
  return best === undefined ? unknownTag : joined(best, unknownTag);
}

function writeList(list: List, output: Output, value: unknown): Verdict {
  const { item, count, separator, terminator } = list;
  if (!Array.isArray(value) || value.length < list.min || value.length > list.max)
    return expecting(`an array of ${between(list.min, list.max, 'item')}`, value);
  let refusal = count && writePart(count, output, value.length);
  if (refusal !== undefined) return aboutLength('number of items', refusal);
  for (let index = 0; index < value.length; index++) {
    const before = output.position;
    refusal = index > 0 && separator !== undefined ? writePart(separator, output, undefined) : undefined;
    if (refusal !== undefined) return refusal;
    const start = output.position;
    const firstSpan = output.spans?.length;
    refusal = enter(item, output)(item, output, value[index]);
    if (output.position === before && (separator === undefined || index > 0)) refusal ??= EMPTY_ITEM;
    if (refusal !== undefined) return at(index, refusal);
    if (firstSpan !== undefined)
      addSpan(output, firstSpan, index, list.node.children[0], value[index], start);
  }
  return terminator && writePart(terminator, output, undefined);
}

function aboutLength(name: string, refusal: Refusal): Refusal {
  return because(() => `its ${name} does not fit: ${reasonOf(refusal)}`, refusal.cause);
}

function writeSized({ length, inner, lengthWidth, size }: Sized, output: Output, value: unknown): Verdict {
  const { blockEnd, spans } = output;
  const firstSpan = spans?.length;
  const slot = output.advance(lengthWidth);
  const start = output.position;
  output.blockEnd = size === undefined ? -1 : start + Number(size());
  const refusal = enter(inner, output)(inner, output, value);
  output.blockEnd = blockEnd;
  if (refusal !== undefined) return refusal;
  const end = output.position;
  output.spans = undefined;
  const lengthRefusal = writePart(length, output, end - start);
  output.spans = spans;
  if (lengthRefusal !== undefined) return aboutLength('length in bytes', lengthRefusal);
  output.moveLength(slot, start, end);
  if (spans === undefined) return undefined;
  const shift = output.position - end;
  for (const span of spans.slice(firstSpan)) {
    span.start += shift;
    span.end += shift;
    span.blockEnd = (span.blockEnd ?? end) + shift;
  }
}

function writeExtension({ head, tail, headKeys, cell }: Extension, output: Output, value: unknown): Verdict {
  if (!isRecord(value)) return expecting('an object', value);
  const headValue = headKeys === undefined ? value : {};
  for (const key of headKeys ?? []) setOwn(headValue, key, value[key]);
  const refusal = writePart(head, output, headValue);
  if (refusal !== undefined) return refusal;
  const outer = cell.value;
  cell.value = headValue;
  try {
    return writePart(tail, output, value);
  } finally {
    cell.value = outer;
  }
}

/**
 * A recursive grammar may come back to a part with the same value, as through parentheses. That leads nowhere, and is
 * refused. A refusal deep in a value is remembered, or each level around it would try again, in exponential time.
 */
function writeReference(reference: Reference, output: Output, value: unknown): Verdict {
  output.attempts ??= new Map();
  const attempts = output.attempts.get(reference) ?? new Map<unknown, Refusal>();
  output.attempts.set(reference, attempts);
  const known = attempts.get(value);
  if (known !== undefined) return known;
  attempts.set(value, CIRCULAR);
  const target = reference.target();
  const refusal = enter(target, output)(target, output, value);
  if (refusal !== undefined && refusal.path.length > 0) attempts.set(value, refusal);
  else attempts.delete(value);
  return refusal;
}
