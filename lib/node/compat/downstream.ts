// Following values through the streams that ours is piped to, until they are written.

import type { Duplex, Readable } from 'node:stream';
import { destinationsOf } from '../../streams/node/pipes.ts';

type Callback = (error?: Error | null) => void;

/** As much of a Writable's private state as is the same from readable-stream 2 to the latest Node. */
interface WriteQueue {
  readonly length: number;
  /** The callback of the write in progress. */
  writecb: Callback | null;
  /** The writes that wait behind it. */
  getBuffer?(): { callback: Callback }[];
  allNoop?: boolean;
}

export function isTransform(stream: object): boolean {
  return typeof (stream as { _transform?: unknown })._transform === 'function';
}

/** The streams that `stream` is piped to, and on through Transforms, nearest first. */
export function downstreamOf(stream: Readable): Set<Duplex> {
  const reached = new Set(destinationsOf(stream) as Duplex[]);
  for (const destination of reached) {
    if (isTransform(destination)) for (const next of destinationsOf(destination)) reached.add(next as Duplex);
  }
  return reached;
}

/** Resolves when what `stream` has emitted so far is written. It does not wait for what other writers add meanwhile. */
export async function whenFlushed(stream: Readable): Promise<void> {
  for (const destination of downstreamOf(stream)) {
    await whenWritten(destination);
    if (isTransform(destination)) await whenPassedOn(destination);
  }
}

/**
 * `pipe()` gives its writes no callback, and a Writable has no event for them unless it has asked for a pause. So the
 * last write that it holds is given a callback after the fact.
 */
function whenWritten(destination: Duplex): Promise<void> | undefined {
  // An HTTP response writes through its stream or its socket.
  const { stream, socket } = destination as { stream?: Duplex; socket?: Duplex };
  const writable = '_writableState' in destination ? destination : (stream ?? socket);
  const queue = (writable as { _writableState?: WriteQueue } | undefined)?._writableState;
  if (!writable || writable.destroyed || queue?.getBuffer === undefined || queue.length === 0)
    return undefined;
  const last = queue.getBuffer().at(-1);
  const earlier = last?.callback ?? queue.writecb;
  return new Promise((resolve) => {
    const done = () => {
      writable.removeListener('close', done);
      resolve();
    };
    const callback: Callback = (error) => {
      earlier?.(error);
      done();
    };
    if (last === undefined) queue.writecb = callback;
    else last.callback = callback;
    // Otherwise a `_writev` skips the callbacks.
    if (last !== undefined && queue.allNoop) queue.allNoop = false;
    writable.on('close', done);
  });
}

/** Resolves when a Transform has given its destinations what it holds now, or one of them has gone. */
function whenPassedOn(transform: Duplex): Promise<void> | undefined {
  const destinations = destinationsOf(transform);
  let remaining = transform.readableLength;
  if (transform.destroyed || destinations.length === 0 || !remaining) return undefined;
  return new Promise((resolve) => {
    const done = () => {
      transform.removeListener('data', onData).removeListener('close', done);
      for (const destination of destinations) destination.removeListener('unpipe', done);
      resolve();
    };
    const onData = (chunk: { length: number }) => {
      remaining -= transform.readableObjectMode ? 1 : chunk.length;
      if (remaining <= 0 || transform.readableLength === 0) done();
    };
    transform.on('data', onData).on('close', done);
    for (const destination of destinations) destination.on('unpipe', done);
  });
}
