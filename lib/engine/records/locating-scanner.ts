import type { AnyDecoderOptions } from '../decoder-options.ts';
import type { Format } from '../format.ts';
import type { Input } from '../input/input.ts';
import type { ParseError } from '../parse-error.ts';
import { readsText } from '../scanners/open.ts';
import type { Scanner } from '../scanners/scanner.ts';
import type { Settings } from '../settings.ts';
import { AGAIN, END, MORE } from '../signals.ts';
import { placeOf } from './checkpoint.ts';
import { CheckpointMaker } from './checkpoint-maker.ts';
import { RecordExtent } from './extent.ts';
import type { Located } from './located.ts';
import { RecordScanner, SKIPPED } from './record-scanner.ts';
import { Resumption } from './resumption.ts';

/** Wraps a format's scanner in a run that has `located` or `resume`, so that other runs pay nothing for them. */
export class LocatingScanner<T> implements Scanner<T | Located<T>> {
  readonly checkpoints: CheckpointMaker;
  readonly #extent: RecordExtent;
  readonly #scanner: Scanner<T>;
  readonly #records: RecordScanner<T>;
  readonly #locates: boolean;
  /** Undefined if bad records are not skipped. */
  readonly #maxBadBytes: number | undefined;
  #resumption: Resumption | undefined;
  /** Whether the error that was thrown last is that of a record which has been skipped. */
  #hasSkipped = false;

  constructor(format: Format<T>, input: Input, settings: Settings, options: AnyDecoderOptions) {
    const { resume } = options;
    const place = resume && placeOf(resume);
    const isText = readsText(format.traits, options);
    this.checkpoints = new CheckpointMaker(
      input,
      format.traits,
      isText,
      place ? place.named : options.encoding,
    );
    if (resume && place) {
      input.startAt(place);
      input.intake.continueIn(place.encoding);
      input.transcodedFrom = place.widths;
      this.checkpoints.startAt(resume.offset, place.encoding);
      this.#resumption = new Resumption(input, resume.offset, place);
    }
    this.#extent = input.record = new RecordExtent(input);
    this.#scanner = format.open(input, settings);
    this.#records = new RecordScanner(input, this.#scanner, this.#extent);
    this.#locates = options.located ?? false;
    this.#maxBadBytes = options.onBadRecord && settings.maxRecordBytes;
  }

  next(): T | Located<T> | typeof MORE | typeof END | typeof AGAIN {
    const value =
      this.#resumption === undefined ? this.#records.next(this.#maxBadBytes) : this.#resume(this.#resumption);
    if (typeof value === 'symbol') {
      if (value === SKIPPED) throw this.#skippedError();
      if (value === MORE) this.checkpoints.countConsumed();
      if (value === MORE || value === END || value === AGAIN) return value;
    }
    if (this.#locates) return this.#locate(value as T);
    this.#extent.forget();
    return value as T;
  }

  recover(): boolean {
    const hasSkipped = this.#hasSkipped;
    this.#hasSkipped = false;
    return hasSkipped;
  }

  close(): void {
    this.#scanner.close?.();
  }

  #resume(resumption: Resumption): typeof MORE | typeof AGAIN {
    const signal = resumption.next(this.#scanner, this.#records);
    if (resumption.isOver) this.#resumption = undefined;
    return signal;
  }

  #skippedError(): ParseError {
    const { error, record } = this.#records.skipped as NonNullable<RecordScanner<T>['skipped']>;
    this.#hasSkipped = true;
    return this.#locates ? Object.assign(error, { record }) : error;
  }

  #locate(value: T): Located<T> {
    const extent = this.#extent;
    const bytes = extent.takeBytes();
    const checkpoint = this.checkpoints.make(extent, bytes.length, this.#scanner.save?.());
    return { value, offset: extent.offset, line: extent.line, bytes, checkpoint };
  }
}
