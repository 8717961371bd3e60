// An output may be misread, or not fit its room, although the grammar has another way to spell the value: `2fa` is
// taken for a number, but `"2fa"` is not. So the value is written again, with other choices near those places.

import type { UnsharedBytes } from '../../base/bytes.ts';
import { type Made, Search } from './astray.ts';
import { isSelfContained } from './heads.ts';
import type { Output } from './output.ts';
import type { Choice, Part } from './parts.ts';
import { findFieldAtFault, type Misreading } from './read-back.ts';
import type { Read } from './reader.ts';
import { isStackOverflow, type Refusal } from './refusal.ts';
import { isCostly } from './sizes.ts';
import { type Misfit, optionOf, Place, type Placed, placeInner, Trace } from './trace.ts';
import { spellingsFor } from './values.ts';
import { writePart } from './write.ts';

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
  const place = new Place();
  let blame = () => refusal;
  try {
    for (let count = 0; count < MOST_GOES; count++) {
      output.reset();
      const trace = new Trace(place);
      output.trace = trace;
      if (writePart(root, output, value) !== undefined) {
        if (avoidMisfits(trace.misfits, output)) continue;
        break;
      }
      const span = { ...trace.spans[trace.spans.length - 1], start: 0, blockEnd: undefined };
      const bytes = output.bytes.slice(0, output.position);
      const misreading = readBack(value, bytes);
      if (misreading === undefined) return { bytes };
      if (count === 0 && bytes.length > 0) blame = () => findFieldAtFault(read, span, bytes) ?? refusal;
      if (!avoidMisread(read, span, misreading)) break;
    }
    return blame();
  } catch (error) {
    if (isStackOverflow(error)) return refusal;
    throw error;
  }
}

/** Avoids the spellings that led the reader astray. False if there is no other for any of them. */
function avoidMisread(read: Read, root: Placed, misreading: Misreading): boolean {
  const { input } = misreading;
  const search = new Search(read, misreading);
  search.visit(root, undefined);
  const changed = new Set<Made>();
  const change = (made: Made) => changed.has(made) || (hasOthers(made.span, input) && changed.add(made));
  const choicesAt = (position: number) => search.choicesByStart.get(position) ?? [];
  for (const { start, end, within, runsOn } of search.astray) {
    // A space after a word is a smaller change than quotes around it.
    if (runsOn && choicesAt(end).some((made) => (made.span.part as Choice).spares && change(made))) continue;
    const nearby = [start, end].flatMap(choicesAt);
    if (nearby.some((made) => changed.has(made)) || nearby.some(change)) continue;
    let made = within;
    while (made !== undefined && !change(made)) made = made.outer;
  }
  for (const { span } of changed) avoid(span, input);
  return changed.size > 0 || (search.astray.length === 0 && avoidOne(root, input));
}

/** Changes a spelling in each of them. False if there is no other for any. */
function avoidMisfits(misfits: readonly Misfit[], output: Output): boolean {
  let hasChanged = false;
  for (const misfit of misfits)
    if (resize(misfit, output) || avoidOne(misfit.span, misfit.bytes)) hasChanged = true;
  return hasChanged;
}

/** Avoids spellings in a misfit whose next option brings it nearer to its room. False if there is none. */
function resize({ span: root, bytes, excess, isExact }: Misfit, output: Output): boolean {
  let left = excess;
  const visit = (span: Placed): void => {
    const before = left;
    for (const inner of placeInner(span)) visit(inner);
    const { part, value, place } = span;
    const isDone = isExact ? left === 0 : !(left > 0);
    if (isDone || left !== before || part.kind !== 'choice' || isCostly(part) || !isSelfContained(part))
      return;
    const options = spellingsFor(part, value);
    const passed: [Part, Uint8Array][] = [];
    for (const option of options.slice(options.indexOf(optionOf(span)) + 1)) {
      output.reset();
      if (writePart(option, output, value) !== undefined) continue;
      const written = output.bytes.slice(0, output.position);
      const gain = span.length - written.length;
      if (
        gain * left > 0 &&
        (!isExact || Math.abs(gain) <= Math.abs(left)) &&
        !place.avoids(option, written)
      ) {
        avoid(span, bytes);
        for (const each of passed) place.avoid(...each);
        left -= gain;
        return;
      }
      passed.push([option, written]);
    }
  };
  visit(root);
  return left !== excess;
}

/** For want of a better clue: avoids the first spelling in `span` for which there is another. */
function avoidOne(span: Placed, bytes: Uint8Array): boolean {
  if (placeInner(span).some((inner) => avoidOne(inner, bytes))) return true;
  if (span.part.kind !== 'choice' || !hasOthers(span, bytes)) return false;
  avoid(span, bytes);
  return true;
}

/** A spelling that is avoided already was written only because there is no other. */
function hasOthers(span: Placed, bytes: Uint8Array): boolean {
  return (
    spellingsFor(span.part as Choice, span.value).length > 1 &&
    !span.place.avoids(optionOf(span), bytes.subarray(span.start, span.start + span.length))
  );
}

function avoid(span: Placed, bytes: Uint8Array): void {
  span.place.avoid(optionOf(span), bytes.subarray(span.start, span.start + span.length));
}
