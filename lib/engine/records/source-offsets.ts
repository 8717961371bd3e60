import type { Input } from '../input/input.ts';
import { sourceLength } from '../input/transcoders.ts';

/** Under transcoding, turns the window's positions into offsets in the source's own bytes, by counting the characters that go by. */
export class SourceOffsets {
  readonly #input: Input;
  /** Set if the input does not start at the start of its source, and so cannot tell the encoding itself. */
  #encoding: string | undefined;
  /** How far the count has come: in the input, and in the source but for its byte-order mark. */
  #counted = 0;
  #sourceOffset = 0;

  constructor(input: Input) {
    this.#input = input;
  }

  get encoding(): string {
    return this.#encoding ?? this.#input.encoding;
  }

  /** The input, of which nothing has been read, starts so far into its source. */
  startAt(sourceOffset: number, encoding?: string): void {
    this.#counted = this.#input.base;
    this.#sourceOffset = sourceOffset;
    this.#encoding = encoding;
  }

  /** The input, of which nothing has been read, is what `outer` has from its position on. */
  startWithin(outer: Input): void {
    const { encoding, bytes, position, chunk, taken } = outer;
    if (encoding === 'utf-8') {
      this.startAt(outer.base + position);
    } else {
      const unread =
        sourceLength(encoding, bytes, position, bytes.length) +
        sourceLength(encoding, chunk, taken, chunk.length);
      this.startAt(outer.intake.transcodedLength - unread, encoding);
    }
  }

  /** For an encoding that `isSeekable`. Positions must be asked for in order, and before the window drops them. */
  at(position: number): number {
    const { base, bytes, intake } = this.#input;
    this.#sourceOffset += sourceLength(this.encoding, bytes, Math.max(0, this.#counted - base), position);
    this.#counted = base + position;
    return this.#sourceOffset + intake.sourceMarkLength;
  }
}
