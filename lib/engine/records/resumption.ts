import { ChunkwiseError } from '../../base/errors.ts';
import type { Input } from '../input/input.ts';
import { ParseError } from '../parse-error.ts';
import type { Scanner } from '../scanners/scanner.ts';
import { AGAIN, END, MORE } from '../signals.ts';
import { hashOf, type RecordPlace } from './checkpoint.ts';
import type { RecordExtent } from './extent.ts';
import { type RecordScanner, SKIPPED } from './record-scanner.ts';

/** The start of a resumed run, which makes sure of the checkpoint's own record and passes it. */
export class Resumption {
  isOver = false;
  readonly #input: Input;
  readonly #sourceOffset: number;
  readonly #place: RecordPlace;
  #hasSameBytes = false;

  constructor(input: Input, sourceOffset: number, place: RecordPlace) {
    this.#input = input;
    this.#sourceOffset = sourceOffset;
    this.#place = place;
  }

  /** The bytes are compared before they are parsed, so that no callback sees what lies at a wrong offset. */
  next(scanner: Scanner<unknown>, records: RecordScanner<unknown>): typeof MORE | typeof AGAIN {
    const input = this.#input;
    const { offset, length, hash, state } = this.#place;
    if (!this.#hasSameBytes) {
      const end = input.position + length;
      if (end > input.bytes.length && !input.ended) return MORE;
      if (end > input.bytes.length)
        throw this.#elsewhere(`The source ends before the end of the checkpoint's record`);
      if (hashOf(input.latin1(input.position, end)) !== hash)
        throw this.#elsewhere(`The source does not start with the checkpoint's record`);
      this.#hasSameBytes = true;
      scanner.restore?.(state);
    }
    let value: unknown;
    try {
      // The record has been delivered once, so it is no fault if a stricter type or limit now refuses it.
      value = records.next(length + 1);
    } catch (error) {
      throw error instanceof ParseError ? this.#readsOtherwise(error) : error;
    }
    if (value === MORE || value === AGAIN) return value;
    if (value === END) throw this.#readsOtherwise();
    const extent = input.record as RecordExtent;
    const skipped = value === SKIPPED ? records.skipped : undefined;
    const found = skipped?.record ?? { offset: extent.offset, bytes: extent.takeBytes() };
    if (found.offset !== offset || found.bytes.length !== length) throw this.#readsOtherwise(skipped?.error);
    this.isOver = true;
    return AGAIN;
  }

  #elsewhere(finding: string): ChunkwiseError {
    return this.#error(
      `${finding}. It must start at the checkpoint's offset, byte ${this.#sourceOffset}. If it does, it has changed`,
    );
  }

  #readsOtherwise(cause?: ParseError): ChunkwiseError {
    return this.#error(
      `The checkpoint's record, at byte ${this.#sourceOffset} of the source, no longer ends where it did. ` +
        'If the format or its options have changed, go on with the earlier ones. Otherwise the source has changed',
      cause,
    );
  }

  #error(message: string, cause?: ParseError): ChunkwiseError {
    const details = { offset: this.#place.offset, ...(cause && { cause }) };
    return new ChunkwiseError('SOURCE_CHANGED', `${message}, and must be read from its beginning`, details);
  }
}
