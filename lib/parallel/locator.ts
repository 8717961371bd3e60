import type { ByteRange } from '../base/bytes.ts';
import type { Format } from '../engine/format.ts';
import type { Intake } from '../engine/input/intake.ts';
import type { LineCounter } from '../engine/input/line-counter.ts';
import type { ParseError, Place } from '../engine/parse-error.ts';
import { openInput } from '../engine/scanners/open.ts';
import type { ParseOptions } from '../engine/settings.ts';
import { fromFile } from '../node/from-file.ts';
import type { Head } from './job.ts';
import { type PackedError, unpack } from './packed-error.ts';

/** A place as a decoder that began at the start of the file would give it. */
interface Position {
  readonly offset: number;
  readonly line: number;
  readonly column: number;
}

interface Subject {
  readonly path: string;
  readonly head: Head;
  readonly format: Format<unknown>;
  readonly parseOptions: ParseOptions;
  readonly signal: AbortSignal;
}

/**
 * Gives the errors of ranges, taken in order, their places in the whole file. That takes a pass over the bytes
 * before a range, with the engine's own transcoding and counting, so it is done only for a range with an error.
 */
export class Locator {
  readonly #subject: Subject;
  readonly #intake: Intake;
  readonly #lines: LineCounter | undefined;
  #bytesRead = 0;
  #bytesCounted = 0;
  /** Where every later range begins in the stream that its worker decodes. */
  #afterHead: Position | undefined;

  constructor(subject: Subject) {
    const [input] = openInput(subject.format, subject.parseOptions);
    this.#subject = subject;
    this.#intake = input.intake;
    this.#lines = input.lines;
  }

  async errorOf(packed: PackedError, { start }: ByteRange): Promise<unknown> {
    if (start === 0 || !('place' in packed)) return unpack(packed, (place) => place);
    const from = await this.#headEnd();
    const to = await this.#positionOf(start);
    return unpack(packed, (place) => moved(place, from, to));
  }

  /** Every worker meets the bad records of the head, but they are the first range's to report. */
  async badRecordsOf(batch: readonly PackedError[], range: ByteRange): Promise<ParseError[]> {
    const errors: ParseError[] = [];
    for (const packed of batch) {
      const isRepeat =
        range.start > 0 && 'place' in packed && packed.place.offset < (await this.#headEnd()).offset;
      if (!isRepeat) errors.push((await this.errorOf(packed, range)) as ParseError);
    }
    return errors;
  }

  async #headEnd(): Promise<Position> {
    this.#afterHead ??= await this.#positionOf(this.#subject.head.end);
    return this.#afterHead;
  }

  async #positionOf(cut: number): Promise<Position> {
    if (cut > this.#bytesRead) {
      const { path, signal } = this.#subject;
      await fromFile(path, { start: this.#bytesRead, end: cut, signal }).forEach((chunk) => {
        this.#count(chunk);
      });
      this.#bytesRead = cut;
    }
    const { line, column } = this.#lines ?? { line: 1, column: 1 };
    return { offset: this.#intake.markLength + this.#bytesCounted, line, column };
  }

  #count(chunk: Uint8Array): void {
    this.#intake.push(chunk);
    for (let bytes = this.#intake.next(); bytes !== undefined; bytes = this.#intake.next()) {
      this.#lines?.release(bytes, bytes.length);
      this.#bytesCounted += bytes.length;
    }
  }
}

/** Moves a place from a stream in which its range began at `from` to the file, where it begins at `to`. */
function moved(given: Place, from: Position, to: Position): Place {
  const place = given.opening ? { ...given, opening: moved(given.opening, from, to) } : given;
  const offset = place.offset - from.offset + to.offset;
  if (place.line === undefined || place.column === undefined) return { ...place, offset };
  const column = place.line === from.line ? place.column - from.column + to.column : place.column;
  return { ...place, offset, line: place.line - from.line + to.line, column };
}
