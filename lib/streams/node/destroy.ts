import { ignore } from '../../base/promises.ts';
import type { Outcome } from '../../cursor/outcome.ts';
import { briefly } from '../briefly.ts';
import { isStreamx, willEmitClose } from './private-state.ts';
import type { NodeStream } from './shapes.ts';

type EventEmitter = import('node:events').EventEmitter;

/** For a stream that we are done with. It may report an error at any time, and there is nobody left to tell. */
export function ignoreErrors(stream: NodeStream): void {
  if (!(stream as Partial<EventEmitter>).listeners?.('error').includes(ignore)) stream.on('error', ignore);
}

export function onFirst(stream: NodeStream, events: readonly string[], callback: () => void): void {
  const listener = () => {
    for (const event of events) stream.removeListener(event, listener);
    callback();
  };
  for (const event of events) stream.on(event, listener);
}

export function nextClose(stream: NodeStream): Promise<void> {
  return new Promise((resolve) => onFirst(stream, ['close'], resolve));
}

/** Waits, for a bounded time, until a destroyed stream has confirmed its close. */
export async function whenClosed(stream: NodeStream): Promise<void> {
  if (stream.destroyed && willEmitClose(stream)) await briefly(nextClose(stream));
}

/** Destroys a stream at once. One that has no `destroy` is closed, or at least paused. */
export function destroyStream(stream: NodeStream, outcome: Outcome): Promise<void> {
  ignoreErrors(stream);
  const { close, pause } = stream as { close?(): void; pause?(): void };
  // An HTTP message would pass the error to its socket and on to a ClientRequest, and a streamx stream such as a
  // tar entry to its archive. Those may have no listener.
  const passesErrorOn = 'httpVersion' in stream || isStreamx(stream);
  if (stream.destroy === undefined) (close ?? pause)?.call(stream);
  else stream.destroy(passesErrorOn ? undefined : (outcome.error as Error | undefined));
  return whenClosed(stream);
}
