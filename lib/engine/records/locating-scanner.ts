import { ChunkwiseError } from '../../base/errors.ts';
import { isContinuation } from '../../base/utf8.ts';
import type { AnyDecoderOptions } from '../decoder-options.ts';
import type { Format, Records } from '../format.ts';
import type { Input } from '../input/input.ts';
import { isSeekable } from '../input/transcoders.ts';
import { ParseError } from '../parse-error.ts';
import type { Scanner } from '../scanners/scanner.ts';
import type { Settings } from '../settings.ts';
import { AGAIN, END, MORE } from '../signals.ts';
import {
  type Checkpoint,
  checkpointOf,
  hashOf,
  namedEncoding,
  placeOf,
  type RecordPlace,
} from './checkpoint.ts';
import { RecordExtent } from './extent.ts';
import type { Located, RecordSpan } from './located.ts';
import { SourceOffsets } from './source-offsets.ts';

type Signal = typeof MORE | typeof END | typeof AGAIN;
type Reading = Pick<RecordPlace, 'layout' | 'encoding' | 'named'>;

/**
 * Wraps a format's scanner in a run that has `located` or `resume`, so that other runs pay nothing for them. It throws
 * the error of a bad record only when that has been skipped, since only then is its extent known.
 */
export class LocatingScanner<T> implements Scanner<T | Located<T>> {
  readonly sourceOffsets: SourceOffsets;
  readonly #input: Input;
  readonly #scanner: Scanner<T>;
  readonly #extent: RecordExtent;
  readonly #name: string;
  readonly #records: Records;
  readonly #named: string | undefined;
  readonly #delivers: 'values' | 'records';
  readonly #skipsBadRecords: boolean;
  readonly #maxBytes: number;
  /** What all the checkpoints of the run share, or why it has none. */
  #reading: Reading | string | undefined;
  /** The checkpoint's own record, until the run has passed it. */
  #resumed: { readonly offset: number; readonly place: RecordPlace; isChecked: boolean } | undefined;
  /** The error of the record that is being skipped. */
  #skipping: ParseError | undefined;
  /** Whether the error that was thrown last is that of a record which has been skipped. */
  #hasSkipped = false;
  /** An error that came while a record was being skipped, and waits for that one's to be reported. */
  #waiting: { readonly error: unknown } | undefined;

  constructor(format: Format<T>, input: Input, settings: Settings, options: AnyDecoderOptions) {
    const { resume } = options;
    this.#input = input;
    this.#extent = input.record = new RecordExtent(input);
    this.sourceOffsets = new SourceOffsets(input);
    this.#name = format.traits.name;
    this.#records = format.traits.records as Records;
    this.#named = namedEncoding(options.encoding);
    this.#delivers = options.located ? 'records' : 'values';
    this.#skipsBadRecords = options.onBadRecord !== undefined;
    this.#maxBytes = settings.maxRecordBytes;
    if (resume !== undefined) {
      const place = placeOf(resume);
      this.#resumed = { offset: resume.offset, place, isChecked: false };
      input.startAt(place);
      input.intake.continueIn(place.encoding);
      this.sourceOffsets.startAt(resume.offset, place.encoding);
    }
    this.#scanner = format.open(input, settings);
  }

  next(): T | Located<T> | Signal {
    if (this.#resumed !== undefined) return this.#passResumedRecord(this.#resumed);
    const value = this.#read();
    if (isAnySignal(value)) return value;
    if (this.#delivers === 'records') return this.#locate(value);
    this.#extent.forget();
    return value;
  }

  recover(): boolean {
    const hasSkipped = this.#hasSkipped;
    this.#hasSkipped = false;
    return hasSkipped;
  }

  close(): void {
    this.#scanner.close?.();
  }

  /** The scanner's next value, whose extent is then marked. */
  #read(): T | Signal {
    const extent = this.#extent;
    // No more of it would be kept, and it may never end.
    if (this.#skipping !== undefined && extent.exceeds(this.#maxBytes)) this.#endSkipping();
    let value: T | Signal;
    try {
      value = this.#waiting === undefined ? this.#scanner.next() : this.#throwWaiting();
    } catch (error) {
      value = this.#startSkipping(error);
    }
    if (this.#skipping !== undefined && (value === END || extent.state === 'marked')) this.#endSkipping();
    if (typeof value === 'symbol' && value === MORE) {
      extent.keepConsumed(this.#skipping === undefined ? Infinity : this.#maxBytes);
      const { encoding } = this.sourceOffsets;
      if (encoding !== 'utf-8' && isSeekable(encoding)) this.sourceOffsets.at(this.#input.position);
    }
    return value;
  }

  #throwWaiting(): never {
    const error = this.#waiting?.error;
    this.#waiting = undefined;
    throw error;
  }

  #startSkipping(error: unknown): typeof AGAIN {
    if (this.#skipping !== undefined) {
      this.#waiting = { error };
      this.#endSkipping();
    }
    if (!(error instanceof ParseError) || (!this.#skipsBadRecords && this.#resumed === undefined))
      throw error;
    if (this.#extent.state !== 'begun') this.#extent.begin(this.#input.position);
    if (!this.#scanner.recover?.()) throw error;
    this.#skipping = error;
    return AGAIN;
  }

  #endSkipping(): never {
    const extent = this.#extent;
    const error = this.#skipping as ParseError;
    const { position } = this.#input;
    if (extent.state !== 'marked') extent.mark(position, position);
    const record: RecordSpan = {
      offset: extent.offset,
      line: extent.line,
      bytes: extent.takeCopy(this.#maxBytes),
    };
    this.#skipping = undefined;
    this.#hasSkipped = true;
    throw this.#delivers === 'records' || this.#resumed !== undefined
      ? Object.assign(error, { record })
      : error;
  }

  #locate(value: T): Located<T> {
    const extent = this.#extent;
    const bytes = extent.takeBytes();
    return {
      value,
      offset: extent.offset,
      line: extent.line,
      bytes,
      checkpoint: this.#checkpointMaker(bytes.length),
    };
  }

  #checkpointMaker(length: number): () => Checkpoint {
    const input = this.#input;
    const { offset, line, column, startsInLineEnd } = this.#extent;
    const start = offset - input.base;
    this.#reading ??= this.#describeReading();
    const reading = this.#reading;
    if (typeof reading === 'string') return refusing(reading);
    const isTranscoded = reading.encoding !== 'utf-8';
    if (isTranscoded && isContinuation(input.bytes[start])) {
      return refusing(`The record starts within a character, and ${reading.encoding} has no such place`);
    }
    // A resumed run has not seen the CR, so it takes the LF for a line end.
    const ownLine = startsInLineEnd ? (line as number) - 1 : line;
    // The bytes may be overwritten by then, by a caller that reuses its chunk or edits a value. A string cannot be.
    const written = input.latin1(start, start + length);
    return making(
      reading,
      isTranscoded ? this.sourceOffsets.at(start) : offset,
      offset,
      ownLine,
      column,
      written,
      this.#scanner.save?.(),
    );
  }

  /** For when the encoding is known. */
  #describeReading(): Reading | string {
    const records = this.#records;
    const { encoding } = this.sourceOffsets;
    if (!('layout' in records))
      return `${this.#name} has no checkpoints, because ${records.whyNoCheckpoints}`;
    if (isSeekable(encoding)) return { layout: records.layout, encoding, named: this.#named };
    return `Text in ${encoding} has no checkpoints, because its characters vary in length. Convert it to UTF-8 first`;
  }

  /** The bytes are compared before they are parsed, so that no callback sees what lies at a wrong offset. */
  #passResumedRecord(resumed: { offset: number; place: RecordPlace; isChecked: boolean }): Signal {
    const input = this.#input;
    const { place } = resumed;
    const changed = (finding: string, cause?: unknown) =>
      sourceChanged(finding, resumed.offset, place, cause);
    if (!resumed.isChecked) {
      const end = input.position + place.length;
      if (end > input.bytes.length && !input.ended) return MORE;
      if (end > input.bytes.length) throw changed('ends before the end of');
      if (hashOf(input.latin1(input.position, end)) !== place.hash) throw changed('does not start with');
      resumed.isChecked = true;
      this.#scanner.restore?.(place.state);
    }
    let found: RecordSpan;
    try {
      const value = this.#read();
      if (value === MORE || value === AGAIN) return value as Signal;
      if (value === END) throw changed('ends before');
      found = { offset: this.#extent.offset, line: undefined, bytes: this.#extent.takeBytes() };
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      // The record has been delivered once, so it is no fault if a stricter type or schema now refuses it.
      if (!this.recover()) throw changed('can no longer be parsed at', error);
      found = error.record as RecordSpan;
    }
    if (found.offset !== place.offset || found.bytes.length !== place.length)
      throw changed('has a record of another length in place of');
    this.#resumed = undefined;
    return AGAIN;
  }
}

function isAnySignal(value: unknown): value is Signal {
  return typeof value === 'symbol' && (value === MORE || value === END || value === AGAIN);
}

// These two stand apart from the scanner, so that a record which is kept does not keep its run alive.

function making(
  reading: Reading,
  sourceOffset: number,
  offset: number,
  line: number | undefined,
  column: number | undefined,
  written: string,
  state: unknown,
): () => Checkpoint {
  return () =>
    checkpointOf(sourceOffset, {
      ...reading,
      offset,
      line,
      column,
      length: written.length,
      hash: hashOf(written),
      state,
    });
}

function refusing(reason: string): () => never {
  return () => {
    throw new ChunkwiseError('CANNOT_CHECKPOINT', reason);
  };
}

function sourceChanged(
  finding: string,
  sourceOffset: number,
  { offset }: RecordPlace,
  cause: unknown,
): ChunkwiseError {
  return new ChunkwiseError(
    'SOURCE_CHANGED',
    `The source ${finding} the record of the checkpoint. It must start at the checkpoint's offset, byte ${sourceOffset}. ` +
      'If it does, it has changed since, and must be read from its beginning',
    cause === undefined ? { offset } : { offset, cause },
  );
}
