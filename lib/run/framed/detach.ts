// A string that was sliced from a chunk's view keeps all of that alive, and so does a slice of its bytes.

/** V8 copies a shorter string rather than point into the longer one. */
const LEAST_SLICED_LENGTH = 13;
/** A value has few parts for each byte that it was read from. More means a cycle, or objects of the program's own. */
const PARTS_PER_BYTE = 4;
const FREE_PARTS = 256;

/**
 * Makes a message of `size` bytes independent of the input around it, by putting copies in place of its strings and bytes.
 * Objects keep their identity and their class. What is frozen, private or in a closure cannot be reached. The keys of a
 * Map or a Set stay too: it may be the program's own, and to replace them would disturb a loop over it.
 */
export function detach<T>(message: T, size: number, window: Uint8Array): T {
  const containers: object[] = [];
  let partsLeft = FREE_PARTS + PARTS_PER_BYTE * size;

  /** Undefined if the value itself can stay. */
  function copyOf(value: unknown): unknown {
    if (typeof value === 'string') return value.length < LEAST_SLICED_LENGTH ? undefined : ownString(value);
    if (ArrayBuffer.isView(value)) return isSliceOfInput(value, window) ? ownBytes(value) : undefined;
    if (typeof value === 'object' && value !== null) containers.push(value);
    return undefined;
  }

  function mayVisit(count: number): boolean {
    if (count > partsLeft) return false;
    partsLeft -= count;
    return true;
  }

  function replace(container: object, key: PropertyKey, value: unknown): void {
    const copy = copyOf(value);
    if (copy !== undefined) Reflect.set(container, key, copy);
  }

  function visit(container: object): void {
    if (Array.isArray(container)) {
      if (!mayVisit(container.length)) return;
      for (let index = 0; index < container.length; index++) replace(container, index, container[index]);
    } else if (container instanceof Map) {
      if (!mayVisit(container.size)) return;
      for (const [key, value] of container) {
        const copy = copyOf(value);
        if (copy !== undefined) Map.prototype.set.call(container, key, copy);
      }
    } else {
      const keys = Object.getOwnPropertyNames(container);
      if (!mayVisit(keys.length)) return;
      // By its descriptor, so that no getter runs.
      for (const key of keys) replace(container, key, Object.getOwnPropertyDescriptor(container, key)?.value);
    }
  }

  try {
    const detached = (copyOf(message) ?? message) as T;
    for (const container of containers) visit(container);
    return detached;
  } catch {
    // A Proxy or a subclass has objected. The message is as good as it was, and only holds more memory.
    return message;
  }
}

/** To slice a joined string, the engine must first write it out. */
function ownString(text: string): string {
  return ` ${text}`.slice(1);
}

/** A scanner gives plain arrays. Any other kind may be the program's own, as a pooled Buffer is, unless it lies in the window. */
function isSliceOfInput(view: ArrayBufferView, window: Uint8Array): boolean {
  if (view.byteLength === view.buffer.byteLength) return false;
  if (view.constructor === Uint8Array) return true;
  const start = view.byteOffset - window.byteOffset;
  return view.buffer === window.buffer && start >= 0 && start + view.byteLength <= window.length;
}

function ownBytes(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  if (view instanceof DataView) return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  // This keeps the class, and copies also a Buffer, whose own `slice` does not.
  return Uint8Array.prototype.slice.call(view);
}
