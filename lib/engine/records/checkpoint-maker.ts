import { ChunkwiseError } from '../../base/errors.ts';
import { isContinuation } from '../../base/utf8.ts';
import type { Records, Traits } from '../format.ts';
import type { Input } from '../input/input.ts';
import { isSeekable, sourceLength } from '../input/transcoders.ts';
import { type Checkpoint, checkpointOf, hashOf, namedEncoding, type Reading } from './checkpoint.ts';
import type { RecordExtent } from './extent.ts';

/** Gives records their `checkpoint`. Under transcoding it counts the characters that go by, to know the source's offsets. */
export class CheckpointMaker {
  readonly #input: Input;
  readonly #traits: Traits;
  readonly #isText: boolean;
  #named: string | undefined;
  /** Set if the input starts within its source, and so cannot tell the encoding itself. */
  #encoding: string | undefined;
  /** What all the checkpoints of the run share, or why it has none. It is known with the first bytes. */
  #reading: Reading | string | undefined;
  /** How far the count has come: in the input, and in the source but for its byte-order mark. */
  #counted = 0;
  #sourceOffset = 0;

  constructor(input: Input, traits: Traits, isText: boolean, encodingOption: string | undefined) {
    this.#input = input;
    this.#traits = traits;
    this.#isText = isText;
    this.#named = namedEncoding(encodingOption);
  }

  /** The input, of which nothing has been read, starts so far into its source. */
  startAt(sourceOffset: number, encoding?: string, encodingOption?: string): void {
    this.#counted = this.#input.base;
    this.#sourceOffset = sourceOffset;
    this.#encoding = encoding;
    this.#named = namedEncoding(encodingOption) ?? this.#named;
  }

  /** To be called before the window moves on. */
  countConsumed(): void {
    const encoding = this.#encoding ?? this.#input.encoding;
    if (encoding !== 'utf-8' && isSeekable(encoding)) this.#countTo(encoding, this.#input.position);
  }

  /** For the record that has just been marked. `state` is what its scanner has saved. */
  make(
    { offset, line, column, startsInLineEnd }: RecordExtent,
    length: number,
    state: unknown,
  ): () => Checkpoint {
    const input = this.#input;
    const start = offset - input.base;
    this.#reading ??= this.#describeReading();
    const reading = this.#reading;
    if (typeof reading === 'string') return refusing(reading);
    const isTranscoded = reading.encoding !== 'utf-8';
    if (isTranscoded && isContinuation(input.bytes[start]))
      return refusing(`The record starts within a character, and ${reading.encoding} has no such place`);
    const sourceOffset = isTranscoded ? this.#countTo(reading.encoding, start) : offset;
    // A resumed run has not seen the CR, so it takes the LF for a line end.
    const ownLine = startsInLineEnd ? (line as number) - 1 : line;
    // The bytes may be overwritten by then, by a caller that reuses its chunk or edits a value. A string cannot be.
    const written = input.latin1(start, start + length);
    // It must not mention `this`, or a record that is kept would keep its run alive.
    return () =>
      checkpointOf(sourceOffset, {
        ...reading,
        offset,
        line: ownLine,
        column,
        length,
        hash: hashOf(written),
        state,
      });
  }

  #countTo(encoding: string, position: number): number {
    const { base, bytes, intake } = this.#input;
    this.#sourceOffset += sourceLength(encoding, bytes, Math.max(0, this.#counted - base), position);
    this.#counted = base + position;
    return this.#sourceOffset + intake.sourceMarkLength;
  }

  #describeReading(): Reading | string {
    const records = this.#traits.records as Records;
    const encoding = this.#encoding ?? this.#input.encoding;
    if (!('layout' in records))
      return `${this.#traits.name} has no checkpoints, because ${records.whyNoCheckpoints}`;
    const widths = encoding === 'utf-8' ? this.#input.transcodedFrom : undefined;
    if (isSeekable(encoding))
      return { layout: records.layout, isText: this.#isText, encoding, named: this.#named, widths };
    return `Text in ${encoding} has no checkpoints, because its characters vary in length. Convert it to UTF-8 first`;
  }
}

function refusing(reason: string): () => never {
  return () => {
    throw new ChunkwiseError('CANNOT_CHECKPOINT', reason);
  };
}
