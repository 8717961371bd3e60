import { ignore } from '../../base/promises.ts';
import type { Outcome } from '../../cursor/outcome.ts';
import { briefly } from '../briefly.ts';
import type { NodeStream } from './shapes.ts';

type EventEmitter = import('node:events').EventEmitter;

/** Node has no public way to ask whether a stream will emit 'close'. */
interface PrivateState {
  _readableState?: { emitClose?: boolean };
  _writableState?: { emitClose?: boolean };
}

/** For a stream that we are done with. It may report an error at any time, and there is nobody left to tell. */
export function ignoreErrors(stream: NodeStream): void {
  if (!(stream as Partial<EventEmitter>).listeners?.('error').includes(ignore)) stream.on('error', ignore);
}

/** Whether a 'close' event is yet to come, once the stream is destroyed. */
export function willEmitClose(stream: NodeStream): boolean {
  const state = (stream as PrivateState)._readableState ?? (stream as PrivateState)._writableState;
  return !stream.closed && state?.emitClose === true;
}

export function nextClose(stream: NodeStream): Promise<void> {
  return new Promise((resolve) => {
    const onClose = () => {
      stream.removeListener('close', onClose);
      resolve();
    };
    stream.on('close', onClose);
  });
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
  const passesErrorOn = 'httpVersion' in stream || '_duplexState' in stream;
  if (stream.destroy === undefined) (close ?? pause)?.call(stream);
  else stream.destroy(passesErrorOn ? undefined : (outcome.error as Error | undefined));
  return whenClosed(stream);
}
