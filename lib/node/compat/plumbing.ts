// The listeners by which `pipeline()`, `finished()` and `pipe()` follow a stream. Node has no call that tells them of an
// early stop, and an event would reach the program's own listeners too, so those that are known are called directly.

import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { isPipedInto } from '../../streams/node/pipes.ts';
import { isTransform } from '../../streams/node/private-state.ts';
import { knownListeners, type Role, unknownListeners } from './known-listeners.ts';

function tell(stream: EventEmitter, event: string, role: Role): void {
  for (const listener of knownListeners(stream, event, role)) listener.call(stream);
}

/** Emits `event` to `pipeline()` and `finished()` alone. */
export function tellWatchers(stream: EventEmitter, event: 'end' | 'finish' | 'close'): void {
  tell(stream, event, 'watcher');
}

/**
 * How many watchers a stream may have that are not known. Each listens for four events, and for 'finish' even on a
 * stream that cannot be written to. A program that logs them all does so with one function, which a single watcher does not.
 */
export function countUnknownWatchers(stream: EventEmitter): number {
  if (stream.listenerCount('finish') === 0) return 0;
  const [finish, end, ...others] = ['finish', 'end', 'close', 'error'].map((event) =>
    unknownListeners(stream, event),
  );
  const count = Math.min(...[finish, end, ...others].map(({ length }) => length));
  return count === 1 && end.map(String).includes(String(finish[0])) ? 0 : count;
}

/** Lets a destination close before its source has ended. False if it is in no `pipeline()` that is known. */
export function dropCloseCheck(destination: Duplex): boolean {
  const checks = knownListeners(destination, 'close', 'check');
  for (const check of checks) destination.removeListener('close', check);
  return checks.length > 0;
}

/** Whether `pipeline()` is writing an iterable or a web stream into `stream`, which it does without a `pipe()`. */
export function isPumped(stream: Duplex): boolean {
  if (!takesWrites(stream) || stream.listenerCount('finish') === 0) return false;
  return knownListeners(stream, 'drain', 'pump').length > 0;
}

/** Whether `pipeline()` or a wrapper feeds `stream` from a source that we cannot reach, and that only an error would stop. */
export function isFedOutOfReach(stream: Duplex): boolean {
  if (!takesWrites(stream) || isPipedInto(stream) || stream.listenerCount('drain') === 0) return false;
  // The `pipe()` of Minipass, and that of streamx when it feeds another stream than ours, leave no way back.
  if (isPumped(stream) || knownListeners(stream, 'close', 'check').length > 0) return true;
  return isTransform(stream) && knownListeners(stream, 'drain', 'wrapper').length > 0;
}

/** through and readable-stream 2 and 3 have no `writableEnded`. */
function takesWrites(stream: Duplex): boolean {
  return stream.writableEnded === undefined ? stream.writable === true : !stream.writableEnded;
}

/** Undoes each known `pipe()` into `stream`, and gives their sources. A `pipe()` names its source as it hears of a 'finish'. */
export function unpipeSourcesOf(stream: Duplex): Duplex[] {
  const sources: Duplex[] = [];
  if (!isPipedInto(stream)) return sources;
  const note = (source: Duplex) => sources.push(source);
  stream.on('unpipe', note);
  tell(stream, 'finish', 'pipe');
  tellWatchers(stream, 'finish');
  stream.removeListener('unpipe', note);
  return sources;
}
