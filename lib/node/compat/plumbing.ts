// The listeners by which `pipeline()`, `finished()` and `pipe()` follow a stream. Node has no call that tells them of an
// early stop, and an event would reach the program's own listeners too, so they are told apart and called directly.

import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { pipeline, Readable, Writable } from '#stream';
import { ignore } from '../../base/promises.ts';
import { ownStreamOf } from '../../streams/own-stream.ts';
import { isTransform } from './downstream.ts';

type Event = 'end' | 'finish' | 'close';
type Listener = ((...values: unknown[]) => void) & { listener?: Listener };

/**
 * The copies of Node's code in readable-stream, pump and end-of-stream. A program may well have an `onend` of its own,
 * so a listener must have the name and also a piece of the text.
 */
const COPIES: Record<Event, { name: RegExp; text: RegExp }> = {
  end: { name: /^(onend|endFn)$/, text: /\bde?st\d*\.end\(\)|\breadable(Ended|Finished)? = / },
  finish: { name: /^onfinish$/, text: /\bunpipe\(\)|\bwritable(Ended|Finished)? = / },
  close: { name: /^onclose$/, text: /\bunpipe\(\)|\breadable &&|onclosenexttick|didOnEnd/ },
};

/** The 'drain' listeners of `compose()`, duplexify and `Writable.toWeb()`, which write into the stream that they wrap. */
const WRAPPER_TEXT = /\bcb = ondrain\b|\._ondrain\b|\bbackpressurePromise\b/;

/** The source text of the listeners of this runtime, whose names a minifier or a new version may have changed. */
let samples: Record<Event | 'pump' | 'piped', Set<string>> | undefined;

function textsOf(stream: EventEmitter, event: string): Set<string> {
  return new Set(stream.listeners(event).map(String));
}

function takeSamples(): NonNullable<typeof samples> {
  const source = new Readable({ read: ignore });
  const [piped, pumped, plain] = [new Writable(), new Writable(), new Writable()];
  pipeline(source, piped, ignore);
  pipeline([], pumped, ignore);
  new Readable({ read: ignore }).pipe(plain);
  const elsewhere = [...textsOf(pumped, 'close'), ...textsOf(plain, 'close')];
  return {
    end: textsOf(source, 'end'),
    finish: textsOf(piped, 'finish'),
    close: textsOf(source, 'close'),
    pump: textsOf(pumped, 'drain'),
    piped: new Set([...textsOf(piped, 'close')].filter((text) => !elsewhere.includes(text))),
  };
}

/** Emits `event` to the plumbing alone. */
export function tellPlumbing(stream: EventEmitter, event: Event): void {
  samples ??= takeSamples();
  for (const registered of stream.rawListeners(event) as Listener[]) {
    // The wrapper of a `once` removes itself.
    const listener = registered.listener ?? registered;
    const text = String(listener);
    const isCopy = COPIES[event].name.test(listener.name) && COPIES[event].text.test(text);
    if (isCopy || samples[event].has(text)) registered.call(stream);
  }
}

/** Whether `pipeline()` is writing an iterable or a web stream into `stream`, which it does without a `pipe()`. */
export function isPumped(stream: Duplex): boolean {
  if (!takesWrites(stream) || stream.listenerCount('finish') === 0) return false;
  samples ??= takeSamples();
  const { pump } = samples;
  // The second test is for the copy in readable-stream.
  return stream
    .listeners('drain')
    .some(
      (listener) =>
        pump.has(String(listener)) || (listener.name === 'resume' && /onresolve/.test(String(listener))),
    );
}

/** Whether `pipeline()` or a wrapper feeds `stream` from a source that we cannot reach, and that only an error would stop. */
export function isFedOutOfReach(stream: Duplex): boolean {
  if (!takesWrites(stream) || isPipedInto(stream) || stream.listenerCount('drain') === 0) return false;
  if (isTransform(stream) && [...textsOf(stream, 'drain')].some((text) => WRAPPER_TEXT.test(text)))
    return true;
  // The `pipe()` of Minipass, and that of streamx when it feeds another stream than ours, leave no way back.
  return isPumped(stream) || [...textsOf(stream, 'close')].some((text) => samples?.piped.has(text));
}

/** through and readable-stream 2 and 3 have no `writableEnded`. */
function takesWrites(stream: Duplex): boolean {
  return stream.writableEnded === undefined ? stream.writable === true : !stream.writableEnded;
}

/** Each `pipe()` listens for 'unpipe' on its destination, as do our own Transforms on themselves. */
function isPipedInto(stream: Duplex): boolean {
  return stream.listenerCount('unpipe') > (ownStreamOf(stream) ? 1 : 0);
}

/** Undoes each `pipe()` into `stream`, and gives their sources. A `pipe()` names its source as it hears of a 'finish'. */
export function unpipeSourcesOf(stream: Duplex): Duplex[] {
  const sources: Duplex[] = [];
  if (!isPipedInto(stream)) return sources;
  const note = (source: Duplex) => sources.push(source);
  stream.on('unpipe', note);
  tellPlumbing(stream, 'finish');
  stream.removeListener('unpipe', note);
  return sources;
}

export function onFirst(stream: EventEmitter, events: readonly string[], callback: () => void): void {
  const listener = () => {
    for (const event of events) stream.removeListener(event, listener);
    callback();
  };
  for (const event of events) stream.on(event, listener);
}
