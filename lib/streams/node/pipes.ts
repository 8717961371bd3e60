// Finding and undoing a `pipe()`. No kind of stream has a public way to ask where it is piped.

import { ownStreamOf } from '../own-stream.ts';
import type { NodeSource, NodeStream, NodeWritable } from './shapes.ts';

type EventEmitter = import('node:events').EventEmitter;

interface PrivateState {
  _readableState?: {
    pipes?: NodeWritable | NodeWritable[] | null;
    /** streamx has one destination, and a `pipeline` by which each of the two destroys the other. */
    pipeTo?: object | null;
    pipeline?: { from: unknown; to: unknown };
  };
}

export function destinationsOf(stream: object): NodeWritable[] {
  const state = (stream as PrivateState)._readableState;
  const pipes = state?.pipes ?? (state?.pipeTo as NodeWritable | undefined) ?? [];
  return Array.isArray(pipes) ? pipes : [pipes];
}

export function hasDestinations(stream: NodeSource): boolean {
  if (stream.read !== undefined) return destinationsOf(stream).length > 0;
  return legacyUnpipes(stream).length > 0;
}

export function unpipe(source: NodeSource, destination: Pick<EventEmitter, 'listeners'>): void {
  const state = (source as PrivateState)._readableState;
  if (source.unpipe !== undefined) {
    source.unpipe(destination as never);
  } else if (state?.pipeTo === destination && state.pipeline !== undefined) {
    state.pipeTo = state.pipeline.from = state.pipeline.to = null;
    source.pause?.();
  } else if (source.read === undefined) {
    const ofDestination: unknown[] = destination.listeners('close');
    legacyUnpipes(source).find((cleanup) => ofDestination.includes(cleanup))?.();
  }
}

/** `Stream.prototype.pipe` is undone by a function of this name, which listens for the source's 'end' and either's 'close'. */
function legacyUnpipes(source: NodeSource): (() => void)[] {
  const listeners = (source as unknown as EventEmitter).listeners('end') as (() => void)[];
  return listeners.filter(({ name }) => name === 'cleanup');
}

/** Each `pipe()` listens for 'unpipe' on its destination, as do our own Transforms on themselves. */
export function isPipedInto(stream: NodeStream): boolean {
  return ((stream as Partial<EventEmitter>).listenerCount?.('unpipe') ?? 0) > (ownStreamOf(stream) ? 1 : 0);
}
