import { ignore } from '../base/promises.ts';
import type { Wake } from '../cursor/cursor.ts';
import type { Closing, Outcome } from '../cursor/outcome.ts';
import { Joiner } from './joiner.ts';
import { beforeFlush, type Zlib } from './node/zlib.ts';
import type { FeedWriter, Writer } from './writer.ts';

type Target = Pick<Writer, 'isFull' | 'write'>;

/**
 * Stands before a compressor, where each write costs a trip to another thread. It fills the next chunk while the last is
 * being compressed.
 */
export class JoinedWrites {
  /** Called when there may be room again. */
  wake: Wake = ignore;
  readonly #target: Target;
  readonly #unwatch: () => void;
  #joiner = new Joiner(() => this.resume());

  constructor(target: Target, zlib?: Zlib) {
    this.#target = target;
    this.#unwatch = zlib === undefined ? ignore : beforeFlush(zlib, () => this.writeHeld());
  }

  get isFull(): boolean {
    return this.#joiner.isFull;
  }

  get isEmpty(): boolean {
    return this.#joiner.isEmpty;
  }

  write(value: unknown): void {
    if (this.#joiner.add(value)) {
      this.#writeDue();
    } else {
      // The compressor refuses it with an error of its own.
      this.writeLast();
      this.#target.write(value);
    }
  }

  /** To be called when the target may have room again. */
  resume(): void {
    this.#writeDue();
    this.wake();
  }

  /** Writes what it holds, however full the target is. */
  writeHeld(): void {
    while (!this.#joiner.isEmpty) this.#writeChunk();
  }

  /** As `writeHeld`, where no more text follows. */
  writeLast(): void {
    this.#joiner.endText();
    this.writeHeld();
  }

  /** Drops what it holds, and lets go of the compressor. */
  detach(): void {
    this.#joiner = new Joiner(ignore);
    this.#unwatch();
  }

  #writeDue(): void {
    while (!this.#target.isFull && this.#joiner.isDue()) this.#writeChunk();
  }

  #writeChunk(): void {
    const chunk = this.#joiner.take();
    if (chunk.length > 0) this.#target.write(chunk);
  }
}

/** The Writer of a compressor. */
export class JoiningWriter extends JoinedWrites implements FeedWriter {
  readonly #writer: Writer;

  constructor(writer: Writer, zlib?: Zlib) {
    super(writer, zlib);
    this.#writer = writer;
    writer.wake = () => this.resume();
  }

  get outcome(): Outcome | undefined {
    return this.#writer.outcome;
  }

  get isIdle(): boolean {
    return this.isEmpty && this.#writer.isIdle;
  }

  override resume(): void {
    if (this.outcome !== undefined) this.detach();
    super.resume();
  }

  end(): void {
    this.writeLast();
    this.#writer.end();
  }

  close(outcome: Outcome): Closing {
    // A compressor that is left open for others gets every value that was taken for it.
    if (this.outcome === undefined) this.writeHeld();
    this.detach();
    return this.#writer.close(outcome);
  }
}
