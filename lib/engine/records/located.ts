import type { Checkpoint } from './checkpoint.ts';

/** Where a record lies in its input, and what is written there. */
export interface RecordSpan {
  /** The number of bytes in the stream before the record, counted as in errors. To seek, use a checkpoint's `offset`. */
  readonly offset: number;
  /** The line on which the record starts, from 1. Undefined where errors have no line. */
  readonly line: number | undefined;
  /** The record as it is written, without its line end. Under transcoding, that is its UTF-8 form. */
  readonly bytes: Uint8Array;
}

/** What `located: true` delivers in place of a value. */
export interface Located<T> extends RecordSpan {
  readonly value: T;
  /** Plain JSON for the option `resume`, which goes on after this record. It can be called at any later time. */
  readonly checkpoint: () => Checkpoint;
}
