// Where to cut a table whose fields may hold line ends. No range starts on a guess: each cut is known to start a row
// before any thread reads from it, so nothing that a thread does has to be undone.

import type { FileHandle } from 'node:fs/promises';
import type { ByteRange } from '../base/bytes.ts';
import { ParseError } from '../engine/parse-error.ts';
import { type Head, NO_HEAD, type Reading } from './job.ts';
import { lineStarts, Quoting } from './quoting.ts';
import { type Cutter, readAt } from './split-file.ts';
import { Trial } from './trial.ts';

const CHUNK_BYTES = 64 * 1024;
/** The search backwards doubles its blocks. Most end in the first, and a line must fit in one to be tried. */
const FIRST_BLOCK_BYTES = 4 * 1024;
const LARGEST_BLOCK_BYTES = 4 * 1024 * 1024;
/** One try for so many bytes costs a small part of skimming them, which is what a success spares. */
const BYTES_PER_TRY = 64 * 1024;
const FEWEST_TRIES = 16;

/** Takes the next bytes of the file. Where they end with a line end, says whether to stop there. */
type Reader = (bytes: Uint8Array) => boolean;

export class RowCutter {
  /** Set by the first cut. */
  head: Head = NO_HEAD;
  readonly #reading: Reading;
  /** What must stand before a cut, besides a line end. */
  readonly #separator: string;
  readonly #signal: AbortSignal;
  #quoting: Quoting | undefined;

  constructor(reading: Reading, separator: string | Uint8Array | undefined, signal: AbortSignal) {
    this.#reading = reading;
    this.#separator = Buffer.from(separator ?? '').toString('latin1');
    this.#signal = signal;
  }

  readonly cut: Cutter = async (file, within, start) => {
    const size = within.end;
    const known = start > 0 ? start : await this.#readHead(file, size);
    const quoting = this.#quoting;
    if (quoting === undefined || known >= within.start) return known;
    const guess = await this.#readOn(file, within.start - this.#separator.length - 1, within, () => true);
    if (guess === size) return size;
    const doubt = await this.#findDoubt(file, quoting, { start: known, end: guess });
    if (doubt === undefined) return guess;
    const skimmer = quoting.skimmer();
    const after = { start: doubt.end, end: size };
    return Math.max(guess, await this.#readOn(file, doubt.start, after, (bytes) => skimmer.write(bytes)));
  };

  /** The first cut after the rows that settle how the others are read, or `size`. They belong to the first range. */
  async #readHead(file: FileHandle, size: number): Promise<number> {
    const { format, parseOptions, skipsBadRecords } = this.#reading;
    let hasSkipped = false;
    const onBadRecord = () => {
      hasSkipped = true;
    };
    const trial = new Trial(format, {
      ...parseOptions,
      onBadRecord: skipsBadRecords ? onBadRecord : undefined,
    });
    const isSettled: Reader = (bytes) => trial.write(bytes) && trial.scanner.rowRules?.() !== undefined;
    const end = await this.#readOn(file, 0, { start: 0, end: size }, isSettled).catch((error) => {
      // As one range, the file gives what comes before the error, and then the error with its full advice.
      if (error instanceof ParseError || hasSkipped || trial.valueCount > 0) return size;
      throw error;
    });
    const rules = end < size && trial.scanner.rowRules?.();
    if (!rules) return size;
    this.head = { end, values: trial.valueCount };
    this.#quoting = new Quoting(this.#reading, rules, trial.input.encoding);
    return end;
  }

  /**
   * What must be skimmed to tell whether a row starts at the end of `range`, as one does at its start. A skimmer may
   * begin at the start of the result, and no mark follows its end. Undefined if there is no doubt.
   */
  async #findDoubt(file: FileHandle, quoting: Quoting, range: ByteRange): Promise<ByteRange | undefined> {
    let tries = FEWEST_TRIES + (range.end - range.start) / BYTES_PER_TRY;
    let doubtEnd: number | undefined;
    let unmarkedEnd = range.end;
    let start = range.end;
    for (
      let length = FIRST_BLOCK_BYTES;
      start > range.start;
      length = Math.min(2 * length, LARGEST_BLOCK_BYTES)
    ) {
      this.#signal.throwIfAborted();
      const end = start;
      start = Math.max(range.start, end - length);
      const bytes = await readAt(file, start, end - start);
      // Blocks meet between lines where they can, since half of a pair of quotes would count as a mark.
      const [left = 0] =
        start > range.start ? lineStarts(bytes.toString('latin1', 0, FIRST_BLOCK_BYTES / 2)) : [];
      const block = bytes.subarray(left);
      start += left;
      if (quoting.hasMark(block)) {
        doubtEnd ??= end;
        unmarkedEnd = start;
        for (const rowStart of quoting.tryLines(block)) {
          if (rowStart !== undefined) return { start: start + rowStart, end: doubtEnd };
          if (--tries <= 0) return { start: range.start, end: doubtEnd };
        }
      } else if (unmarkedEnd - start > quoting.reach) {
        break;
      }
    }
    return doubtEnd === undefined ? undefined : { start, end: doubtEnd };
  }

  /** A range must not start with an LF, which would make one line end with a CR at the end of the head. */
  #suits(text: string, cut: number): boolean {
    if (cut === text.length || text[cut] === '\n') return false;
    return text.endsWith(this.#separator, cut) || text.endsWith(`${this.#separator}\n`, cut);
  }

  /** Gives `reader` the bytes from `from`. Returns the first place for a cut in `within` that it stops at, else the end. */
  async #readOn(file: FileHandle, from: number, within: ByteRange, reader: Reader): Promise<number> {
    for (let position = Math.max(0, from); position < within.end; position += CHUNK_BYTES) {
      this.#signal.throwIfAborted();
      const chunk = await readAt(file, position, Math.min(CHUNK_BYTES, within.end - position));
      const text = position + chunk.length < within.start ? '' : chunk.toString('latin1');
      let given = 0;
      for (const cut of lineStarts(text, within.start - position)) {
        if (!this.#suits(text, cut)) continue;
        if (reader(chunk.subarray(given, cut))) return position + cut;
        given = cut;
      }
      reader(chunk.subarray(given));
    }
    return within.end;
  }
}
