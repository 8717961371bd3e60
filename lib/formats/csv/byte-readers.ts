// The fast paths of the built-in types. They make a value straight from the bytes of a field, and may only give up.

import { DateReader } from './date-reader.ts';
import { NumberReader } from './number-reader.ts';

export interface ByteReader {
  /** Every character that it may read. */
  readonly alphabet: string;
  /** What was last read. Runs share a reader, so it must be taken at once. */
  readonly value: unknown;
  /** Reads from `start`, at most to `limit`. It gives where the value ends, or -1. That counts only if the field ends there. */
  read(words: DataView, start: number, limit: number): number;
}

export type ReaderName = 'number' | 'commaNumber' | 'date';

export const BYTE_READERS: Readonly<Record<ReaderName, ByteReader>> = {
  number: /* @__PURE__ */ new NumberReader('.'),
  commaNumber: /* @__PURE__ */ new NumberReader(','),
  date: /* @__PURE__ */ new DateReader(),
};
