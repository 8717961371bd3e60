// Node streams as the portable core sees them: by shape, since it cannot import node:stream.

import { ChunkwiseError } from '../../base/errors.ts';
import { ignore } from '../../base/promises.ts';
import type { Plan } from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';

interface NodeStream {
  on(event: string, listener: (error?: unknown) => void): unknown;
  removeListener(event: string, listener: (error?: unknown) => void): unknown;
  destroy?(error?: Error): unknown;
  readonly destroyed?: boolean;
  readonly closed?: boolean;
  readonly errored?: unknown;
}

export interface NodeReadable extends NodeStream {
  read(size?: number): unknown;
  unshift(chunk: unknown, encoding?: never): void;
  resume(): unknown;
  readonly readableEnded?: boolean;
  readonly readableObjectMode?: boolean;
  readonly readableEncoding?: string | null;
}

export interface NodeWritable extends NodeStream {
  write(chunk: never, callback?: (error?: Error | null) => void): boolean;
  end(): unknown;
  readonly writableLength?: number;
  readonly writableFinished?: boolean;
  readonly writableNeedDrain?: boolean;
  readonly writableCorked?: number;
}

/** What our own Transform offers to a flow, beyond a stream's methods. */
export interface Stage {
  /** Makes it read from `input` instead of from writes. False if it is too late for that. */
  adopt(input: Plan<unknown>): boolean;
  /** As the stream's own `read`, but without reading ahead. */
  read(): unknown;
  /** Ends it in good order and awaits its finalizers. */
  close(outcome: Outcome): Closing;
}

export const stage: unique symbol = Symbol('chunkwise.stage');

/** The event by which a stream that has stopped early tells a flow that writes into it. */
export const HAS_ENOUGH = 'chunkwise:enough';

export function stageOf(stream: object): Stage | undefined {
  return (stream as { [stage]?: Stage })[stage];
}

export function isNodeReadable(value: unknown): value is NodeReadable {
  const stream = value as Partial<NodeReadable> | null | undefined;
  return typeof stream?.read === 'function' && typeof stream.on === 'function';
}

export function isNodeWritable(value: unknown): value is NodeWritable {
  const stream = value as Partial<NodeWritable> | null | undefined;
  return typeof stream?.write === 'function' && typeof stream.on === 'function';
}

/** Node has no public way to ask where a stream is piped, or whether it will emit 'close'. */
interface PrivateState {
  _readableState?: { pipes?: unknown; emitClose?: boolean };
  _writableState?: { emitClose?: boolean };
}

export function destinationsOf(stream: object): NodeWritable[] {
  return [(stream as PrivateState)._readableState?.pipes ?? []].flat() as NodeWritable[];
}

export function prematureClose(): ChunkwiseError {
  return new ChunkwiseError('ERR_STREAM_PREMATURE_CLOSE', 'The stream was closed before its end');
}

/** Resolves at the stream's 'close', or at once if none is to come. */
export function whenClosed(stream: NodeStream): Promise<void> {
  const state = (stream as PrivateState)._readableState ?? (stream as PrivateState)._writableState;
  if (stream.closed || !stream.destroyed || !state?.emitClose) return Promise.resolve();
  return new Promise((resolve) => {
    const onClose = () => {
      stream.removeListener('close', onClose);
      resolve();
    };
    stream.on('close', onClose);
  });
}

export function destroyStream(stream: NodeStream, outcome: Outcome): Promise<void> {
  // Stays for good: a stream can report an error at any time after it is destroyed.
  stream.on('error', ignore);
  // An HTTP message would pass the error to its socket and on to a ClientRequest that may have no listener.
  stream.destroy?.('httpVersion' in stream ? undefined : (outcome.error as Error | undefined));
  return whenClosed(stream);
}
