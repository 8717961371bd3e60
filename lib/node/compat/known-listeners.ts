// Which listeners of a stream are Node's own. No state says so. So the runtime is asked to plumb some sample streams,
// and a listener is known if it has the name and the whole source text of one that those have got. That holds in a
// minified bundle too. One that a tracing agent has wrapped, or a bundler has rewritten, is unknown.

import type { EventEmitter } from 'node:events';
import { compose, Duplex, finished, pipeline, Readable, Transform, Writable } from '#stream';
import { ignore } from '../../base/promises.ts';

/**
 * | Role    | Who adds it                                                                    |
 * | ------- | ------------------------------------------------------------------------------ |
 * | watcher | `finished()` and `pipeline()`, for 'end', 'finish' and 'close'                 |
 * | pipe    | `pipe()`, for its destination's 'finish'                                       |
 * | check   | `pipeline()`, to fail if a destination closes before its source has ended      |
 * | pump    | `pipeline()`, for 'drain', while it writes an iterable or a web stream         |
 * | wrapper | `compose()` and its kin, for the 'drain' of the stream that they wrap          |
 */
export type Role = 'watcher' | 'pipe' | 'check' | 'pump' | 'wrapper';

export type Listener = ((...values: unknown[]) => void) & { listener?: Listener };

/** The same listeners in readable-stream, end-of-stream and duplexify: their whole text, without its layout. */
const COPIES: Partial<Record<Role, RegExp>> = {
  watcher:
    /^function\w*\(\)(read|writ)able=false(\1ableEnded=true)?if\(!(writ|read)able\)callback\.call\(stream\)$/,
  check: /^\(\)=>if\(!ended\)finish\d*\(newERR_STREAM_PREMATURE_CLOSE\d*\(\)\)$/,
  pump: /^\(err\)=>if\(err\)error=errif\(onresolve\)const(callback\d*)=onresolveonresolve=null\1\(\)$/,
  wrapper:
    /^function\(\)(if\(ondrain\)constcb=ondrainondrain=nullcb\(\)|var(ondrain\d*)=(self\d*)\._ondrain\3\._ondrain=nullif\(\2\)\2\(\))$/,
};
const LAYOUT = /\/\/.*|[\s;{}]/g;

const SAMPLERS: Record<Role, () => string[]> = {
  watcher: () => sample(['end', 'finish', 'close'], (stream) => finished(stream, ignore)),
  pipe: () => sample(['finish'], (stream) => idleSource().pipe(stream)),
  check() {
    const others = sample(['close'], (stream) => pipeline([], idleSource().pipe(stream), ignore));
    const all = sample(['close'], (stream) => pipeline(idleSource(), stream, ignore));
    return all.filter((signature) => !others.includes(signature));
  },
  pump: () => sample(['drain'], (stream) => pipeline([], stream, ignore)),
  wrapper: () => [
    ...sample(['drain'], (stream) => compose(stream, new Transform())),
    ...sample(['drain'], (stream) => Duplex.from({ writable: stream } as never)),
    ...sample(['drain'], (stream) => Writable.toWeb(stream)),
  ],
};

const samples: Partial<Record<Role, string[]>> = {};

const idleSource = () => new Readable({ read: ignore });
const signatureOf = (listener: Listener) => `${listener.name} ${listener}`;

function sample(events: readonly string[], plumb: (stream: Transform) => unknown): string[] {
  const stream = new Transform().on('error', ignore);
  const signatures = () =>
    events.flatMap((event) => (stream.listeners(event) as Listener[]).map(signatureOf));
  // Where every listener is wrapped, a program's look like Node's. These show that.
  for (const event of events) stream.on(event, ignore);
  const ofAnybody = signatures();
  try {
    plumb(stream);
  } catch {
    // readable-stream has no web streams.
  }
  return signatures().filter((signature) => !ofAnybody.includes(signature));
}

function hasRole(registered: Listener, role: Role): boolean {
  // The wrapper of a `once` holds the listener itself.
  const listener = registered.listener ?? registered;
  samples[role] ??= SAMPLERS[role]();
  if (samples[role].includes(signatureOf(listener))) return true;
  return COPIES[role]?.test(String(listener).replace(LAYOUT, '')) ?? false;
}

export function knownListeners(stream: EventEmitter, event: string, role: Role): Listener[] {
  return (stream.rawListeners(event) as Listener[]).filter((listener) => hasRole(listener, role));
}

export function unknownListeners(stream: EventEmitter, event: string): Listener[] {
  const listeners = stream.rawListeners(event) as Listener[];
  return listeners.filter((listener) => !hasRole(listener, 'watcher') && !hasRole(listener, 'pipe'));
}
