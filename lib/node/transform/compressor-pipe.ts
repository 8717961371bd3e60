import type { Readable } from 'node:stream';
import { JoinedWrites } from '../../streams/joined-writes.ts';
import { destinationsOf } from '../../streams/node/private-state.ts';
import type { Zlib } from '../../streams/node/zlib.ts';

/** Joins what a stream pushes while it is piped to a compressor, since `pipe()` makes a write of each value. */
export class CompressorPipe extends JoinedWrites {
  readonly #stream: Readable;
  readonly #zlib: Zlib;

  constructor(stream: Readable, zlib: Zlib, push: (value: unknown) => void) {
    const target = {
      // In object mode the mark counts values, however large.
      get isFull() {
        return stream.readableLength > 0;
      },
      write: push,
    };
    super(target, zlib);
    this.#stream = stream;
    this.#zlib = zlib;
  }

  /** Whether nobody else sees the values. One listener is that of `pipe()`. */
  get isOnlyConsumer(): boolean {
    const stream = this.#stream;
    const listeners = stream.listenerCount('data') + stream.listenerCount('readable');
    return (
      listeners === 1 && (destinationsOf(stream)[0] as object) === this.#zlib && !stream.readableEncoding
    );
  }
}
