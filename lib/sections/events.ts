// A splitter's reports as values, for whoever cannot act on them at once.

import { aString, checkArgument } from '../base/options.ts';
import { Queue } from '../base/queue.ts';
import { endsInHalfPair } from '../base/utf8.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { ENDED, failed, type Outcome, throwIfFailed } from '../cursor/outcome.ts';
import { Pace } from '../cursor/pace.ts';
import { Operator } from '../flow/operators/operator.ts';
import type { AnySplitter, Matcher, Sink } from './splitter.ts';
import type { XmlPart } from './tag-parts.ts';
import { aToken, isXmlPart, pieceOf, TokenJoiner } from './token-text.ts';

export const OPEN: unique symbol = Symbol('open');
export const CLOSE: unique symbol = Symbol('close');

/** A huge string is split this much at a time, which bounds the events that wait. */
const PIECE_LENGTH = 16 * 1024;

/** Keeps reports as OPEN, CLOSE, DONE and the pieces themselves. */
export class SectionEventQueue extends Queue<unknown> implements Sink {
  open(): void {
    this.push(OPEN);
  }

  close(): void {
    this.push(CLOSE);
  }

  write(piece: unknown): void {
    this.push(piece);
  }

  end(): void {
    this.push(DONE);
  }
}

class EventCursor extends Operator<unknown, unknown> {
  readonly #splitter: AnySplitter;
  readonly #events = new SectionEventQueue();
  readonly #pace = new Pace(this.wake);
  #matcher: Matcher | undefined;
  /** Whether a splitter of text has met an XML token first, and so looks at the text of tokens. */
  #readsTokens = false;
  /** Text that has arrived and is not yet given to the matcher. */
  #text = '';
  /** Held back until the events before it are delivered. */
  #outcome: Outcome | undefined;

  constructor(input: Plan<unknown>, splitter: AnySplitter, wake: Wake) {
    super(input, wake);
    this.#splitter = splitter;
  }

  protected step(): Polled<unknown> {
    while (!this.#pace.isPaused && !this.isFinished) {
      this.#pace.tick();
      if (this.#events.length > 0) return this.#events.shift();
      if (this.#outcome !== undefined) throwIfFailed(this.#outcome);
      try {
        if (!this.#advance()) break;
      } catch (error) {
        this.#outcome = failed(error);
      }
    }
    return WAIT;
  }

  /** False if it must wait for the input. */
  #advance(): boolean {
    const { isText } = this.#splitter;
    if (!isText) this.#matcher ??= this.#start(undefined);
    const piece = isText ? this.#takeText() : '';
    if (piece !== '') {
      this.#matcher?.write(piece);
      return true;
    }
    const value = this.input.poll();
    if (value === WAIT) return false;
    this.#matcher ??= this.#start(value);
    const matcher = this.#matcher;
    if (value === DONE) {
      if (this.#text !== '') matcher.write(this.#text);
      matcher.end();
      this.#outcome = ENDED;
    } else if (this.#readsTokens) {
      checkArgument('A splitter of text', 'each value after an XML token', value, aToken);
      matcher.write(pieceOf(value as XmlPart));
    } else if (isText) {
      checkArgument('A splitter of text', 'each value (use decodeText() for bytes)', value, aString);
      this.#text += value;
    } else {
      matcher.write(value);
    }
    return true;
  }

  #start(firstValue: unknown): Matcher {
    const { start, isText } = this.#splitter;
    this.#readsTokens = isText && isXmlPart(firstValue);
    return this.#readsTokens ? start(new TokenJoiner(this.#events), false) : start(this.#events, isText);
  }

  /** The first half of a surrogate pair stays until the second has come. */
  #takeText(): string {
    const text = this.#text;
    let end = Math.min(text.length, PIECE_LENGTH);
    if (endsInHalfPair(text, end)) end--;
    this.#text = text.slice(end);
    return text.slice(0, end);
  }
}

/** The input with OPEN and CLOSE around each section. */
export function eventPlan(input: Plan<unknown>, splitter: AnySplitter): Plan<unknown> {
  return { open: (wake) => new EventCursor(input, splitter, wake) };
}
