// A string that was sliced from a chunk's view keeps all of that alive, and so does a slice of its bytes.

import { ownString } from '../../base/own-string.ts';

/** V8 copies a shorter string rather than point into the longer one. */
const LEAST_SLICED_LENGTH = 13;
/** A value has few parts and characters for each byte that it was read from. Any more are the program's own. */
const WORK_PER_BYTE = 4;
const FREE_WORK = 1024;

/** What a message was read from. */
export interface Origin {
  /** The length of its input. */
  readonly size: number;
  /** The bytes that it ended in, and the run's own copy of those if it made one. */
  readonly window: Uint8Array;
  readonly copiedBuffer: ArrayBufferLike | undefined;
  /** The memory of the connection's large chunks. A message may also point into one that it did not end in. */
  readonly chunkBuffers: WeakSet<ArrayBufferLike>;
  readonly makesCollections: boolean;
}

/** It outlasts a message, since any number of them may refer to one large object of the program's. */
const seen = /* @__PURE__ */ new WeakSet<object>();

/**
 * Makes a message independent of the input around it, by putting copies in place of its strings and bytes. Objects keep
 * their identity and their class. What is frozen, private or in a closure cannot be reached. The keys of a Map or a Set
 * stay too if it may be the program's own, since to replace them would disturb a loop over it.
 */
export function detach<T>(message: T, origin: Origin): T {
  const containers: object[] = [];
  let workLeft = FREE_WORK + WORK_PER_BYTE * origin.size;

  function spend(work: number): boolean {
    if (work > workLeft) return false;
    workLeft -= work;
    return true;
  }

  /** Undefined if the value itself can stay. */
  function copyOf(value: unknown): unknown {
    if (typeof value === 'string')
      return value.length >= LEAST_SLICED_LENGTH && spend(value.length) ? ownString(value) : undefined;
    if (ArrayBuffer.isView(value))
      return isSliceOfInput(value, origin) && spend(value.byteLength) ? ownBytes(value) : undefined;
    if (typeof value === 'object' && value !== null && !seen.has(value)) {
      seen.add(value);
      containers.push(value);
    }
    return undefined;
  }

  const detached = (value: unknown) => copyOf(value) ?? value;

  function replace(container: object, key: PropertyKey, value: unknown): void {
    const copy = copyOf(value);
    if (copy !== undefined) Reflect.set(container, key, copy);
  }

  function refill(collection: Map<unknown, unknown> | Set<unknown>): void {
    const entries = [...collection.entries()];
    collection.clear();
    for (const [key, value] of entries) {
      if (collection instanceof Set) collection.add(detached(key));
      else collection.set(detached(key), detached(value));
    }
  }

  function visit(container: object): void {
    if (Array.isArray(container)) {
      if (!spend(container.length)) return;
      for (let index = 0; index < container.length; index++) replace(container, index, container[index]);
    } else if (origin.makesCollections && (container instanceof Map || container instanceof Set)) {
      if (spend(container.size)) refill(container);
    } else if (container instanceof Map) {
      if (!spend(container.size)) return;
      for (const [key, value] of container) {
        const copy = copyOf(value);
        if (copy !== undefined) Map.prototype.set.call(container, key, copy);
      }
    } else {
      const keys = Object.getOwnPropertyNames(container);
      if (!spend(keys.length)) return;
      // By its descriptor, so that no getter runs.
      for (const key of keys) replace(container, key, Object.getOwnPropertyDescriptor(container, key)?.value);
    }
  }

  try {
    const result = detached(message) as T;
    for (const container of containers) visit(container);
    return result;
  } catch {
    // A Proxy or a subclass has objected. The message is as good as it was, and only holds more memory.
    return message;
  }
}

/** The window may lie in a buffer that also has memory of the program's, as Node's pool does. */
function isSliceOfInput(view: ArrayBufferView, { window, copiedBuffer, chunkBuffers }: Origin): boolean {
  if (view.byteLength === view.buffer.byteLength) return false;
  if (view.buffer === copiedBuffer || chunkBuffers.has(view.buffer)) return true;
  const start = view.byteOffset - window.byteOffset;
  return view.buffer === window.buffer && start >= 0 && start + view.byteLength <= window.length;
}

function ownBytes(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  if (view instanceof DataView) return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  // This keeps the class, and copies also a Buffer, whose own `slice` does not.
  return Uint8Array.prototype.slice.call(view);
}
