// The compressors of node:zlib. They take bytes and not messages, so their writes may be joined.

import { defaultEncodingOf } from './private-state.ts';

/** A compressor of node:zlib. */
export interface Zlib {
  flush(...args: unknown[]): void;
}

/** Not a decompressor, which loses the good output of the write that has a fault, and not a program's subclass. */
const ZLIB_NAME = /^(Gzip|Deflate|DeflateRaw|BrotliCompress|ZstdCompress)$/;

export function isZlibCompressor(stream: object): stream is Zlib {
  const isZlib = 'bytesWritten' in stream && 'flush' in stream && ZLIB_NAME.test(stream.constructor.name);
  return isZlib && /^utf-?8$/i.test(defaultEncodingOf(stream));
}

interface FlushWatch {
  readonly callbacks: Set<() => void>;
  readonly restore: () => void;
}

const flushWatches = /* @__PURE__ */ new WeakMap<Zlib, FlushWatch>();

/**
 * A program calls `flush()` to send what it has given so far, and no event tells of that. So the method is wrapped until
 * the function that this returns is called.
 */
export function beforeFlush(stream: Zlib, callback: () => void): () => void {
  const { callbacks, restore } = flushWatches.get(stream) ?? watchFlush(stream);
  callbacks.add(callback);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) restore();
  };
}

function watchFlush(stream: Zlib): FlushWatch {
  const { flush } = stream;
  const wasOwn = Object.hasOwn(stream, 'flush');
  const callbacks = new Set<() => void>();
  const wrapper = (...args: unknown[]) => {
    for (const callback of callbacks) callback();
    flush.apply(stream, args);
  };
  const restore = () => {
    // Whoever has wrapped it in turn still calls ours.
    if (stream.flush !== wrapper) return;
    flushWatches.delete(stream);
    if (wasOwn) stream.flush = flush;
    else Reflect.deleteProperty(stream, 'flush');
  };
  stream.flush = wrapper;
  flushWatches.set(stream, { callbacks, restore });
  return { callbacks, restore };
}
