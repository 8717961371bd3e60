// The uses of a splitter that run no pipe.

import { ChunkwiseError } from '../base/errors.ts';
import { ignore } from '../base/promises.ts';
import type { Pipe } from '../flow/flow.ts';
import { CallbackCursor, SKIP } from '../flow/operators/callbacks.ts';
import { pipeOf } from '../flow/operators/pipe-of.ts';
import { CLOSE, eventPlan, OPEN } from './events.ts';
import { type AnySplitter, checkSplitter, Splitter } from './splitter.ts';

/** What `mark` puts before each section. */
export const sectionStart: unique symbol = Symbol('sectionStart');
/** What `mark` puts after each section. */
export const sectionEnd: unique symbol = Symbol('sectionEnd');

/** The start or the end of a section, as a value. */
export type SectionMark = typeof sectionStart | typeof sectionEnd;

/** `convert` returns what to yield for an event, or SKIP. */
function converting<I, O>(
  caller: string,
  splitter: AnySplitter,
  convert: (event: unknown, isInside: boolean) => unknown,
): Pipe<I, O> {
  checkSplitter(caller, splitter);
  return pipeOf((input, wake) => {
    let isInside = false;
    return new CallbackCursor(eventPlan(input, splitter), wake, ignore, (_, event) => {
      if (isEdge(event)) isInside = event === OPEN;
      return convert(event, isInside) as O;
    });
  });
}

function isEdge(event: unknown): boolean {
  return event === OPEN || event === CLOSE;
}

/**
 * The values of the sections.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { digits, select, whole } from 'chunkwise/sections';
 *
 * console.log(await flow(['tea 1', '2, jam 3']).pipe(select(whole(digits()))).toArray()); // => [ '12', '3' ]
 * ```
 */
export function select<T, Matched>(splitter: Splitter<T, Matched>): Pipe<T, Matched> {
  return converting('select', splitter, (event, isInside) => (isInside && !isEdge(event) ? event : SKIP));
}

/** The values outside the sections. */
export function exclude<T>(splitter: Splitter<T, unknown>): Pipe<T, T> {
  return converting('exclude', splitter, (event, isInside) => (isInside || isEdge(event) ? SKIP : event));
}

/** The input with `sectionStart` and `sectionEnd` around each section. */
export function mark<T>(splitter: Splitter<T, unknown>): Pipe<T, T | SectionMark> {
  return converting('mark', splitter, (event, isInside) =>
    isEdge(event) ? (isInside ? sectionStart : sectionEnd) : event,
  );
}

/** The input without its marks. */
export function unmark<T>(): Pipe<T, Exclude<T, SectionMark>> {
  return (input) =>
    input.filter((value): value is Exclude<T, SectionMark> => value !== sectionStart && value !== sectionEnd);
}

/** The values between each `sectionStart` and the next `sectionEnd`. The marks are unmatched, and must alternate. */
export function marked<T>(): Splitter<T, Exclude<T, SectionMark>> {
  return new Splitter((sink) => {
    let due: SectionMark = sectionStart;
    let index = 0;
    const unbalanced = () =>
      new ChunkwiseError(
        'UNBALANCED_MARKS',
        `marked: expected ${due.description} at value ${index}. Marks must come in pairs that do not nest`,
      );
    return {
      write(value) {
        if (value === sectionStart || value === sectionEnd) {
          if (value !== due) throw unbalanced();
          due = value === sectionStart ? sectionEnd : sectionStart;
        }
        if (value === sectionEnd) sink.close();
        sink.write(value);
        if (value === sectionStart) sink.open();
        index++;
      },
      end() {
        if (due === sectionEnd) throw unbalanced();
        sink.end();
      },
    };
  });
}
