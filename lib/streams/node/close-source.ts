// The one place that knows what a Node stream needs when a run leaves it half read.

import { type Outcome, STOPPED } from '../../cursor/outcome.ts';
import { briefly } from '../briefly.ts';
import { destroyStream, ignoreErrors, nextClose } from './destroy.ts';
import { resetWhenAnswered, serverStreamOf } from './http2.ts';
import { hasDestinations, isPipedInto } from './pipes.ts';
import { hasEnded, isTransform } from './private-state.ts';
import { closeRequestWhenAnswered, isServerRequest } from './server-request.ts';
import type { NodeSource, NodeWritable } from './shapes.ts';
import { closeInStages, needsFlush } from './socket.ts';

const closing = /* @__PURE__ */ new WeakSet<object>();
const orphans = /* @__PURE__ */ new WeakMap<object, NodeSource[]>();

/**
 * Closes a source without losing what goes the other way: the answer to a request, or the writes to a socket. A stream
 * that is piped into it, as a file is into gunzip, has nowhere to go then, and is given to `releaseEarlier`.
 */
export async function closeSource(
  stream: NodeSource,
  outcome: Outcome,
  releaseEarlier: ((earlier: NodeSource) => unknown) | undefined = isInMiddle(stream)
    ? closeUnpiped
    : undefined,
): Promise<void> {
  if (closing.has(stream)) return;
  closing.add(stream);
  ignoreErrors(stream);
  const http2Stream = serverStreamOf(stream);
  if (http2Stream !== undefined) {
    resetWhenAnswered(http2Stream);
    // Destroying the request of the compatibility API leaves its stream open.
    if ((stream as object) !== http2Stream) stream.destroy?.();
  } else if (isServerRequest(stream)) {
    closeRequestWhenAnswered(stream);
  } else if (needsFlush(stream, outcome)) {
    closeInStages(stream);
    await briefly(nextClose(stream));
  } else if (releaseEarlier !== undefined && isPipedInto(stream)) {
    await Promise.all((await destroyInMiddle(stream, outcome)).map((each) => releaseEarlier(each)));
  } else {
    await destroyStream(stream, outcome);
  }
}

/** A stream that fails, as gunzip does on bad data, drops the pipes into it before anybody hears of its error. */
export function noteOrphan(stream: NodeSource, earlier: NodeSource): void {
  orphans.set(stream, [...(orphans.get(stream) ?? []), earlier]);
}

export function closeOrphansOf(stream: NodeSource): Promise<unknown> | undefined {
  const earlier = orphans.get(stream);
  orphans.delete(stream);
  // The program may be about to pipe them elsewhere.
  return earlier && Promise.resolve().then(() => Promise.all(earlier.map((each) => closeUnpiped(each))));
}

/** Whether what is read from it is made of what is written to it. That of a connection may go to the next one. */
export function isInMiddle(stream: NodeSource): boolean {
  return isTransform(stream) || stream.read === undefined;
}

/** Closes a stream whose destination has gone, unless it has another or is over. */
export async function closeUnpiped(stream: NodeSource, outcome: Outcome = STOPPED): Promise<void> {
  if (!hasEnded(stream) && !hasDestinations(stream)) await closeSource(stream, outcome);
}

/** Gives the sources of the pipes into `stream`, each of which names itself as it hears of the close. */
async function destroyInMiddle(stream: NodeSource, outcome: Outcome): Promise<NodeSource[]> {
  const sources: NodeSource[] = [];
  const note = (source: unknown) => sources.push(source as NodeSource);
  const closed = nextClose(stream);
  stream.on('unpipe', note);
  // They write on until then, and to readable-stream 3 a write after its destruction is an error.
  (stream as Partial<NodeWritable>).cork?.();
  void destroyStream(stream, outcome);
  await briefly(closed);
  stream.removeListener('unpipe', note);
  // One that is slow to close names them later.
  stream.on('unpipe', (source) => void closeUnpiped(source as NodeSource));
  return sources;
}
