// An output may be misread, or not fit its room, although the grammar has another way to spell the value: `2fa` is
// taken for a number, but `"2fa"` is not. So the value is written again, with other choices near those places.

import type { UnsharedBytes } from '../../base/bytes.ts';
import { type Made, Search } from './astray.ts';
import type { Output } from './output.ts';
import type { Choice, Part } from './parts.ts';
import { findFieldAtFault, type Misreading } from './read-back.ts';
import type { Read } from './reader.ts';
import { isStackOverflow, type Refusal } from './refusal.ts';
import { optionOf, type Placed, placeInner, Trace } from './trace.ts';
import { optionsFor } from './values.ts';
import { writeEveryByte } from './write.ts';

/** Each go changes every misread place at once, so one or two are usual. The bound keeps the time linear. */
const MOST_GOES = 32;

/** What an encoder has for writing and for reading back. */
export interface Repairable {
  readonly root: Part;
  readonly read: Read;
  readBack(value: unknown, bytes: Uint8Array): Misreading | undefined;
}

/** An output that parses back, or else why the first one failed, which is `refusal` unless a field is to blame. */
export function repair(
  { root, read, readBack }: Repairable,
  output: Output,
  value: unknown,
  refusal: Refusal,
): { readonly bytes: UnsharedBytes } | Refusal {
  const trace = new Trace();
  let blame = () => refusal;
  try {
    for (let count = 0; count < MOST_GOES; count++) {
      output.reset();
      output.trace = trace.restart();
      if (writeEveryByte(root, output, value) !== undefined) {
        if (trace.misfit !== undefined && avoidOne(trace.misfit.span, trace.misfit.bytes, trace)) continue;
        break;
      }
      const span = { ...trace.spans[trace.spans.length - 1], start: 0, blockEnd: undefined };
      const bytes = output.bytes.slice(0, output.position);
      const misreading = readBack(value, bytes);
      if (misreading === undefined) return { bytes };
      if (count === 0 && bytes.length > 0) blame = () => findFieldAtFault(read, span, bytes) ?? refusal;
      if (!avoidMisread(read, span, misreading, trace)) break;
    }
    return blame();
  } catch (error) {
    if (isStackOverflow(error)) return refusal;
    throw error;
  }
}

/** Has `trace` avoid the spellings that led the reader astray. False if there is no other for any of them. */
function avoidMisread(read: Read, root: Placed, misreading: Misreading, trace: Trace): boolean {
  const { input } = misreading;
  const search = new Search(read, misreading);
  search.visit(root, undefined);
  const changed = new Set<Made>();
  const change = (made: Made) =>
    changed.has(made) || (hasOthers(made.span, input, trace) && changed.add(made));
  for (const { start, end, within } of search.astray) {
    const nearby = [start, end].flatMap((position) => search.choicesByStart.get(position) ?? []);
    if (nearby.some((made) => changed.has(made)) || nearby.some(change)) continue;
    let made = within;
    while (made !== undefined && !change(made)) made = made.outer;
  }
  for (const { span } of changed) avoid(span, input, trace);
  return changed.size > 0 || (search.astray.length === 0 && avoidOne(root, input, trace));
}

/** For want of a better clue: avoids the first spelling in `span` for which there is another. */
function avoidOne(span: Placed, bytes: Uint8Array, trace: Trace): boolean {
  if (placeInner(span).some((inner) => avoidOne(inner, bytes, trace))) return true;
  if (span.part.kind !== 'choice' || !hasOthers(span, bytes, trace)) return false;
  avoid(span, bytes, trace);
  return true;
}

/** A spelling that is avoided already was written only because there is no other. */
function hasOthers(span: Placed, bytes: Uint8Array, trace: Trace): boolean {
  const choice = span.part as Choice;
  return (
    optionsFor(choice, span.value).length + (choice.spares?.().length ?? 0) > 1 &&
    !trace.avoids(choice, optionOf(span), bytes.subarray(span.start, span.start + span.length))
  );
}

function avoid(span: Placed, bytes: Uint8Array, trace: Trace): void {
  trace.avoid(span.part as Choice, optionOf(span), bytes.subarray(span.start, span.start + span.length));
}
