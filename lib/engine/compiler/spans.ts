// Runs of characters and fields of text, for generated code and closures alike.
//
// V8 takes long to optimize a long function, and until then runs it at a tenth of the speed. These are short and every
// field calls them, so they are optimized within the first few hundred records.

import { characterWidth, DECODE } from '../../grammar/character-set.ts';
import type { Delimiter, Node, NodeOf } from '../../grammar/node.ts';
import type { Window } from '../input/window.ts';
import { FAILED, type Runtime, SHORT } from './runtime.ts';

type Run = NodeOf<'run'>['detail'];

/** A run that only a few bytes can stop is quicker to search than to walk, once it is longer than a word or two. */
const WALKED_BYTES = 14;
/** Also the longest string that V8 copies, so what is remembered keeps no chunk alive. */
const LONGEST_REMEMBERED = 12;
/** Remembering costs more than one hit saves, so a field that keeps changing must do it seldom. */
const MISSES_BEFORE_REMEMBERING = 64;

/** The position after a run, as a result. */
export function runEnd(run: Run, input: Window, start: number, end: number, closed: boolean): number {
  if (run.set.decodes) return decodedRunEnd(run, input.bytes, start, end, closed);
  const { bytes } = input;
  const { table, stops } = run.set;
  const searches = stops !== undefined && run.max > end - start;
  const walked = searches ? WALKED_BYTES : run.max;
  const last = walked < end - start ? (start + walked) | 0 : end;
  let position = start;
  while (position < last && table[bytes[position]] !== 0) position++;
  if (searches && position === last && last < end) {
    position = end;
    for (let index = 0; index < stops.length; index++)
      position = Math.min(position, input.find(stops[index], last));
  }
  if (position === end && !closed && position - start < run.max) return SHORT;
  return position - start < run.min ? FAILED - position : position;
}

function decodedRunEnd(
  { set, min, max }: Run,
  bytes: Uint8Array,
  start: number,
  end: number,
  closed: boolean,
): number {
  const { table } = set;
  let position = start;
  let count = 0;
  for (; count < max; count++) {
    if (position === end) {
      if (closed) break;
      return SHORT;
    }
    const entry = table[bytes[position]];
    const width = entry === DECODE ? characterWidth(set, bytes, position, end, closed) : entry;
    if (width < 0) return SHORT;
    if (width === 0) break;
    position += width;
  }
  return count < min ? FAILED - position : position;
}

/** The position of a delimiter, as a result. */
export function untilEnd(
  delimiter: Delimiter,
  input: Window,
  start: number,
  end: number,
  closed: boolean,
): number {
  const found = input.indexOf(delimiter, start, end);
  return found >= 0 ? found : closed ? FAILED - end : SHORT;
}

/**
 * Reads the text of an `until` or a `run` at one place in a grammar.
 *
 * A field of a record often has the same few bytes as last time: a method, a unit, a level, a dash. Comparing those
 * then takes the place of a search and of a new string, which are a call into the runtime each.
 */
export class TextField {
  readonly delimiter: Delimiter | undefined;
  readonly run: Run | undefined;
  recent = '';
  /** The bytes that gave `recent`, with those after it that ended it. At first they are such as no input has. */
  recentBytes: number[] = [-1];
  misses = 0;

  private constructor(delimiter: Delimiter | undefined, run: Run | undefined) {
    this.delimiter = delimiter;
    this.run = run;
  }

  /** Undefined for any other node, and for a single character. */
  static of(node: Node): TextField | undefined {
    if (node.kind === 'until') return new TextField(node.detail, undefined);
    return node.kind === 'run' && node.detail.max > 1 ? new TextField(undefined, node.detail) : undefined;
  }

  read(runtime: Runtime, start: number, end: number, closed: boolean): string | undefined {
    const { input } = runtime;
    const { bytes } = input;
    const { recentBytes, delimiter } = this;
    if (recentBytes.length <= end - start) {
      let index = 0;
      while (index < recentBytes.length && bytes[start + index] === recentBytes[index]) index++;
      if (index === recentBytes.length) {
        runtime.result = start + this.recent.length;
        return this.recent;
      }
    }
    const after =
      delimiter === undefined
        ? runEnd(this.run as Run, input, start, end, closed)
        : untilEnd(delimiter, input, start, end, closed);
    runtime.result = after;
    if (after < 0) return undefined;
    const text = input.text(start, after);
    if (++this.misses > MISSES_BEFORE_REMEMBERING) this.remember(text, bytes, start, after, end);
    return text;
  }

  /** Only ASCII is remembered: it is the same text under every option, and its length is that of its bytes. */
  remember(text: string, bytes: Uint8Array, start: number, after: number, end: number): void {
    this.misses = 0;
    const decidedAt = after + (this.delimiter?.bytes.length ?? 1);
    if (after - start > LONGEST_REMEMBERED || decidedAt > end) return;
    const recentBytes: number[] = [];
    for (let position = start; position < decidedAt; position++) {
      if (bytes[position] >= 0x80) return;
      recentBytes.push(bytes[position]);
    }
    this.recent = text;
    this.recentBytes = recentBytes;
  }
}
