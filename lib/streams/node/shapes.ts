// Node streams by their shape. The core cannot import node:stream, and many streams do not come from it: Minipass,
// streamx, the copies in readable-stream, and those from before Node 0.10, which have neither `read` nor `unpipe`.

import { ChunkwiseError } from '../../base/errors.ts';

export interface NodeStream {
  on(event: string | symbol, listener: (error?: unknown) => void): unknown;
  removeListener(event: string | symbol, listener: (error?: unknown) => void): unknown;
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
  cork?(): void;
  uncork?(): void;
  readonly writableObjectMode?: boolean;
  readonly writableLength?: number;
  readonly writableEnded?: boolean;
  readonly writableFinished?: boolean;
  readonly writableNeedDrain?: boolean;
  readonly writableCorked?: number;
}

/** A readable stream of any generation. Each method that is optional here is missing from one of them. */
export interface NodeSource extends NodeStream, Partial<Omit<NodeReadable, keyof NodeStream>> {
  pipe?(destination: never): unknown;
  unpipe?(destination: never): unknown;
  pause?(): unknown;
}

export function isNodeReadable(value: unknown): value is NodeReadable {
  const stream = value as Partial<NodeReadable> | null | undefined;
  return typeof stream?.read === 'function' && typeof stream.on === 'function';
}

export function isNodeSource(value: unknown): value is NodeSource {
  const stream = value as Partial<NodeSource> | null | undefined;
  return typeof (stream?.read ?? stream?.pipe) === 'function' && typeof stream?.on === 'function';
}

export function isNodeWritable(value: unknown): value is NodeWritable {
  const stream = value as Partial<NodeWritable> | null | undefined;
  return typeof stream?.write === 'function' && typeof stream.on === 'function';
}

export function prematureClose(): ChunkwiseError {
  return new ChunkwiseError('ERR_STREAM_PREMATURE_CLOSE', 'The stream was closed before its end');
}
