// `#csv-rows` in a browser, where the size of the bundle counts for more and code generation is often forbidden.

export function quickRowsFor(): undefined {
  return undefined;
}

export function passQuotedFields(_input: unknown, _fields: unknown, first: number): number {
  return first;
}
