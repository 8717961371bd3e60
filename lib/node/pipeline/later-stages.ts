import type { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { describe, invalidArgument } from '../../base/errors.ts';
import { ignore } from '../../base/promises.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { type Closing, closeAll, ENDED, failed, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';
import type { Abortable } from '../../cursor/scope.ts';
import { Flow } from '../../flow/flow.ts';
import { isNodeReadable, isNodeWritable, stageOf } from '../../streams/node/shapes.ts';
import { NodeOutlet } from '../../streams/node/writer.ts';
import { plan } from '../../streams/source.ts';
import { type NodeDuplex, ThroughCursor } from '../../streams/through.ts';
import { Feed, type Outlet, WebOutlet, type WebWritable } from '../../streams/writer.ts';
import { isPiped, pipedPlan } from './piped-stream.ts';

type StageFunction = (input: Flow<unknown>, context: Abortable) => unknown;

/**
 * Node would hand a function the stream before it. Its documentation calls `setEncoding` on that, and a second loop
 * over a stream goes on where the first has got to.
 */
function inputAfter(previous: unknown, input: Flow<unknown>): Flow<unknown> {
  if (!isNodeReadable(previous)) return input;
  const iterate = input[Symbol.asyncIterator].bind(input);
  let iterator: ReturnType<typeof iterate> | undefined;
  return Object.assign(input, {
    [Symbol.asyncIterator]() {
      iterator ??= iterate();
      return iterator;
    },
    setEncoding(encoding: BufferEncoding) {
      (previous as Readable).setEncoding(encoding);
      return input;
    },
  });
}

export function through(
  input: Flow<unknown>,
  stages: readonly unknown[],
  index: number,
  context: Abortable,
): Flow<unknown> {
  const [previous, stage, next] = stages.slice(index - 1, index + 2);
  if (typeof stage === 'function')
    return input.pipe((values) => stage(inputAfter(previous, values), context));
  if (!isNodeWritable(stage) || stageOf(stage) !== undefined) return input.pipe(stage as NodeDuplex);
  // As after Node's pipeline(), a later error of the stream is not uncaught.
  stage.on('error', ignore);
  if (!isPiped(stage, next)) return input.pipe(stage as NodeDuplex);
  const [outlet, output] = [new NodeOutlet(stage), pipedPlan(stage)];
  return new Flow(oneShot((wake) => new ThroughCursor(input[plan], outlet, output, wake)));
}

/** Runs a last stage that is a function, and gives its result. */
export async function consume(
  input: Flow<unknown>,
  consumer: unknown,
  previous: unknown,
  context: Abortable,
): Promise<unknown> {
  let result: unknown;
  const consumed = input.pipe(async function* (values) {
    const returned = (consumer as StageFunction)(inputAfter(previous, values), context);
    if (Symbol.asyncIterator in Object(returned)) yield* returned as AsyncIterable<unknown>;
    else result = await returned;
  });
  await consumed.forEach(ignore, context);
  return result;
}

/** Writes a flow into a last stage that is a stream. */
export async function deliver(
  input: Flow<unknown>,
  sink: unknown,
  end: boolean,
  { signal }: Abortable,
): Promise<void> {
  const ownStage = isNodeWritable(sink) && end && !sink.destroyed ? stageOf(sink) : undefined;
  if (ownStage?.adopt(input[plan])) {
    await finished(sink as Writable, { readable: false, signal }).catch(async (error) =>
      throwIfFailed(await ownStage.close(failed(signal.aborted ? signal.reason : error))),
    );
    return;
  }
  const ends = end && sink !== process.stdout && sink !== process.stderr;
  // As after Node's pipeline(), a later error is not uncaught, unless the stream has a reader to hear of it.
  if (ends && isNodeWritable(sink) && !(sink as Partial<Readable>).readable) sink.on('error', ignore);
  const outlet = isNodeWritable(sink)
    ? new NodeOutlet(sink, ends)
    : new WebOutlet(webWritableOf(sink) as WebWritable<never>, ends);
  await new Flow({ open: (wake) => new SinkCursor(input[plan], outlet, wake) }).forEach(ignore, { signal });
  // A file is closed after its 'finish', and that can fail too.
  if (ends && outlet.outcome === ENDED && isNodeWritable(sink) && sink.destroyed)
    await finished(sink as Writable, { readable: false });
}

function webWritableOf(sink: unknown): WebWritable<never> | undefined {
  return [sink, Object(sink).writable].find((candidate) => typeof candidate?.getWriter === 'function');
}

export function checkDestination(sink: unknown): void {
  if (typeof sink === 'function' || isNodeWritable(sink) || webWritableOf(sink) !== undefined) return;
  throw invalidArgument(
    `pipeline: the destination must be a writable stream or a function, but is ${describe(sink)}`,
  );
}

class SinkCursor extends ResourceCursor<never> {
  readonly #input: Cursor<unknown>;
  readonly #outlet: Outlet;
  readonly #feed: Feed;

  constructor(input: Plan<unknown>, outlet: Outlet, wake: Wake) {
    super(wake);
    outlet.wake = wake;
    this.#input = input.open(wake);
    this.#outlet = outlet;
    this.#feed = new Feed(this.#input, outlet);
  }

  protected step(): Polled<never> {
    const outcome = this.#feed.advance();
    if (outcome === undefined) return WAIT;
    this.finish(outcome);
    return DONE;
  }

  protected release(outcome: Outcome): Closing {
    return closeAll([this.#input, this.#outlet], outcome);
  }
}
