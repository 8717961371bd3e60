import { type Cursor, DONE, isValue, type Wake } from '../cursor/cursor.ts';
import { type Closing, ENDED, failed, type Outcome } from '../cursor/outcome.ts';

/** A destination. It calls `wake` whenever one of its properties may have changed. */
export interface Writer {
  wake: Wake;
  /** Set once the destination has finished or failed. */
  readonly outcome: Outcome | undefined;
  readonly isFull: boolean;
  /** Whether the destination has dealt with every write. */
  readonly isIdle: boolean;
  /** Whether somebody has ended the destination, so that a write would fail it. */
  readonly isEnded: boolean;
  write(value: unknown): void;
  /** Joins the writes of this tick into one, where the destination can. */
  corkForTick(): void;
  end(): void;
  /** In place of `close`: lets go of the destination, and leaves it open for others. */
  keep(): void;
  /** Lets go of a destination that has finished, and tears down any other. */
  close(outcome: Outcome): Closing;
  /** As `close`, but a Node stream is destroyed also if its writing side has finished. */
  destroy(outcome: Outcome): Closing;
}

/** As much of a Writer as it takes to write one flow and be done. */
export type FeedWriter = Pick<Writer, 'wake' | 'outcome' | 'isFull' | 'isIdle' | 'write' | 'end' | 'close'>;

/** Moves values from a cursor to a writer, as far as both allow. */
export class Feed {
  readonly #input: Cursor<unknown>;
  readonly #writer: FeedWriter;
  /** Set once the input has ended or failed. */
  inputOutcome: Outcome | undefined;
  /** Whether the input was last seen to have no value, so that one which it forwards is the next in order. */
  #isWaiting = false;

  constructor(input: Cursor<unknown>, writer: FeedWriter) {
    this.#input = input;
    this.#writer = writer;
    input.forward?.((value) => this.#receive(value));
  }

  /** Returns the outcome once there is one. The input's error is held until the values before it are written. */
  advance(): Outcome | undefined {
    const writer = this.#writer;
    this.#isWaiting = false;
    try {
      while (this.inputOutcome === undefined && !writer.isFull && writer.outcome === undefined) {
        const value = this.#input.poll();
        if (isValue(value)) {
          writer.write(value);
        } else if (value === DONE) {
          this.inputOutcome = ENDED;
          writer.end();
        } else {
          this.#isWaiting = true;
          break;
        }
      }
    } catch (error) {
      this.inputOutcome = failed(error);
    }
    if (this.inputOutcome?.reason !== 'error') return writer.outcome;
    return writer.isIdle || writer.outcome !== undefined ? this.inputOutcome : undefined;
  }

  /** Takes a value that a Node stream forwards, which saves a wake and a poll. */
  #receive(value: unknown): boolean {
    const writer = this.#writer;
    if (!this.#isWaiting || writer.isFull || writer.outcome !== undefined) return false;
    try {
      writer.write(value);
    } catch (error) {
      this.#isWaiting = false;
      this.inputOutcome = failed(error);
      writer.wake();
    }
    return true;
  }
}
