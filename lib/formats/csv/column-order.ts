// JavaScript lists keys such as "2024" first and in ascending order. So a row with such names carries the order of its
// file to `encodeCsv`, in a private field, which no comparison, copy or serialization of the row can see.

/** Makes its argument the `this` of a subclass, which so adds its fields to an existing object. */
function extendObject(object: object): object {
  return object;
}

class OrderedRow extends (extendObject as unknown as new (object: object) => object) {
  #names: readonly string[] = [];

  static set(row: object, names: readonly string[]): void {
    (#names in row ? row : new OrderedRow(row)).#names = names;
  }

  static get(row: object): readonly string[] {
    return #names in row ? row.#names : [];
  }
}

/** Whether an object may list these keys in another order. */
export function losesOrder(names: readonly string[]): boolean {
  return names.some((name) => /^\d+$/.test(name));
}

export function keepOrder(row: unknown, names: readonly string[]): void {
  if (typeof row === 'object' && row !== null && Object.isExtensible(row)) OrderedRow.set(row, names);
}

/** The keys of a row: those from its file in the file's order, and then any others. */
export function keysInOrder(row: object): string[] {
  const kept = OrderedRow.get(row).filter((name) => Object.hasOwn(row, name));
  return [...new Set([...kept, ...Object.keys(row)])];
}
