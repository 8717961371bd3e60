import type { Cursor } from '../../cursor/cursor.ts';
import { failed } from '../../cursor/outcome.ts';
import { Feed, type Writer } from '../writer.ts';

/** A Feed that also takes the values which a Node stream forwards, without a wake and a poll for each. */
export class DirectFeed extends Feed {
  constructor(input: Cursor<unknown>, writer: Writer) {
    super(input, writer);
    input.forward?.((value) => this.#receive(value));
  }

  #receive(value: unknown): boolean {
    const writer = this.writer;
    if (!this.isWaiting || writer.isFull || writer.outcome !== undefined) return false;
    try {
      writer.write(value);
    } catch (error) {
      this.isWaiting = false;
      this.inputOutcome = failed(error);
      writer.wake();
    }
    return true;
  }
}
