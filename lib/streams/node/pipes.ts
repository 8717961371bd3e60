// Finding and undoing a `pipe()`, for every generation of streams.

import { ownStreamOf } from '../own-stream.ts';
import { destinationsOf, unpipeStreamx } from './private-state.ts';
import type { NodeSource, NodeStream } from './shapes.ts';

type EventEmitter = import('node:events').EventEmitter;
type Destination = Pick<EventEmitter, 'listeners'>;

/** For a stream from before Node 0.10: the source text of the listener by which its `pipe()` undoes itself. */
const undoTexts = /* @__PURE__ */ new WeakMap<object, string>();

/** To be called as `source.pipe(destination)` ends. The last listener that an old one has added is the one that undoes it. */
export function notePipe(source: NodeSource, destination: Destination): void {
  if (source.read === undefined) undoTexts.set(source, String(destination.listeners('close').at(-1)));
}

export function hasDestinations(stream: NodeSource): boolean {
  if (stream.read !== undefined) return destinationsOf(stream).length > 0;
  return legacyUnpipes(stream).length > 0;
}

/** Each `pipe()` listens for 'unpipe' on its destination, as do our own Transforms on themselves. */
export function isPipedInto(stream: NodeStream): boolean {
  return ((stream as Partial<EventEmitter>).listenerCount?.('unpipe') ?? 0) > (ownStreamOf(stream) ? 1 : 0);
}

export function unpipe(source: NodeSource, destination: Destination): void {
  if (source.unpipe !== undefined) {
    source.unpipe(destination as never);
  } else if (unpipeStreamx(source, destination)) {
    source.pause?.();
  } else if (source.read === undefined) {
    const ofDestination: unknown[] = destination.listeners('close');
    legacyUnpipes(source).find((undo) => ofDestination.includes(undo))?.();
  }
}

/** One for each destination. It listens for the source's 'end', and for the 'close' of both. */
function legacyUnpipes(source: NodeSource): (() => void)[] {
  const listeners = (source as unknown as EventEmitter).listeners('end') as (() => void)[];
  return listeners.filter((listener) => String(listener) === undoTexts.get(source));
}
