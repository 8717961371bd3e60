import { ignore } from '../../base/promises.ts';
import type { Wake } from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';
import { Joiner } from '../joiner.ts';
import type { FeedWriter, Writer } from '../writer.ts';

/**
 * The writer of a CompressionStream, where each write is costly. It fills the next chunk while the last is being
 * compressed. The stream is locked, so nobody can overtake what waits here.
 */
export class JoiningWriter implements FeedWriter {
  wake: Wake = ignore;
  readonly #writer: Writer;
  readonly #resume = () => {
    this.#writeDue();
    this.wake();
  };
  #joiner = new Joiner(this.#resume);

  constructor(writer: Writer) {
    this.#writer = writer;
    writer.wake = this.#resume;
  }

  get outcome(): Outcome | undefined {
    return this.#writer.outcome;
  }

  get isFull(): boolean {
    return this.#joiner.isFull;
  }

  get isIdle(): boolean {
    return this.#joiner.isEmpty && this.#writer.isIdle;
  }

  write(value: unknown): void {
    if (this.#joiner.add(value)) {
      this.#writeDue();
    } else {
      // The stream refuses it with an error of its own.
      this.#writeHeld();
      this.#writer.write(value);
    }
  }

  end(): void {
    this.#writeHeld();
    this.#writer.end();
  }

  close(outcome: Outcome): Closing {
    // A stream that is left open for others gets every value that was taken for it.
    if (this.outcome === undefined) this.#writeHeld();
    this.#joiner = new Joiner(ignore);
    return this.#writer.close(outcome);
  }

  #writeDue(): void {
    if (this.outcome === undefined && !this.#writer.isFull && this.#joiner.isDue()) this.#writeChunk();
  }

  #writeHeld(): void {
    this.#joiner.endText();
    this.#writeChunk();
  }

  #writeChunk(): void {
    const chunk = this.#joiner.take(Infinity);
    if (chunk.length > 0) this.#writer.write(chunk);
  }
}
