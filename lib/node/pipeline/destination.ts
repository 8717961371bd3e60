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
import { isNodeWritable, type NodeWritable } from '../../streams/node/shapes.ts';
import { openWriter } from '../../streams/open-writer.ts';
import { ownStreamOf } from '../../streams/own-stream.ts';
import type { WebWritable } from '../../streams/web/writer.ts';
import { Feed, type Writer } from '../../streams/writer.ts';

export type Destination = NodeWritable | WebWritable<never>;

export function destinationOf(last: unknown): Destination {
  if (isNodeWritable(last)) return last;
  const writable = [last, Object(last).writable].find((each) => typeof each?.getWriter === 'function');
  if (writable !== undefined) return writable;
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
  if (own?.adopt(input)) {
    await whenFinished(sink, signal).catch(async (error) =>
      throwIfFailed(await own.close(failed(signal.aborted ? signal.reason : error))),
    );
    return;
  }
  const ends = end && sink !== process.stdout && sink !== process.stderr;
  // As after Node's pipeline(), a later error is not uncaught, unless the stream has a reader to hear of it.
  if (ends && stream && !(stream as Partial<Readable>).readable) ignoreErrors(stream);
  const writer = openWriter(sink, ends);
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
  readonly #writer: Writer;
  readonly #feed: Feed;
  readonly #input: Cursor<unknown>;
  #hasStarted = false;
  readonly #advance = wakeLoop(() => {
    const outcome = this.isFinished || !this.#hasStarted ? undefined : this.#feed.advance();
    if (outcome !== undefined) this.finishAndWake(outcome);
  });

  constructor(input: Plan<unknown>, writer: Writer, wake: Wake) {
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
