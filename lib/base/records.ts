/** Sets an own property, even one called `__proto__`. */
export function setOwn<T>(record: Record<string, T>, key: string, value: T): void {
  if (key === '__proto__') {
    Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
  } else {
    record[key] = value;
  }
}

/** V8's own copy of a property name. It is compared by identity, and unlike a slice it keeps no chunk alive. */
export function interned(text: string): string {
  const record: Record<string, true> = Object.create(null);
  record[text] = true;
  return Object.keys(record)[0];
}
