import { type Rule, rule } from '../../base/options.ts';
import { type Cursor, DONE, isValue, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { type Closing, closeAll, type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { nodeStreamPlan } from '../../streams/node/reader.ts';
import { isNodeReadable, isNodeWritable } from '../../streams/node/shapes.ts';
import { openWriter } from '../../streams/open-writer.ts';
import type { NodeDuplex } from '../../streams/through.ts';
import type { Writer } from '../../streams/writer.ts';
import type { BufferedSource } from './buffered-source.ts';
import type { Segment } from './segment.ts';

/** A decompressor of node:zlib. `bytesWritten` counts the bytes that it has consumed. */
export type ZlibStream = NodeDuplex & { readonly bytesWritten: number };

export const aZlibStream: Rule = /* @__PURE__ */ rule(
  'a new stream of node:zlib, such as createInflateRaw()',
  (value) => isNodeReadable(value) && isNodeWritable(value) && (value as ZlibStream).bytesWritten === 0,
);

/**
 * Data that only its decompressor knows the end of. The window is written to that without being consumed, one write
 * at a time, and the position then follows what it has taken.
 */
export class CompressedSegment implements Segment<Uint8Array> {
  isComplete = false;
  readonly canStopMidway = false;
  readonly #source: BufferedSource;
  readonly #stream: ZlibStream;
  readonly #writer: Writer;
  readonly #output: Cursor<Uint8Array>;
  #written = 0;
  #consumed = 0;
  #hasEndedInput = false;

  constructor(source: BufferedSource, stream: ZlibStream, wake: Wake) {
    this.#source = source;
    this.#stream = stream;
    this.#output = nodeStreamPlan<Uint8Array>(stream).open(wake);
    this.#writer = openWriter(stream);
    this.#writer.wake = wake;
  }

  next(): Polled<Uint8Array> {
    if (this.isComplete) return DONE;
    try {
      const piece = this.#output.poll();
      if (piece === WAIT) this.#write();
      if (piece === DONE) this.close(STOPPED);
      return piece;
    } catch (error) {
      this.close(STOPPED);
      throw error;
    }
  }

  skip(): boolean {
    while (isValue(this.next()));
    return this.isComplete;
  }

  close(outcome: Outcome): Closing {
    if (this.isComplete) return outcome;
    this.isComplete = true;
    this.#consume();
    void closeAll([this.#writer, this.#output], STOPPED);
    return outcome;
  }

  #consume(): void {
    const consumed = this.#stream.bytesWritten;
    this.#source.input.position += consumed - this.#consumed;
    this.#consumed = consumed;
  }

  #write(): void {
    if (!this.#writer.isIdle || this.#writer.outcome !== undefined || this.#hasEndedInput) return;
    this.#consume();
    // It leaves bytes over only at the end of its data, and its output then ends by itself.
    if (this.#consumed < this.#written) return;
    const { input } = this.#source;
    while (input.position === input.bytes.length && !input.ended) {
      if (!this.#source.advance()) return;
    }
    const bytes = input.bytes.subarray(input.position);
    this.#written += bytes.length;
    this.#hasEndedInput = bytes.length === 0;
    if (this.#hasEndedInput) this.#writer.end();
    else this.#writer.write(bytes);
  }
}
