import { invalidArgument } from '../../base/errors.ts';
import { aBoolean, aSignal, checkOptions } from '../../base/options.ts';
import { STOPPED } from '../../cursor/outcome.ts';
import type { Abortable } from '../../cursor/scope.ts';
import { Flow } from '../../flow/flow.ts';
import type { ChunkSource } from '../../streams/chunk-source.ts';
import { destroyStream, isNodeReadable, isNodeWritable } from '../../streams/node/shapes.ts';
import type { Source } from '../../streams/source.ts';
import type { WebTransform } from '../../streams/through.ts';
import type { WebWritable } from '../../streams/writer.ts';
import { FirstStage } from './first-stage.ts';
import { checkDestination, consume, deliver, through } from './later-stages.ts';

/** As for the `pipeline` of `node:stream/promises`. */
export interface PipelineOptions {
  /** Aborting destroys every stream, and rejects with an AbortError. */
  readonly signal?: AbortSignal;
  /** `false` leaves the destination open. */
  readonly end?: boolean;
}

// biome-ignore lint/suspicious/noExplicitAny: as in Node's types, what a stream yields is not known.
type Unchecked = any;
type First =
  Source<unknown> | ChunkSource | NodeJS.ReadableStream | ((context: Abortable) => Source<unknown>);
type Middle =
  | NodeJS.ReadWriteStream
  | WebTransform<never, unknown>
  | ((input: Flow<Unchecked>, context: Abortable) => AsyncIterable<unknown>);
type Sink = NodeJS.WritableStream | WebWritable<never> | WebTransform<never, unknown>;
type Consumer<R> = (input: Flow<Unchecked>, context: Abortable) => PromiseLike<R> | AsyncIterable<unknown>;

/**
 * A drop-in for the `pipeline` of `node:stream/promises`. Across the whole chain, values reach the destination before
 * an error does, an early stop is a success whatever the source, and every stream is closed before it settles.
 */
export function pipeline<R = void>(...stages: [First, ...Middle[], Sink | Consumer<R>]): Promise<R>;
export function pipeline<R = void>(
  ...stages: [First, ...Middle[], Sink | Consumer<R>, PipelineOptions]
): Promise<R>;
export function pipeline(
  stages: readonly (First | Middle | Sink)[],
  options?: PipelineOptions,
): Promise<void>;
export async function pipeline(...given: unknown[]): Promise<unknown> {
  const options = (isOptions(given.at(-1)) ? given.pop() : undefined) ?? {};
  checkOptions('pipeline', options, { signal: aSignal, end: aBoolean });
  const { signal, end = true }: PipelineOptions = options;
  const stages = given.length === 1 && Array.isArray(given[0]) ? given[0] : given;
  if (stages.length < 2) throw invalidArgument('pipeline: expected a source and a destination');

  const controller = new AbortController();
  const abort = () => controller.abort(abortError(signal?.reason));
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  try {
    return await run(stages, end, { signal: controller.signal });
  } finally {
    signal?.removeEventListener('abort', abort);
    controller.abort();
  }
}

async function run(stages: unknown[], end: boolean, context: Abortable): Promise<unknown> {
  const last = stages.at(-1);
  let source: FirstStage;
  let current: Flow<unknown>;
  try {
    checkDestination(last);
    source = new FirstStage(stages, context);
    current = new Flow(source.plan);
    for (let index = 1; index < stages.length - 1; index++)
      current = through(current, stages, index, context);
  } catch (error) {
    // A stream that we are given is ours to close, also if the chain cannot be built.
    for (const stage of end ? stages : stages.slice(0, -1)) {
      if (isNodeReadable(stage) || isNodeWritable(stage)) void destroyStream(stage, STOPPED);
    }
    throw error;
  }
  try {
    if (typeof last === 'function') return await consume(current, last, stages.at(-2), context);
    await deliver(current, last, end, context);
    return undefined;
  } finally {
    await source.release();
  }
}

function isOptions(value: unknown): boolean {
  if (value === undefined) return true;
  if (typeof value !== 'object' || value === null) return false;
  return ![Symbol.iterator, Symbol.asyncIterator, 'on', 'getWriter', 'writable'].some((key) => key in value);
}

/** The error that Node's own functions reject with. */
function abortError(reason: unknown): Error {
  const error = new Error('The operation was aborted', { cause: reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}
