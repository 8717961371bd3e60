// Errors between threads. A structured clone keeps an error's message and stack, but not its `code` or its other
// properties, and refuses to copy a function.

import { ChunkwiseError } from '../base/errors.ts';
import { type Fault, ParseError, type Place } from '../engine/parse-error.ts';

type Issue = NonNullable<Fault['issues']>[number];

export type PackedError =
  | { readonly fault: Fault; readonly place: Place; readonly cause?: PackedError }
  | { readonly error: unknown; readonly properties?: Record<string, unknown>; readonly isOurs?: boolean };

/** With `isFromInput`, a ParseError's place is in the stream that was decoded, and has yet to be moved. */
export function pack(error: unknown, isFromInput: boolean): PackedError {
  if (isFromInput && error instanceof ParseError) {
    const { cause, ...fault } = error.parts.fault;
    // The issues are a schema library's own objects, which may hold functions.
    if (fault.issues && !isCloneable(fault.issues)) fault.issues = fault.issues.map(plainIssue);
    return { fault, place: error.parts.place, cause: cause === undefined ? undefined : pack(cause, false) };
  }
  if (!(error instanceof Error)) return { error: isCloneable(error) ? error : String(error) };
  // A DOMException has these on its prototype, and on Node 20 its clone is an empty object.
  const { name, code } = error as NodeJS.ErrnoException;
  const properties = Object.entries({ ...error, name, ...(code === undefined ? {} : { code }) }).filter(
    ([, value]) => isCloneable(value),
  );
  const survives = isCloneable(error) && !(error instanceof DOMException);
  return {
    error: survives ? error : Object.assign(new Error(error.message), { stack: error.stack }),
    properties: Object.fromEntries(properties),
    isOurs: error instanceof ChunkwiseError,
  };
}

export function unpack(packed: PackedError, move: (place: Place) => Place): unknown {
  if ('fault' in packed) {
    const { fault, place, cause } = packed;
    return new ParseError(
      cause === undefined ? fault : { ...fault, cause: unpack(cause, move) },
      move(place),
    );
  }
  const { error, properties, isOurs } = packed;
  if (isOurs) Object.setPrototypeOf(error, ChunkwiseError.prototype);
  return properties === undefined ? error : Object.assign(error as Error, properties);
}

function plainIssue({ message, path }: Issue): Issue {
  const keys = path && Array.from(path, (step) => (typeof step === 'object' ? step.key : step));
  return { message, path: keys?.map((key) => (typeof key === 'symbol' ? String(key) : key)) };
}

function isCloneable(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}
