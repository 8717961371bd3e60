import { finished, type Readable, type Writable } from 'node:stream';
import { describe, invalidArgument } from '../../base/errors.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { type Closing, closeAll, ENDED, failed, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';
import { Run, RunIterator } from '../../cursor/run.ts';
import { type Abortable, withSignal } from '../../cursor/scope.ts';
import { wakeLoop } from '../../cursor/wake-loop.ts';
import { briefly } from '../../streams/briefly.ts';
import { ignoreErrors } from '../../streams/node/destroy.ts';
import { isNodeWritable } from '../../streams/node/shapes.ts';
import { type Destination, openFeedWriter } from '../../streams/open-writer.ts';
import { ownStreamOf } from '../../streams/own-stream.ts';
import { Feed, type FeedWriter } from '../../streams/writer.ts';

export function destinationOf(last: unknown): Destination {
  if (isNodeWritable(last)) return last;
  const isWeb = [last, Object(last).writable].some((each) => typeof each?.getWriter === 'function');
  if (isWeb) return last as Destination;
  throw invalidArgument(
    `pipeline: the destination must be a writable stream or a function, but is ${describe(last)}`,
  );
}

/** Writes a plan's values into a last stage that is a stream. */
export async function deliver(
  input: Plan<unknown>,
  sink: Destination,
  end: boolean,
  { signal }: Abortable,
): Promise<void> {
  const stream = isNodeWritable(sink) ? sink : undefined;
  const own = stream && end && !stream.destroyed ? ownStreamOf(stream) : undefined;
  if (own?.adopt?.(input)) {
    await whenFinished(sink, signal).catch(async (error) =>
      throwIfFailed(await own.close(failed(signal.aborted ? signal.reason : error))),
    );
    return;
  }
  const ends = end && sink !== process.stdout && sink !== process.stderr;
  // As after Node's pipeline(), a later error is not uncaught, unless the stream has a reader to hear of it.
  if (ends && stream && !(stream as Partial<Readable>).readable) ignoreErrors(stream);
  const writer = openFeedWriter(sink, ends);
  const writing: Plan<never> = { open: (wake) => new WritingCursor(input, writer, wake) };
  await new RunIterator(new Run(withSignal(writing, signal))).next();
  if (!ends || writer.outcome !== ENDED || !stream?.destroyed) return;
  // A stream is closed after its 'finish', and that can fail too. A file always says so, however long its flush takes.
  await ('fd' in stream ? whenFinished(stream) : briefly(whenFinished(stream)));
}

function whenFinished(sink: Destination, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    finished(sink as Writable, { readable: false, signal }, (error) => (error ? reject(error) : resolve()));
  });
}

/** Writes as soon as it is woken. Waiting for its consumer's next poll would cost a promise every few values. */
class WritingCursor extends ResourceCursor<never> {
  readonly #writer: FeedWriter;
  readonly #feed: Feed;
  readonly #input: Cursor<unknown>;
  #hasStarted = false;
  readonly #advance = wakeLoop(() => {
    const outcome = this.isFinished || !this.#hasStarted ? undefined : this.#feed.advance();
    if (outcome !== undefined) this.finishAndWake(outcome);
  });

  constructor(input: Plan<unknown>, writer: FeedWriter, wake: Wake) {
    super(wake);
    writer.wake = this.#advance;
    this.#input = input.open(this.#advance);
    this.#writer = writer;
    this.#feed = new Feed(this.#input, writer);
  }

  protected step(): Polled<never> {
    this.#hasStarted = true;
    this.#advance();
    return this.isFinished ? DONE : WAIT;
  }

  protected release(outcome: Outcome): Closing {
    return closeAll([this.#input, this.#writer], outcome);
  }
}
