// Following values through the streams that ours is piped to, until they are written.

import type { Duplex, Readable } from 'node:stream';
import { onFirst } from '../../streams/node/destroy.ts';
import {
  addWriteCallback,
  destinationsOf,
  hasEnded,
  hasWritableState,
  isTransform,
} from '../../streams/node/private-state.ts';
import { writeJoined } from '../../streams/node/zlib.ts';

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
    writeJoined(destination);
    await whenWritten(destination);
    if (isTransform(destination)) await whenPassedOn(destination);
  }
}

/** Resolves when `stream` has ended, and each of `destinations` that is ended in turn has finished. */
export async function whenEnded(stream: Duplex, destinations: Iterable<Duplex>): Promise<void> {
  const first = (each: Duplex, event: string) =>
    new Promise<void>((done) => onFirst(each, [event, 'close'], done));
  if (!hasEnded(stream) && !stream.destroyed) await first(stream, 'end');
  for (const destination of destinations) {
    if (!destination.writableEnded) continue;
    if (!destination.writableFinished && !destination.destroyed) await first(destination, 'finish');
    const passesOn = isTransform(destination) && destinationsOf(destination).length > 0;
    if (passesOn && !hasEnded(destination) && !destination.destroyed) await first(destination, 'end');
  }
}

/**
 * `pipe()` gives its writes no callback, and a Writable has no event for them unless it has asked for a pause. So the
 * last write that it holds is given a callback after the fact.
 */
function whenWritten(destination: Duplex): Promise<void> | undefined {
  // An HTTP response writes through its stream or its socket.
  const { stream, socket } = destination as { stream?: Duplex; socket?: Duplex };
  const writable = hasWritableState(destination) ? destination : (stream ?? socket);
  if (!writable || writable.destroyed) return undefined;
  return new Promise((resolve) => {
    const done = () => {
      writable.removeListener('close', done);
      resolve();
    };
    if (addWriteCallback(writable, done)) writable.on('close', done);
    else resolve();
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
