import { NodeOutlet, nodeStreamPlan } from '#node-streams';
import { describe, invalidArgument } from '../base/errors.ts';
import { nextTurn } from '../base/next-turn.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../cursor/cursor.ts';
import { oneShot } from '../cursor/one-shot.ts';
import { type Closing, closeAll, type Outcome, STOPPED, throwIfFailed } from '../cursor/outcome.ts';
import {
  isNodeReadable,
  isNodeWritable,
  type NodeReadable,
  type NodeWritable,
  stageOf,
} from './node/shapes.ts';
import { isWebReadable, type WebReadable, webStreamPlan } from './web/reader.ts';
import { Feed, type Outlet, WebOutlet, type WebWritable } from './writer.ts';

/** A Node Duplex, such as `createGunzip()`. */
export type NodeDuplex = NodeReadable & NodeWritable;

/** A WHATWG TransformStream, or any such pair of streams. */
export interface WebTransform<I, O> {
  readonly writable: WebWritable<I>;
  readonly readable: WebReadable<O>;
}

export class ThroughCursor<O> extends ResourceCursor<O> {
  readonly #input: Cursor<unknown>;
  readonly #outlet: Outlet;
  readonly #feed: Feed;
  readonly #output: Cursor<O>;
  #canFeed = true;
  #fed: Outcome | undefined;
  #outputEnded = false;
  #quietTimer: ReturnType<typeof setTimeout> | undefined;
  #isQuiet = false;

  constructor(input: Plan<unknown>, outlet: Outlet, output: Plan<O>, wake: Wake) {
    super(wake);
    outlet.wake = () => {
      this.#canFeed = true;
      wake();
    };
    this.#input = input.open(outlet.wake);
    this.#outlet = outlet;
    this.#feed = new Feed(this.#input, outlet);
    this.#output = output.open(wake);
  }

  protected step(): Polled<O> {
    if (this.#canFeed && this.#fed === undefined) {
      this.#canFeed = false;
      this.#fed = this.#feed.advance();
    }
    if (!this.#outputEnded) {
      const value = this.#output.poll();
      if (value === WAIT) return this.#fed?.reason === 'error' ? this.#failWhenQuiet(this.#fed) : WAIT;
      this.#isQuiet = false;
      if (value !== DONE) return value;
      this.#outputEnded = true;
    }
    // A half-open stream may end its output and still want the rest of its input.
    if (this.#fed === undefined) return WAIT;
    const { inputOutcome } = this.#feed;
    if (inputOutcome === undefined) this.finish(STOPPED);
    else throwIfFailed(inputOutcome);
    return DONE;
  }

  protected release(outcome: Outcome): Closing {
    clearTimeout(this.#quietTimer);
    return closeAll([this.#input, this.#output, this.#outlet], outcome);
  }

  /** No stream says that it has nothing more for now, so an error waits for a turn of the event loop without output. */
  #failWhenQuiet(failure: Outcome): typeof WAIT {
    if (this.#quietTimer !== undefined) return WAIT;
    if (this.#isQuiet) throw failure.error;
    this.#isQuiet = true;
    // The extra turn outlasts a pause that the output's Pace may have begun.
    this.#quietTimer = setTimeout(nextTurn, 0, () => {
      this.#quietTimer = undefined;
      this.wake();
    });
    return WAIT;
  }
}

/** Writes `input` into a stream and reads what comes out. */
export function throughStream<O>(input: Plan<unknown>, stream: NodeDuplex | WebTransform<never, O>): Plan<O> {
  if (isNodeReadable(stream) && isNodeWritable(stream)) {
    const output = nodeStreamPlan<O>(stream);
    if (stageOf(stream)?.adopt(input)) return output;
    const outlet = new NodeOutlet(stream);
    return oneShot((wake) => new ThroughCursor(input, outlet, output, wake));
  }
  const pair = stream as WebTransform<never, O>;
  if (!isWebReadable(pair?.readable)) {
    throw invalidArgument(
      `Expected a function, a Node Duplex or a TransformStream, but got ${describe(stream)}`,
    );
  }
  const outlet = new WebOutlet(pair.writable);
  return oneShot((wake) => new ThroughCursor(input, outlet, webStreamPlan(pair.readable), wake));
}
