// Writes a value by walking its parts. This defines what they mean, and gives the reason for every refusal.

import { setOwn } from '../../base/records.ts';
import { synchronous } from '../../base/synchronous.ts';
import type { Node } from '../../grammar/node.ts';
import { areEqual } from './equality.ts';
import type { Output } from './output.ts';
import type { Choice, Extension, List, Part, Reference, Sequence, Sized } from './parts.ts';
import { between, counted, type Refusal, reasonOf, rethrowIfFatal, show } from './refusal.ts';
import { isObject, refusesAll } from './values.ts';

type Outcome = Refusal | undefined;

/** More alternatives than this are never shown. */
const MOST_EXPECTED = 32;

/** Stands for the result of a `map` whose inverse does not lead back to the value. */
export class NotInvertible {
  readonly refusal: Refusal;

  constructor(reason: () => string, cause?: unknown) {
    this.refusal = { path: [], reason, cause };
  }
}

function expecting(expected: string | (() => string), found: unknown): Refusal {
  return { path: [], expected: [expected], found };
}

function at(key: string | number | undefined, refusal: Refusal): Refusal {
  return key === undefined ? refusal : { ...refusal, path: [key, ...refusal.path] };
}

/** Undefined once the value is written. */
export function writePart(part: Part, output: Output, value: unknown): Outcome {
  const start = output.position;
  let refusal: Outcome;
  switch (part.kind) {
    case 'leaf':
      if (!part.write(output, value))
        return expecting(typeof part.expected === 'string' ? part.expected : part.expected(), value);
      break;
    case 'sequence':
      refusal = writeSequence(part, output, value);
      break;
    case 'choice':
      refusal = writeChoice(part, output, value);
      break;
    case 'select':
      refusal = writePart(part.cases.get(part.tag()) ?? part.otherwise, output, value);
      break;
    case 'list':
      refusal = writeList(part, output, value);
      break;
    case 'sized':
      refusal = writeSized(part, output, value);
      break;
    case 'extend':
      refusal = writeExtension(part, output, value);
      break;
    case 'reference':
      refusal = writeReference(part, output, value);
      break;
    case 'given':
      refusal = writePart(part.inner, output, part.value);
      break;
    case 'map': {
      const inner = invert(part.from, part.to, value);
      refusal = inner instanceof NotInvertible ? inner.refusal : writePart(part.inner, output, inner);
      break;
    }
    case 'filter':
      // The test may rely on the type of its value, which the inner part makes sure of.
      refusal = writePart(part.inner, output, value);
      if (refusal === undefined && !passes(part.filter.test, value))
        return { path: [], reason: () => part.filter.message(value) };
      break;
    case 'bounded':
      refusal = writePart(part.inner, output, value);
      if (refusal === undefined && output.position - start > part.maxBytes)
        return { path: [], reason: () => `it exceeds ${part.name} (${part.maxBytes})` };
      break;
    case 'lookahead': {
      const spanCount = output.spans?.length;
      refusal = writePart(part.inner, output, value);
      rewind(output, start, spanCount);
      break;
    }
    case 'checksummed':
      refusal =
        writePart(part.inner, output, value) ??
        writePart(part.stored, output, part.compute(output.bytes.subarray(start, output.position)));
  }
  if (refusal === undefined && part.needsReadBack) output.needsReadBack = true;
  return refusal;
}

export function passes(test: (value: unknown) => unknown, value: unknown): unknown {
  return synchronous('filter: the test', test(value));
}

/** `from(value)`, or a NotInvertible. A choice offers its value to every option, so `from` may well throw. */
export function invert(
  from: (value: unknown) => unknown,
  to: ((value: unknown) => unknown) | undefined,
  value: unknown,
): unknown {
  try {
    const inner = synchronous('map: the inverse', from(value));
    const back = to === undefined ? value : to(inner);
    if (areEqual(value, back)) return inner;
    return new NotInvertible(
      () => `map() turns ${show(value)} into ${show(inner)}, which it reads as another value, ${show(back)}`,
    );
  } catch (error) {
    rethrowIfFatal(error);
    return new NotInvertible(
      () => `a callback of map() refused ${show(value)} (${Object(error).message ?? show(error)})`,
      error,
    );
  }
}

function rewind(output: Output, position: number, spanCount: number | undefined): void {
  output.position = position;
  if (output.spans !== undefined) output.spans.length = spanCount as number;
}

/** Writes a field or an item. */
function writeAt(
  key: string | number,
  node: Node | undefined,
  part: Part,
  output: Output,
  value: unknown,
): Outcome {
  const { position: start, spans } = output;
  const firstSpan = spans?.length;
  const refusal = writePart(part, output, value);
  if (refusal !== undefined) return at(key, refusal);
  if (spans === undefined || node === undefined) return undefined;
  spans.push({ node, value, path: [], start, end: output.position, blockEnd: undefined });
  for (const span of spans.slice(firstSpan)) span.path.unshift(key);
}

function writeSequence({ fields, shape }: Sequence, output: Output, value: unknown): Outcome {
  if (typeof shape === 'number') {
    if (!Array.isArray(value) || value.length !== shape)
      return expecting(`an array of ${counted(shape, 'item')}`, value);
  } else if (shape !== undefined && !isRecord(value)) {
    return expecting('an object', value);
  }
  const record = value as Record<string | number, unknown>;
  for (const { key, part, node } of fields) {
    const refusal =
      key === undefined ? writePart(part, output, value) : writeAt(key, node, part, output, record[key]);
    if (refusal !== undefined) return refusal;
  }
  if (typeof shape !== 'object') return undefined;
  for (const key in record) {
    if (!shape.includes(key) && record[key] !== undefined)
      return { path: [key], reason: () => 'the grammar has no such field here, so it would be lost' };
  }
}

/** An array, a Map or a Date has contents that no struct would write. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    isObject(value) &&
    (value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]')
  );
}

function writeChoice(choice: Choice, output: Output, value: unknown): Outcome {
  const { key, cases, otherwise } = choice.switch ?? {};
  const tag = key === undefined ? value : isObject(value) ? value[key] : undefined;
  const options = cases?.get(tag) ?? otherwise ?? choice.options;
  const start = output.position;
  const spanCount = output.spans?.length;
  let best: Outcome;
  for (const option of options) {
    const refusal = writePart(option, output, value);
    if (refusal === undefined) return undefined;
    rewind(output, start, spanCount);
    // The option that got furthest into the value is most likely the one that was meant.
    if (best === undefined || refusal.path.length > best.path.length) best = refusal;
    else if (!refusesAll(option)) best = joined(best, refusal);
  }
  if (cases === undefined || cases.has(tag)) return best ?? expecting('no value at all', value);
  if (key !== undefined && !isObject(value)) return best ?? expecting('an object', value);
  const unknownTag = at(key, {
    path: [],
    expected: [...cases.keys()].map((each) => () => show(each)),
    found: tag,
  });
  return best === undefined ? unknownTag : joined(best, unknownTag);
}

/** The first refusal, with what the second expects if it is about the same value. */
function joined(first: Refusal, second: Refusal): Refusal {
  const isAlike = Object.is(first.found, second.found) && areEqual(first.path, second.path);
  return isAlike && first.expected && second.expected
    ? { ...first, expected: [...new Set([...first.expected, ...second.expected])].slice(0, MOST_EXPECTED) }
    : first;
}

function writeList(list: List, output: Output, value: unknown): Outcome {
  const { item, min, max, count, separator, terminator, node } = list;
  if (!Array.isArray(value) || value.length < min || value.length > max)
    return expecting(() => `an array of ${between(min, max, 'item')}`, value);
  const countRefusal = count && writePart(count, output, value.length);
  if (countRefusal !== undefined) return aboutLength('number of items', countRefusal);
  for (let index = 0; index < value.length; index++) {
    const start = output.position;
    const refusal =
      (index > 0 && separator !== undefined ? writePart(separator, output, undefined) : undefined) ??
      writeAt(index, node.children[0], item, output, value[index]);
    if (refusal !== undefined) return refusal;
    if (output.position === start && (separator === undefined || index > 0))
      return { path: [index], reason: () => 'an item must take at least one byte' };
  }
  return terminator && writePart(terminator, output, undefined);
}

function aboutLength(name: string, refusal: Refusal): Refusal {
  return { path: [], reason: () => `its ${name} does not fit: ${reasonOf(refusal)}`, cause: refusal.cause };
}

function writeSized({ length, inner, lengthWidth, size }: Sized, output: Output, value: unknown): Outcome {
  const { blockEnd, spans } = output;
  const firstSpan = spans?.length;
  const slot = output.advance(lengthWidth);
  const start = output.position;
  output.blockEnd = size === undefined ? -1 : start + Number(size());
  const refusal = writePart(inner, output, value);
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

function writeExtension({ head, tail, headKeys, cell }: Extension, output: Output, value: unknown): Outcome {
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

const CIRCULAR: Refusal = { path: [], reason: () => 'no option of the grammar accepts it' };

/**
 * A recursive grammar may come back to a part with the same value, as through parentheses. That leads nowhere, and is
 * refused. A refusal deep in a value is remembered, or each level around it would try again, in exponential time.
 */
function writeReference(reference: Reference, output: Output, value: unknown): Outcome {
  output.attempts ??= new Map();
  const attempts = output.attempts.get(reference) ?? new Map<unknown, Refusal>();
  output.attempts.set(reference, attempts);
  const known = attempts.get(value);
  if (known !== undefined) return known;
  attempts.set(value, CIRCULAR);
  const refusal = writePart(reference.target(), output, value);
  if (refusal !== undefined && refusal.path.length > 0) attempts.set(value, refusal);
  else attempts.delete(value);
  return refusal;
}
